"""The command, with every optimiser cut short. The tests in training/ check what they reach."""

from gnuradio.learnphy import cli
from gnuradio.learnphy.training import modems, point_search

descend, search = modems.descend, point_search.Objective.descend
modems.descend = lambda optimiser, loss, steps, *rest: descend(optimiser, loss, steps // 20, *rest)
point_search.Objective.descend = lambda self, start, steps: search(self, start, 2)

cli.main()
