import os
import re
import subprocess
import sys

import pytest
from support import ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", ROOT / "build", env=os.environ | {"DESTDIR": str(folder)})
    return folder / "usr/local"


def test_a_cpp_program_links_the_installed_library(prefix, tmp_path):
    run(
        "cmake",
        "-S",
        ROOT / "tests/consumer",
        "-B",
        tmp_path,
        "-G",
        "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    run("cmake", "--build", tmp_path)
    assert run(tmp_path / "consumer") == "decoded\n"


def test_the_installed_package_stands_without_the_checkout(prefix, tmp_path):
    (package,) = prefix.glob("lib/**/gnuradio/learnphy")
    assert not (package.parent / "__init__.py").exists()
    assert (package / "py.typed").is_file() and (package / "learnphy_python.pyi").is_file()
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(package.parents[1])}}
    script = "from gnuradio import learnphy; print(open('/proc/self/maps').read())"
    loaded = [
        line
        for line in run(sys.executable, "-c", script, **options).splitlines()
        if "learnphy" in line
    ]
    assert loaded and all(str(prefix) in line for line in loaded)
    assert "byte for byte" in run(prefix / "bin/learnphy", "demo", **options)


def test_run_works_from_anywhere_and_adds_nothing_to_stdout(tmp_path):
    assert (
        run(ROOT / "run", "python", "-c", "import os; print(os.getcwd())", cwd=tmp_path)
        == f"{tmp_path}\n"
    )


@pytest.mark.parametrize(
    ("path", "listing"),
    [
        ("cmake/debian_package.cmake", r"(.*)# for the Companion"),
        ("docs/guides/installing.md", r"(?s)python3-venv (gir.*?)python3-click"),
        ("python/learnphy/cli/places.py", r'apt-get install (gir.*)"'),
    ],
)
def test_every_list_of_the_companions_packages_agrees_with_run(path, listing):
    wanted = re.search(r"companion_packages=\((.*?)\)", (ROOT / "run").read_text(), re.DOTALL)[1]
    listed = re.search(listing, (ROOT / path).read_text())[1].replace("\\", " ")
    assert sorted(listed.split()) == sorted(wanted.split())
