import fcntl
import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import radios
from gnuradio.learnphy.native import lib
from hypothesis import settings

# torch's exporter may import ONNX Runtime before we do, and the tests stay off the network.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure():
    """A background job ignores these signals, and the commands under test would inherit that."""
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(params=lib.simd_targets())
def simd(request, monkeypatch):
    """Runs a test once on each instruction set that this CPU has."""
    monkeypatch.setenv("LEARNPHY_SIMD", request.param)
    assert lib.simd_target() == request.param
    return request.param


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("LEARNPHY_REFERENCE_DIR")
    if not folder:
        pytest.skip("LEARNPHY_REFERENCE_DIR does not name a folder of outside reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def loopback_radio(tmp_path_factory):
    """Variables under which SoapySDR has our driver and no other, so that nothing is
    searched for.
    """
    folder = tmp_path_factory.mktemp("soapy")
    radios.compiled("loopfile", folder / "libloopfile.so", "-lSoapySDR")
    return {"SOAPY_SDR_ROOT": str(folder), "SOAPY_SDR_PLUGIN_PATH": str(folder)}


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory, worker_id):
    """They are built once, by whichever worker comes first."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent
    with open(base / "stand-ins.json", "a+") as record:
        fcntl.flock(record, fcntl.LOCK_EX)
        if not record.seek(0, os.SEEK_END):
            json.dump(radios.build_stand_ins(base / f"stand-ins-{worker_id}"), record)
        record.seek(0)
        return json.load(record)


@pytest.fixture
def bench(tmp_path, stand_ins):
    """Real radio drivers over stand-in hardware."""
    bench = radios.Bench(tmp_path, stand_ins, radios.isolation())
    yield bench
    bench.clear()
