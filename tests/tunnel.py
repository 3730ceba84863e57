"""Real IP traffic through the TUN example, between two network namespaces made for it."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import started, wait_until

NEAR, FAR, SIZE = "192.168.200.1", "192.168.200.2", 300_000
SERVER = f"""
import hashlib, socket
with socket.create_server(("{FAR}", 5001)) as server:
    print("listening", flush=True)
    connection = server.accept()[0]
    connection.sendall(hashlib.sha256(connection.makefile("rb").read()).hexdigest().encode())
"""
CLIENT = f"""
import socket, sys
with socket.create_connection(("{FAR}", 5001), 60) as connection:
    connection.sendall(sys.stdin.buffer.read())
    connection.shutdown(socket.SHUT_WR)
    sys.stdout.buffer.write(connection.makefile("rb").read())
"""


def skip_unless_possible():
    for program in ("unshare", "nsenter", "ip", "ping"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    probe = ["unshare", "-n", "ip", "tuntap", "add", "probe", "mode", "tun"]
    done = subprocess.run(probe, capture_output=True, text=True)
    if done.returncode:
        pytest.skip(f"no TUN interface can be made in a namespace here: {done.stderr.strip()}")


def entering(process):
    """The prefix of a command in a process's namespace, once that is no longer ours."""
    path = f"/proc/{process.pid}/ns/net"
    wait_until(lambda: os.readlink(path) != os.readlink("/proc/self/ns/net"))
    return ["nsenter", f"--net={path}"]


def output_of(prefix, command, **options):
    words = command.split() if isinstance(command, str) else command
    return subprocess.run([*prefix, *words], capture_output=True, check=True, **options).stdout


def check(flowgraph, environment, folder):
    skip_unless_possible()
    log = Path(folder, "log")
    with (
        log.open("w") as file,
        started("unshare", "-n", *flowgraph, env=environment, stdout=file, stderr=file) as air,
        started("unshare", "-n", "sleep", "infinity") as other,
    ):
        near, far = entering(air), entering(other)
        wait_until(lambda: output_of(near, "ip -brief link").count(b"learnphy") == 2)
        # The stock block publishes nothing until the flowgraph runs, which its threads show.
        wait_until(lambda: len(os.listdir(f"/proc/{air.pid}/task")) > 30)
        output_of(near, f"ip link set learnphy1 netns {other.pid}")
        for prefix, name, address in ((near, "learnphy0", NEAR), (far, "learnphy1", FAR)):
            output_of(prefix, f"ip address add {address}/24 dev {name}")
            output_of(prefix, f"ip link set {name} up")

        pings = output_of(near, f"ping -c 10 -i 0.05 -w 30 -s 1472 {FAR}").decode()
        sent, received = map(
            int, re.search(r"(\d+) packets transmitted, (\d+) rec", pings).groups()
        )
        assert received >= 10 and sent >= received, pings
        data = os.urandom(SIZE)
        with started(*far, sys.executable, "-c", SERVER, stdout=subprocess.PIPE) as server:
            assert server.stdout.readline() == b"listening\n"
            digest = output_of(near, [sys.executable, "-c", CLIENT], input=data)
        assert digest.decode() == hashlib.sha256(data).hexdigest()
        air.send_signal(signal.SIGINT)
        assert air.wait(60) == 0
    assert not re.search("Traceback| :error:|dropped", log.read_text()), log.read_text()
