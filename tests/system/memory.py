"""This process's memory, for the checks that look for leaks."""

import resource
from pathlib import Path


def resident_megabytes():
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * resource.getpagesize() / 2**20
