"""Any bytes give each Python parser a value or a ValueError, whose text is safe to print."""

import io
import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio.learnphy import registry
from gnuradio.learnphy.codes.matrix_files import read_matrix
from gnuradio.learnphy.core.files import PendingFile
from gnuradio.learnphy.modulations.point_files import read_points
from gnuradio.learnphy.protocols import arq_bursts
from gnuradio.learnphy.protocols.datagrams import Collector
from gnuradio.learnphy.protocols.link_names import Directory
from gnuradio.learnphy.radio.recordings import Recording, wav
from gnuradio.learnphy.results.files import read_results, write_results
from gnuradio.learnphy.simulation.checkpoint import Checkpoint
from gnuradio.learnphy.simulation.plans import read_plan
from gnuradio.learnphy.simulation.snr_lists import parse_snrs

PINNED = Path(__file__).parents[1] / "data/format-1"


def points(path):
    assert abs(np.mean(np.abs(read_points(path)) ** 2) - 1) < 1e-3


def matrix(path):
    found = read_matrix(path)
    assert all(0 <= column < found.columns for row in found.rows for column in row)


def weights(path):
    mod = registry.modulation("qam16:demapper=neural", weights=path)
    assert np.isfinite(mod.demap(mod.points, 0.1)).all()


def results(path):
    found = read_results(path)
    write_results([path.with_suffix(".json")], found)
    assert read_results(path.with_suffix(".json")) == found


def samples(path):
    found = Recording.open(path)
    with found.reader() as reader:
        assert reader.read_into(np.empty(2**15, np.complex64)) == min(found.peek_limit, 2**15)
    assert all(note.isprintable() for note in found.notes)
    return found


def recording(path):
    path.with_suffix(".sigmf-data").write_bytes(bytes(100))
    samples(path).annotate([(0, 1, "")])


def detached_header(path):
    path.with_suffix("").write_bytes(bytes(16))
    samples(path)


def non_conforming():
    about = {"datatype": "ri16_be", "num_channels": 2, "dataset": "a.sigmf-data", "offset": 5}
    about = {f"core:{key}": value for key, value in about.items()} | {"core:trailing_bytes": 3}
    captures = [
        {"core:sample_start": x, "core:header_bytes": 4, "core:frequency": x} for x in (5, 9)
    ]
    return json.dumps({"global": about, "captures": captures}).encode()


def archive():
    whole = io.BytesIO()
    with tarfile.open(fileobj=whole, mode="w") as tar:
        for name, data in (("a/a.sigmf-meta", non_conforming()), ("a/a.sigmf-data", bytes(100))):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return whole.getvalue()[:2560]


def file_meta_header():
    fields = {"version": 0, "rx_rate": 1e6, "size": 8, "type": 5, "cplx": True}
    header, zero = pmt.to_pmt(fields), pmt.from_uint64(0)
    for key, value in (
        ("rx_time", pmt.make_tuple(zero, pmt.from_double(0))),
        ("strt", pmt.from_uint64(150)),
        ("bytes", pmt.from_uint64(8)),
    ):
        header = pmt.dict_add(header, pmt.intern(key), value)
    return pmt.serialize_str(header) + pmt.serialize_str(pmt.make_dict())


def spec(path):
    which, _, text = path.read_bytes().decode(errors="replace").partition(" ")
    kind = {"c": registry.CODES, "m": registry.MODULATIONS}.get(which, registry.CHANNELS)
    family, values = kind.settle(text, {})
    again = kind.settle(family.spec(values), {})
    assert again == (family, values), (values, again[1])


def snrs(path):
    assert all(abs(snr) <= 200 for snr in parse_snrs(path.read_bytes().decode(errors="replace")))


def link_name(path):
    Directory().link(path.read_bytes().ljust(9, b"\0")[:9])


def two_way_burst(path):
    data = path.read_bytes().ljust(2)
    arq_bursts.parse(data[2:], bool(data[0] % 2), np.zeros(data[1], np.complex64))


def datagrams(path):
    with PendingFile(path.with_suffix(".out")) as target:
        collector = Collector(target, 2**20)
        for datagram in path.read_bytes().split(b"\xff\xff\xff"):
            collector.take(datagram)
        assert target.file.seek(0, 2) < 2**20 + 2**17


#: Each parser, the name of its file, and something good for it to start from.
PARSERS = [
    (points, "a.csv", (PINNED / "network.csv").read_bytes()),
    (points, "a.txt", b"Points\n00;1,5+2i\n01;-1-2i\n10;3i\n11;-3i\n"),
    (matrix, "a.alist", b"4 2\n2 3\n1 2 2 1\n3 3\n1 0\n1 2\n1 2\n2 0\n1 2 3\n2 3 4\n"),
    (matrix, "a.qc", b"3 2 4\n0 1 -1\n2 3 0\n0 1 1\n"),
    (weights, "a.safetensors", (PINNED / "points.safetensors").read_bytes()),
    (results, "a.json", (PINNED / "results.json").read_bytes()),
    (results, "a.csv", (PINNED / "results.csv").read_bytes()),
    (read_plan, "a.toml", (PINNED / "links.toml").read_bytes()),
    (Checkpoint, "a.checkpoint", (PINNED / "sweep.checkpoint").read_bytes()),
    (recording, "a.sigmf-meta", (PINNED / "burst.sigmf-meta").read_bytes()),
    (recording, "a.sigmf-meta", non_conforming()),
    (samples, "a.sigmf", archive()),
    (samples, "a.wav", wav.header(48000, 16) + bytes(16)),
    (samples, "a.wav", wav.header(48000, 2**32) + bytes(16)),
    (samples, "a.dat", 2 * (file_meta_header() + bytes(8))),
    (detached_header, "a.dat.hdr", 2 * file_meta_header()),
    (spec, "a", b'c ldpc:matrix="a,b",iters=3,decoder=min-sum'),
    (spec, "a", b"m file:path=a.csv,demapper=neural"),
    (spec, "a", b"h rapp:backoff=3.5,p=2"),
    (snrs, "a", b"-1,0:0.5:3"),
    (link_name, "a", bytes([3, 0, 0, 0, 0, 3, 192, 0, 2])),
    (two_way_burst, "a", bytes(12) + b'\0\x12["aic", "0002", 3]' + bytes(8)),
    (datagrams, "a", b"tag!\0\0\0\2\0\0\0\1" + bytes(50)),
]


def exercise(index, data):
    """Whether the parser took the data."""
    parser, name, _ = PARSERS[index % len(PARSERS)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(data)
        try:
            parser(path)
        except ValueError as error:
            assert type(error) is ValueError or "learnphy" in type(error).__module__, repr(error)
            assert str(error).isprintable() and len(str(error)) < 2000, ascii(error)
            return False
    return True
