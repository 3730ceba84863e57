"""A sweep's counts are those of an unbroken run on one machine, whatever befalls it."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from functools import partial

import pytest
from gnuradio.learnphy.simulation.cores import Cores
from gnuradio.learnphy.simulation.experiment import Experiment
from gnuradio.learnphy.simulation.sweep import Effort, Sweeper
from gnuradio.learnphy.simulation.workers import Threads
from support import (
    COMMAND,
    PINNED,
    STOCK_MATRICES,
    free_port,
    learnphy,
    printed,
    started,
    wait_until,
    without,
)

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def frames_in(checkpoint):
    points = json.loads(checkpoint.read_text())["points"] if checkpoint.exists() else {}
    return sum(counts["frames"] for counts in points.values())


def test_a_killed_sweep_goes_on(tmp_path, rng):
    sweep = ["sim", "--snr", "5,6,7", "--max-frames", 60_000]
    # Saving at every batch makes it likely that a kill comes in the middle of a write.
    eager = (
        "from gnuradio.learnphy import cli; from gnuradio.learnphy.simulation import checkpoint;"
        "checkpoint._SECONDS_BETWEEN_WRITES = 0; cli.main()"
    )
    checkpoint, saved = tmp_path / "a.checkpoint", 0
    for _ in range(3):
        with started(sys.executable, "-c", eager, *sweep, "-o", "a", cwd=tmp_path, **QUIET):
            wait_until(lambda saved=saved: frames_in(checkpoint) > saved + 5000)
            time.sleep(rng.uniform(0, 0.01))
        saved = frames_in(checkpoint)
        assert not (tmp_path / "a.json").exists()
    done = learnphy(*sweep, "-o", "a", "--jobs", 3, cwd=tmp_path)
    assert "Resuming from a.checkpoint" in done.stderr and not checkpoint.exists()
    assert json.loads((tmp_path / "a.json").read_text())["points"] == printed(*sweep)["points"]


def test_worker_processes_give_the_same_counts_and_end_with_the_command():
    psutil = pytest.importorskip("psutil")
    with started(
        *COMMAND, "sim", "--snr", 7, "--max-frames", 10**9, "--jobs", 2, **QUIET
    ) as process:
        children = psutil.Process(process.pid).children
        wait_until(lambda: sum(x.cpu_times().user > 1 for x in children()) == 2)
        workers = children()
    wait_until(lambda: all(not x.is_running() or x.status() == "zombie" for x in workers))
    with closing(Cores(2)) as cores:
        run = partial(
            Sweeper.curve, experiment=Experiment("rsc-urc", "ae8"), snrs=[5], effort=Effort()
        )
        wait_until(lambda: run(Sweeper(cores)) and cores.has_processes)
        assert run(Sweeper(cores)) == run(Sweeper(Threads(1)))


def test_a_checkpoint_serves_only_the_link_that_made_it(tmp_path):
    def lost():
        sweep = "sim --code uncoded:k=8 --mod file:path=a.csv --snr 3 --checkpoint kept"
        return printed(*sweep.split(), cwd=tmp_path)["points"][0]["bit_errors"]

    (tmp_path / "a.csv").write_text("1,1\n1,-1\n-1,1\n-1,-1")
    kept, first = tmp_path / "kept", lost()
    kept.write_text(
        kept.read_text().replace(f'"bit_errors": {first}', f'"bit_errors": {first + 1}')
    )
    assert lost() == first + 1
    (tmp_path / "a.csv").write_text("1,1\n1,-1\n-1,-1\n-1,1")
    assert lost() not in (first, first + 1)


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    (tmp_path / "notes.json").write_text("{}")
    done = learnphy("sim", "--snr", 1, "--checkpoint", tmp_path / "notes.json", status=2)
    assert "not a checkpoint" in done.stderr and (tmp_path / "notes.json").read_text() == "{}"


def test_a_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    mine, theirs, port = tmp_path / "mine", tmp_path / "theirs", free_port()
    shutil.copytree(PINNED, mine)
    shutil.copy(STOCK_MATRICES / "n_0300_k_0152_gap_03.alist", mine / "h.alist")
    theirs.mkdir()
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    sweep = ["sim", "--link", "ldpc:matrix=h.alist+file:path=points.csv,demapper=neural"]
    sweep += ["--link", "aic:k=20+qpsk", "--snr", "5,9", "--max-frames", 30_000, "--json"]
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            return stack.enter_context(started(*command, cwd=theirs, **QUIET))

        dask("scheduler", "--port", port)
        workers = [
            dask("worker", address, "--no-nanny", "--nthreads", 1, "--name", x) for x in "ab"
        ]
        watcher = stack.enter_context(distributed.Client(address, timeout=60))
        watcher.wait_for_workers(2, timeout=60)
        command = [*COMMAND, *sweep, "--scheduler", address]
        client = stack.enter_context(started(*command, cwd=mine, stdout=subprocess.PIPE))

        def first_is_busy(dask_scheduler):
            tasks = (x.processing for x in dask_scheduler.workers.values() if x.name == "a")
            return dask_scheduler.n_tasks > 12 and any(tasks)

        wait_until(lambda: watcher.run_on_scheduler(first_is_busy))
        workers[0].kill()
        assert client.poll() is None
        results = json.loads(client.communicate()[0])["results"]
        assert client.returncode == 0 and len(watcher.nthreads()) == 1
    here = json.loads(learnphy(*sweep, cwd=mine).stdout)["results"]
    assert [x["points"] for x in results] == [x["points"] for x in here]


def test_only_the_flag_needs_dask(tmp_path):
    options = {"env": without("distributed", tmp_path)}
    assert printed("sim", "--snr", 1, **options)["points"]
    done = learnphy("sim", "--snr", 1, "--scheduler", "127.0.0.1:1", status=2, **options)
    assert "pip install 'dask[distributed]'" in done.stderr
