"""Whatever goes wrong, no command leaves half a file or harms an older one."""

import ctypes
import re
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, PINNED, learnphy, started, wait_until

#: Each command, and the files that it writes.
WRITERS = {
    "send in -o out --snr 9": ["out"],
    "tx in -o out.sigmf-meta": ["out.sigmf-meta", "out.sigmf-data"],
    "rx burst.sigmf-meta -o out": ["out"],
    "rx burst.sigmf-meta -o /dev/null --annotate": ["burst.sigmf-meta"],
    "sim --snr 1 -o out": ["out.json", "out.csv"],
    "plot results.json -o out.svg": ["out.svg"],
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path, rng, arguments):
    shutil.copytree(PINNED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "in").write_bytes(rng.bytes(3000))
    for name in WRITERS[arguments]:
        if not (tmp_path / name).exists():
            (tmp_path / name).write_text("older")
    return tmp_path


def as_a_plain_user():
    drop_capability, override_permissions = 24, 1
    ctypes.CDLL(None).prctl(drop_capability, override_permissions)


@pytest.mark.parametrize("arguments", WRITERS)
def test_a_write_that_fails_half_way(arguments, folder):
    # The limit on file size would stop GNU Radio's buffers too, so it begins with the first write.
    script = (
        "from gnuradio.learnphy import cli; from gnuradio.learnphy.core import files\n"
        "from resource import RLIMIT_FSIZE, setrlimit\n"
        "write = files.PendingFile.write_at\n"
        "files.PendingFile.write_at = lambda *x: setrlimit(RLIMIT_FSIZE, (12, 12)) or write(*x)\n"
        "cli.main()"
    )
    before, command = contents(folder), [sys.executable, "-c", script, *arguments.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 2 and "File too large" in done.stderr, done.stderr
    assert "Traceback" not in done.stderr and contents(folder) == before


@pytest.mark.parametrize("arguments", WRITERS)
def test_a_file_that_may_not_be_written(arguments, folder):
    name, before = WRITERS[arguments][-1], contents(folder)
    (folder / name).chmod(0o444)
    done = learnphy(*arguments.split(), status=2, cwd=folder, preexec_fn=as_a_plain_user)
    assert re.search(f"{name}: .*Permission denied", done.stderr) and contents(folder) == before


@pytest.mark.parametrize("arguments", ["send in -o out", "tx in -o out.cf32"])
def test_a_kill_leaves_only_a_hidden_part(arguments, tmp_path):
    with open(tmp_path / "in", "wb") as file:
        file.truncate(100_000_000)
    output = tmp_path / arguments.split()[-1]
    output.write_text("older")
    with started(*COMMAND, *arguments.split(), cwd=tmp_path):
        wait_until(lambda: any(x.stat().st_size for x in tmp_path.glob(".*.part")))
    assert output.read_text() == "older"
    assert {x.name for x in tmp_path.glob("[!.]*")} == {"in", output.name}


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("a.csv", "capacity --mod file:path=a.csv"),
        ("a.alist", "sim --snr 1 --code ldpc:matrix=a.alist"),
        ("a.safetensors", "sim --snr 1 --code turboae:weights=a.safetensors"),
        ("a.sigmf-meta", "rx a.sigmf-meta -o out"),
        ("a.toml", "sim a.toml"),
        ("a.json", "plot a.json"),
        ("a.csv", "plot a.csv"),
        ("a.json", "sim --snr 1 --checkpoint a.json"),
    ],
)
def test_a_file_past_its_limit_is_not_read(name, arguments, tmp_path):
    with open(tmp_path / name, "wb") as file:
        file.truncate(2**40)
    assert "larger than the limit" in learnphy(*arguments.split(), status=2, cwd=tmp_path).stderr
