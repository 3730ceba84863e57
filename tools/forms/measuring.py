"""The sources of test data, and the error counters."""

from form import Form, field, message, stream, within

FOLDER = "Test Data and Error Counters"
_STATS = message("stats", optional=True)

FORMS = [
    Form(
        "learnphy_prbs_source",
        "PRBS Source",
        FOLDER,
        fields=[field("bits", "Bits (0: endless)", "int", 0)],
        outputs=[stream("bits", "byte")],
        checks=[within("bits", 0)],
        make="learnphy.prbs_source(${bits})",
        about=[
            """
            Generates test data for an Error Counter: the pseudo-random bit sequence (PRBS) with the
            polynomial x^20 + x^17 + 1.

            Ports:
            bits: the sequence.
            """
        ],
    ),
    Form(
        "learnphy_error_counter",
        "Error Counter",
        FOLDER,
        fields=[field("bits_per_output", "Bits per Output", "int", 10000)],
        inputs=[stream("bits", "byte")],
        outputs=[stream("BER", "float", optional=True), _STATS],
        checks=[within("bits_per_output", 1)],
        make="learnphy.error_counter(${bits_per_output})",
        about=[
            """
            Counts the errors in bits that came from a PRBS Source. It needs no reference input: it
            aligns itself to the sequence at any delay, and realigns after lost frames.

            Ports:
            bits: the received bits.
            BER: optional. The bit error rate so far, for a Number Sink.
            stats: optional. A dictionary once per second, with bits, bit_errors, ber, lost_bits,
            slips and unaligned_bits. The unaligned bits are those before the first alignment.
            """
        ],
    ),
    Form(
        "learnphy_prbs_pdu_source",
        "PRBS PDU Source",
        FOLDER,
        fields=[
            field("size", "Bytes per PDU", "int", 1500),
            field("count", "PDUs (0: endless)", "int", 0),
            field("interval", "Interval (s)", "real", 0.0),
        ],
        outputs=[message("out")],
        checks=[within("size", 16, 65535), within("count", 0), within("interval", 0, 3600)],
        make="learnphy.prbs_pdu_source(${size}, ${count}, ${interval})",
        about=[
            """
            Generates test packets for a PDU Error Counter. They are consecutive segments of the
            pseudo-random bit sequence (PRBS) with the polynomial x^20 + x^17 + 1. The source waits
            for the next block, so no queue builds up.

            Ports:
            out: PDUs of bytes.
            """
        ],
    ),
    Form(
        "learnphy_pdu_error_counter",
        "PDU Error Counter",
        FOLDER,
        inputs=[message("in")],
        outputs=[_STATS],
        make="learnphy.pdu_error_counter()",
        about=[
            """
            Counts the errors in PDUs that came from a PRBS PDU Source, and the PDUs that were lost.
            To measure a BER, connect both the out port and the failed port of a Burst Receiver.

            Ports:
            in: the received PDUs.
            stats: optional. A dictionary once per second, with packets, packet_errors,
            lost_packets, per, bits, bit_errors, ber and unaligned_packets. The unaligned packets
            had too many errors to be located in the sequence.
            """
        ],
    ),
]
