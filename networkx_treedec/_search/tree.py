"""A search with one relaxation: how its root is gaining, and what its branches foretell.

Gaps and gains are judged in *typical weights*, the problem's own measure of what one level of
branches should gain.
"""

import math
from fractions import Fraction

from .branching import Branch, Forecast
from .problem import Subproblem

_STALL = 0.2  # The bound has stalled once a round closes less than this share of the gap.
_SETTLED = 0.01  # Below this, with no proof in sight, its task is better used for the heuristic.
_SLIGHT_GAP = 0.1  # Few branches are left then, whatever the root may yet gain.
_HOPELESS_GAP = 100  # Above this no branches are tried.
_FIRST_FORECAST = 4  # branches
# The forecast goes by the latest branches, this share of all or at least so many: near ties can
# leave a gap far below what the first branches gained.
_RECENT_SHARE, _LEAST_RECENT = 0.25, 16

# A rival's rounds and branches are dear, and a level of them gains about two typical weights. So a
# dozen branches close the first gap, on all workers. The second would take millions, though the
# first levels promise better, as they also finish what the root had begun.
_RIVAL_SLIGHT_GAP, _RIVAL_HOPELESS_GAP = 7, 45
_RIVAL_LONGEST_ROUND = 5  # times its first. A longer one seldom gains what branches would.
# Even so, it gets another round if the last closed so many typical weights and such a share of the
# gap. Twice the work buys only one more level of branches.
_LEAST_GAIN, _LEAST_GAIN_SHARE = 2, Fraction(1, 12)


class SearchTree:
    """`task_work` is for each task of its next round at the root."""

    def __init__(self, problem: Subproblem, task_work: float, is_rival: bool = False) -> None:
        self.problem, self.task_work, self.is_rival = problem, task_work, is_rival
        self._longest_round = _RIVAL_LONGEST_ROUND * task_work if is_rival else math.inf
        self.has_stalled = self.has_settled = self._is_gaining = False
        self.branches: list[Branch] | None = None  # until the root is split
        self.total = self._recent = self._latest = Forecast()

    def in_weights(self, gap: int) -> float:
        return float(gap / self.problem.typical_weight)

    def note_root_round(
        self, work: float, gap: int, closed: int, lowered: int, is_in_reach: bool
    ) -> None:
        """A round `closed` so much of the root's gap, and `lowered` is the bound's part of that."""
        left = self.in_weights(gap - closed)
        self.has_stalled = closed / gap < _STALL or work >= self._longest_round
        self.has_settled = (not is_in_reach or left > _HOPELESS_GAP) and lowered / gap < _SETTLED
        if self.is_rival:
            is_large = self.in_weights(closed) > _LEAST_GAIN and closed > _LEAST_GAIN_SHARE * gap
            self._is_gaining = is_large and left > _RIVAL_SLIGHT_GAP and not self.has_settled
            self.has_stalled |= left <= _RIVAL_SLIGHT_GAP

    def is_ripe(self, gap: int) -> bool:
        """Whether the root should be split."""
        return (self.has_stalled and not self._is_gaining) or self.in_weights(gap) < _SLIGHT_GAP

    def note_dives(self, forecasts: list[Forecast]) -> None:
        for each in forecasts:
            self.total, self._latest = self.total.plus(each), self._latest.plus(each)
        if self._latest.n_branches >= max(_LEAST_RECENT, _RECENT_SHARE * self.total.n_branches):
            self._recent, self._latest = self._latest, Forecast()

    @property
    def forecast(self) -> Forecast:
        return self._recent.plus(self._latest)

    @property
    def is_young(self) -> bool:
        """Its forecast can then be wrong by orders of magnitude."""
        return self.total.n_branches < _LEAST_RECENT

    def work_to_close(self, value: int, bound: int) -> float | None:
        """From an incumbent's value and the best bound. None while it is too early to say."""
        is_spent = self.is_rival and not self._is_gaining
        hopeless_gap = _RIVAL_HOPELESS_GAP if is_spent else _HOPELESS_GAP
        if self.has_stalled and self.in_weights(bound - value) > hopeless_gap:
            return math.inf
        if self.branches is None or self.total.n_branches < _FIRST_FORECAST:
            return None
        forecast = self.forecast
        return sum(
            branch.parent.foreseen_work or forecast.work_to_close(max(branch.estimate - value, 0))
            for branch in self.branches
        )
