import subprocess

import pytest
from support import ROOT


@pytest.mark.timeout(900)
def test_the_kernel_tests_pass_under_the_sanitizers():
    done = subprocess.run(ROOT / "tests/system/sanitizers.sh", capture_output=True, text=True)
    assert done.returncode == 0 and "golden vectors hold" in done.stdout, done.stdout + done.stderr
