"""The widths of the demappers' layers, from the inputs to the bits. They need no torch."""


def equalised_sizes(bits: int) -> list[int]:
    width = min(max(4 * 2**bits, 32), 256)
    return [3, width, width, bits]


def likelihood_sizes(bits: int) -> list[int]:
    count = 2**bits
    return [count, *([] if count <= 16 else [min(max(count, 64), 256)]), 128, bits]
