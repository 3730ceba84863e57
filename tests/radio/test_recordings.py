"""Each format is written here by another library, a stock block, or by hand from its layout."""

import json
import os
import signal
import struct
import subprocess
import tarfile
import threading
import time
import wave
from pathlib import Path

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.learnphy.blocks.python_block import run_to_end
from gnuradio.learnphy.blocks.recording_blocks import RecordingSink, RecordingSource
from gnuradio.learnphy.radio.recordings import FORMATS, Recording, RecordingWriter, wav
from scipy.io import wavfile
from support import COMMAND, learnphy, started

PCM_GUID = bytes.fromhex("000000001000800000aa00389b71")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def x(rng):
    return rng.uniform(-0.9, 0.9, 2002).astype(np.float32).view(np.complex64)


def stored(x, dtype):
    parts, kind = x.view(np.float32).astype(float), np.dtype(dtype)
    if kind.kind != "f":
        half = 2 ** (8 * kind.itemsize - 1)
        parts = np.floor(parts * half) + half * (kind.kind == "u")
    return parts.astype(kind)


def samples_of(recording):
    pieces, piece = [], np.empty(300, np.complex64)
    with recording.reader() as reader:
        while count := reader.read_into(piece):
            pieces.append(piece[:count].copy())
    return np.concatenate([piece[:0], *pieces])


def check(path, x, format=None, bits=32, notes=0):
    recording = Recording.open(path, format)
    np.testing.assert_allclose(samples_of(recording), x, atol=max(6 * 2.0**-bits, 1e-6))
    assert len(recording.notes) == notes, recording.notes
    return recording


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def fmt(tag=1, bits=16, channels=2, more=b""):
    frame = channels * bits // 8
    return chunk(
        b"fmt ", struct.pack("<HHIIHH", tag, channels, 48000, 48000 * frame, frame, bits) + more
    )


def riff(*chunks, kind=b"RIFF", size=None):
    return chunk(kind, b"WAVE" + b"".join(chunks), size)


def fifo(name, data, step):
    def feed():
        with open(name, "wb", 0) as file:
            for first in range(0, len(data), step):
                file.write(data[first : first + step])
                time.sleep(0.001)

    os.mkfifo(name)
    threading.Thread(target=feed, daemon=True).start()
    return name


@pytest.mark.parametrize(
    ("dtype", "endings"),
    [
        ("f4", "cf32 fc32 cfile complex CFILE"),
        ("f8", "cf64 fc64"),
        ("i4", "cs32 sc32"),
        ("i2", "cs16 sc16 ci16 c16 complex32s"),
        ("u2", "cu16 complex32u"),
        ("i1", "cs8 sc8 ci8 c8 complex16s"),
        ("u1", "cu8 uc8 complex16u"),
    ],
)
def test_raw_names(dtype, endings, x):
    for ending in endings.split():
        stored(x, dtype).tofile(f"a.{ending}")
        assert check(f"a.{ending}", x, bits=8 * int(dtype[1])).sample_rate is None


@pytest.mark.parametrize(
    ("name", "dtype", "rate", "frequency"),
    [
        ("gqrx_20240131_120000_433920000_1800000_fc.raw", "f4", 1.8e6, 433.92e6),
        ("g001_433.92M_250k.cu8", "u1", 250e3, 433.92e6),
        ("mine_433M_250k.cu8", "u1", None, None),
    ],
)
def test_names_that_give_the_tuning(name, dtype, rate, frequency, x):
    stored(x, dtype).tofile(name)
    recording = check(name, x, bits=8)
    assert (recording.sample_rate, recording.frequency) == (rate, frequency)


def test_format_settles_a_name_but_not_a_header(x):
    for name in ("a.bin", "a.cf32"):
        stored(x, "i2").tofile(name)
        check(name, x, "cs16", 16)
    with pytest.raises(ValueError, match="--format"):
        Recording.open("a.bin")
    with pytest.raises(ValueError, match="no WAV header"):
        Recording.open("a.bin", "wav")
    wavfile.write("b.iq", 8000, stored(x, "i2").reshape(-1, 2))
    for format in (None, "wav", "cs16"):
        check("b.iq", x, format, 16)
    with pytest.raises(ValueError, match="holds ci16_le, not cu8"):
        Recording.open("b.iq", "cu8")


def test_clipping_is_counted_and_half_a_sample_is_noted():
    np.array([0, 9, 255, 255, 7, 254, 1, 255, 3], "u1").tofile("a.cu8")
    recording = Recording.open("a.cu8")
    with recording.reader() as reader:
        assert reader.read_into(np.empty(9, np.complex64)) == 4 and reader.clipped == 3
    assert len(recording.notes) == 1 and "within a sample" in recording.notes[0]


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_wav_from_scipy(dtype, x):
    wavfile.write("a.wav", 2_400_000, stored(x, dtype).reshape(-1, 2))
    assert check("a.wav", x, bits=8 * int(dtype[1])).sample_rate == 2.4e6


def test_wav_of_24_bits(x):
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, 3, 96000, 0, "NONE", ""))
        file.writeframes(stored(x, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    check("a.wav", x, bits=24)


@pytest.mark.parametrize("is_pipe", [False, True])
@pytest.mark.parametrize("kind", ["extensible", "rf64", "chunks", "0", "0x7ffff000", "0xffffffff"])
def test_wav_layouts(kind, is_pipe, x):
    data, after = stored(x, "<i2").tobytes(), chunk(b"LIST", b"INFOISFT")
    if kind == "extensible":
        more = struct.pack("<HHIH", 22, 16, 3, 1) + PCM_GUID
        whole = riff(fmt(0xFFFE, more=more), chunk(b"data", data))
    elif kind == "rf64":
        rest = fmt() + chunk(b"data", data, 2**32 - 1) + after
        sizes = chunk(b"ds64", struct.pack("<QQQI", 40 + len(rest), len(data), len(x), 0))
        whole = riff(sizes, rest, kind=b"RF64", size=2**32 - 1)
    elif kind == "chunks":
        auxi = chunk(b"auxi", struct.pack("<H30xI128x", 2024, 433_920_000))
        whole = riff(chunk(b"JUNK", b"odd"), fmt(), auxi, chunk(b"data", data), after)
    else:
        whole = riff(fmt(), chunk(b"data", data, int(kind, 0)), size=int(kind, 0))
    fifo("a.wav", whole, 333) if is_pipe else Path("a.wav").write_bytes(whole)
    recording = check("a.wav", x, bits=16)
    assert (recording.sample_rate, recording.is_pipe) == (48000, is_pipe)
    assert recording.frequency == (433.92e6 if kind == "chunks" else None)


def test_wav_with_a_wrong_size(x):
    data = stored(x, "<i2").tobytes()
    for size, said in ((400, "more samples"), (len(data) + 400, "cut off")):
        Path("a.wav").write_bytes(riff(fmt(), chunk(b"data", data, size)))
        assert said in check("a.wav", x, bits=16, notes=1).notes[0]


@pytest.mark.parametrize(
    ("whole", "cause"),
    [
        (riff(fmt(channels=1), chunk(b"data", b"")), "two channels"),
        (riff(fmt(7, 8), chunk(b"data", b"")), "WAV format 7"),
        (riff(chunk(b"data", b"")), "fmt chunk"),
        (riff(fmt()), "cut off"),
    ],
)
def test_wav_that_is_refused(whole, cause):
    Path("a.wav").write_bytes(whole)
    with pytest.raises(ValueError, match=cause):
        Recording.open("a.wav")


def meta_sink(source, name, detached, size=8, kind=blocks.GR_FILE_FLOAT, is_complex=True):
    sink = blocks.file_meta_sink(
        size, name, 2e6, 1, kind, is_complex, 300, pmt.make_dict(), detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source, sink)
    flowgraph.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(detached, x):
    tags = [
        gr.python_to_tag((at, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))
        for at, key, value in ((0, "rx_freq", 915e6), (450, "comment", "longer headers"))
    ]
    meta_sink(blocks.vector_source_c(x, tags=tags), "a.dat", detached)
    for name in ("a.dat", "a.dat.hdr")[: 1 + detached]:
        recording = check(name, x)
        assert (recording.sample_rate, recording.frequency) == (2e6, 915e6)
    for length, format in ((2, None), (1, "cs16")):
        shorts = blocks.vector_source_s(stored(x, "i2").tolist(), vlen=length)
        meta_sink(shorts, "b.dat", detached, 2 * length, blocks.GR_FILE_SHORT, False)
        check("b.dat", x, format, 16)
    with pytest.raises(ValueError, match="real"):
        Recording.open("b.dat")


def test_file_meta_sink_that_was_not_closed(x):
    meta_sink(blocks.vector_source_c(x), "a.cfile", False)
    whole = Path("a.cfile").read_bytes()
    size = whole.rindex(b"bytes\x0b") + 6
    Path("a.cfile").write_bytes(whole[:size] + bytes(8) + whole[size + 8 :])
    assert "not closed" in check("a.cfile", x, notes=1).notes[0]


def write_meta(captures=(), **about):
    about = {f"core:{key}": value for key, value in ({"datatype": "cf32_le"} | about).items()}
    captures = [{f"core:{key}": value for key, value in x.items()} for x in captures]
    Path("a.sigmf-meta").write_text(json.dumps({"global": about, "captures": captures}))
    return "a.sigmf-meta"


@pytest.mark.parametrize(
    ("datatype", "channels", "dtype"),
    [("ci16_be", 1, ">i2"), ("rf32_le", 2, "f4"), ("ru8", 2, "u1")],
)
def test_sigmf_datatypes(datatype, channels, dtype, x):
    stored(x, dtype).tofile("a.sigmf-data")
    check(write_meta(datatype=datatype, num_channels=channels), x, bits=8 * int(dtype[-1]))


@pytest.mark.parametrize(("offset", "base"), [(0, 0), (7000, 7000), (7000, 0)])
def test_sigmf_non_conforming_dataset(offset, base, x):
    Path("b.dat").write_bytes(b"abc" + x[:500].tobytes() + b"defgh" + x[500:].tobytes() + b"ijkl")
    captures = [
        {"sample_start": base, "header_bytes": 3, "frequency": 1e9},
        {"sample_start": base + 500, "header_bytes": 5},
    ]
    recording = check(write_meta(captures, dataset="b.dat", trailing_bytes=4, offset=offset), x)
    recording.annotate([(10, 20, "mine")])
    (note,) = json.loads(Path("a.sigmf-meta").read_text())["annotations"]
    assert note["core:sample_start"] == offset + 10 and recording.frequency == 1e9


@pytest.mark.parametrize("name", ["../b.dat", "{folder}/b.dat", "..", "link", "..\\b.dat", 7])
def test_a_dataset_stays_in_its_folder(name, tmp_path, monkeypatch):
    Path("b.dat").touch()
    Path("inner").mkdir()
    monkeypatch.chdir("inner")
    Path("link").symlink_to("../b.dat")
    with pytest.raises(ValueError, match="folder"):
        Recording.open(write_meta(dataset=name if name == 7 else name.format(folder=tmp_path)))


def test_sigmf_archive(x):
    x.tofile("a.sigmf-data")
    about = {"core:datatype": "cf32_le", "core:sample_rate": 3e6}
    theirs = sigmf.SigMFFile(data_file="a.sigmf-data", global_info=about)
    theirs.add_capture(0, {"core:frequency": 2.4e9})
    theirs.archive("b.sigmf")
    recording = check("b.sigmf", x)
    assert (recording.sample_rate, recording.frequency) == (3e6, 2.4e9)
    with pytest.raises(ValueError, match="unpack"):
        recording.check_annotatable()
    with tarfile.open("b.sigmf", "a") as archive:
        archive.add(write_meta())
    with pytest.raises(ValueError, match="2 SigMF recordings"):
        Recording.open("b.sigmf")


def test_real_recordings(reference):
    folder = reference / "recordings"
    meta = folder / "V16-beacon-NB-IoT-uplink.sigmf-meta"
    recording = check(meta, sigmf.sigmffile.fromfile(meta).read_samples(), bits=16)
    assert (recording.sample_rate, recording.frequency) == (640e3, 832344126)
    for name, format, dtype, zero in (
        ("modes1.bin", "cu8", "u1", 127.5),
        ("dot11n_6.5mbps.dat", "cs16", "<i2", 0),
    ):
        parts = (np.fromfile(folder / name, dtype) - float(zero)) / (zero or 32767)
        check(folder / name, parts.view(complex), format)


@pytest.mark.parametrize("format", FORMATS[:4])
def test_sigmf_is_written_in_any_datatype(format, x):
    with RecordingWriter("a.sigmf-meta", format, sample_rate=1e6, frequency=1e9) as writer:
        writer.write(x[:7])
        writer.write(x[7:])
        writer.commit()
    theirs = sigmf.sigmffile.fromfile("a.sigmf-meta")
    theirs.validate()
    np.testing.assert_allclose(theirs.read_samples(), x, atol=0.02)
    assert writer.samples == len(x) and Recording.open("a.sigmf-data").symbol_rate is None


def test_wav_is_written_whole_or_not_at_all(x):
    for commits in (False, True):
        with RecordingWriter("a.wav", sample_rate=2e6) as writer:
            writer.write(x)
            if commits:
                writer.commit()
        assert os.listdir() == ["a.wav"] * commits
    rate, pairs = wavfile.read("a.wav")
    assert rate == 2e6 and np.abs(pairs.ravel() - stored(x, "i2")).max() <= 2


def test_wav_turns_to_rf64_past_4_gib(x):
    """The file has a hole, and takes no room."""
    assert wav.header(10**6, 2**32 - 100)[:4] == b"RIFF"
    size = 2**32 + x.size * 4
    with open("a.wav", "wb") as file:
        file.write(head := wav.header(10**6, size))
        file.seek(2**32, os.SEEK_CUR)
        file.write(stored(x, "<i2").tobytes())
    assert head[:20] == b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0"
    assert struct.unpack_from("<QQQ", head, 20) == (os.path.getsize("a.wav") - 8, size, size // 4)
    np.testing.assert_allclose(Recording.open("a.wav").peek([2**30], 5000)[0], x, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "format", "cause"),
    [
        ("a.bin", None, "--format"),
        ("a.cf32", "cu8", "its name says"),
        ("a.sigmf-meta", "wav", "raw samples"),
        ("a.sigmf", None, "archive"),
        ("a.wav", None, "whole sample rate"),
    ],
)
def test_what_cannot_be_written(name, format, cause):
    with pytest.raises(ValueError, match=cause):
        RecordingWriter(name, format, sample_rate=1000.5)
    assert not os.listdir()


@pytest.mark.parametrize(("format", "dtype"), [("cf32", "f4"), ("cs16", "i2")])
def test_a_pipe_of_short_reads_is_replayed_after_a_peek(format, dtype, x):
    recording = Recording.open(fifo("air", stored(x, dtype).tobytes() + b"\0", 101), format)
    np.testing.assert_allclose(recording.peek([100], 50)[0], x[100:150], atol=1e-4)
    np.testing.assert_allclose(samples_of(recording), x, atol=1e-4)
    assert "within a sample" in recording.notes[0]
    with pytest.raises(ValueError, match="only once"):
        samples_of(recording)


def test_a_flowgraph_stops_while_its_pipes_are_blocked():
    ends = []
    for name in ("in.cs8", "out.cf32"):
        os.mkfifo(name)
        ends.append(os.open(name, os.O_RDWR))
    os.write(ends[0], b"\x7f" * 60_001)
    source, deadline = RecordingSource(Recording.open("in.cs8"), 0), time.monotonic() + 0.5
    with RecordingWriter("out.cf32", sample_rate=1) as writer:
        flowgraph, sink = gr.top_block(), RecordingSink(writer)
        flowgraph.connect(source, sink)
        run_to_end(flowgraph, [source, sink], lambda: sink.samples and time.monotonic() > deadline)
    assert source.samples == source.clipped == 30_000
    assert len(os.read(ends[1], 2**20)) == 8 * writer.samples < 8 * 30_000
    for end in ends:
        os.close(end)


def test_standard_streams_and_ctrl_c(rng):
    Path("in").write_bytes(rng.bytes(200_000))
    air = subprocess.run([*COMMAND, "tx", "in", "-o", "-"], capture_output=True, check=True).stdout
    learnphy("rx", "-", "-o", "out", input=air.decode("latin-1"), encoding="latin-1")
    assert Path("out").read_bytes() == Path("in").read_bytes()
    with started(*COMMAND, "rx", "-", "-o", "never", stdin=subprocess.PIPE) as process:
        process.stdin.write(air[:-100_001])  # more than the survey takes, so the flowgraph runs
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(20) != 0 and not Path("never").exists()
