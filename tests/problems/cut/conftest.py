import math

import numpy as np
import pytest

from networkx_treedec._problems.cut.heuristics.minors import CutHeuristic
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._search import branch_and_bound, branching, tree


@pytest.fixture
def branches(searching, monkeypatch):
    """The maximum has to be found by branching too. Lists the branches made in this process."""
    made, expand = [], branching._Explorer.expand

    def recording(self, branch):
        made.append(branch)
        return expand(self, branch)

    monkeypatch.setattr(branching._Explorer, "expand", recording)
    monkeypatch.setattr(branching, "_LONGEST_CONTRACTION", 0)
    monkeypatch.setattr(CutProblem, "rounded", lambda self, *_: np.arange(self.n_nodes) % 2 == 0)
    monkeypatch.setattr(CutHeuristic, "refined", lambda self, _, hints, *__: (hints.pool[-1], 0))
    monkeypatch.setattr(branch_and_bound, "_LEAST_WORK", 2e6)
    monkeypatch.setattr(branch_and_bound, "_HEURISTIC_SHARE", 1e-9)
    monkeypatch.setattr(branch_and_bound, "_FORECAST_SLACK", math.inf)
    monkeypatch.setattr(tree, "_RIVAL_HOPELESS_GAP", math.inf)
    return made
