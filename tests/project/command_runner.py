"""Runs `learnphy` commands one after another in one process, which imports everything only once.

Each line of stdin is a JSON list of arguments, and is answered on stdout with the exit status.
"""

import json
import os
import sys
from functools import cache

from gnuradio.learnphy import cli


@cache
def cut_training_short():
    """The tests in training/ check what a full run reaches."""
    from gnuradio.learnphy.training import modems, point_search

    descend, search = modems.descend, point_search.Objective.descend
    modems.descend = lambda optimiser, loss, steps, *rest: descend(
        optimiser, loss, max(steps // 20, 1), *rest
    )
    point_search.Objective.descend = lambda self, start, steps: search(self, start, 2)


if __name__ == "__main__":
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for line in sys.stdin:
        sys.argv[1:] = json.loads(line)
        if sys.argv[1] == "train":
            cut_training_short()
        try:
            cli.main()
        except SystemExit as ending:
            print(ending.code, file=answers, flush=True)
