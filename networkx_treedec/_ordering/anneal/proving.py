"""A search's share of work for proving that its width is the treewidth.

Annealing gives only upper bounds, and cannot tell when it is done. So after each round of the race
a `bounds.proof.Proof` may catch up to a share of the race's work, and is challenged anew whenever
the best width has fallen. It raises the lower bound, and may find a narrower order itself. Once the
bounds meet, the search can end early with an optimal result.

Shares are in counted work and not in seconds, so a seeded search takes the same turns everywhere.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._runtime.memory import usable_memory
from ..._runtime.run import Run
from .goal import Candidate

if TYPE_CHECKING:
    from ..bounds.proof import Proof

# Most proofs that come at all come early, so the share falls after the default effort's work.
_EARLY_SHARE, _EARLY_WORK, _LATE_SHARE = 0.12, 1.2e9, 0.03
# But annealing soon has no more to give on a small graph, where the decision finds narrower orders.
_SMALL_GRAPH, _SMALL_GRAPH_SHARE = 400, 0.6
_HEAD_START = 4e6  # nominal nanoseconds: enough for most graphs of 30 nodes
_WORK_PER_ARC = 600  # to reduce the graph, so that a large one begins only when it can afford to
_MEMORY = 1 << 28  # about a million blocks; a proof that needs more is for `treewidth_exact`


class Prover:
    """Takes turns with the race. Its work is not taken from the race's, which it never disturbs.

    Parameters
    ----------
    graph : Adjacency
    run : Run
    """

    activity = "annealing"  # for the progress bar
    _decide_from: Callable[..., Any] | None = None

    def __init__(self, graph: Adjacency, run: Run) -> None:
        self._graph, self._run = graph, run
        self._proof: Proof | None = None
        self._challenged_width = graph.n_nodes

    def turn(
        self, best: Candidate, bound: int, race_work: float
    ) -> Iterator[tuple[int, np.ndarray | None]]:
        """Catch up with the race. Yield the lower bound after each step, and any order found."""
        allowed = self._allowed_work(race_work) - _WORK_PER_ARC * len(self._graph.targets)
        if allowed <= 0:
            return
        if self._proof is None:
            # Only now, as most small graphs are proven without it.
            from ..bounds.proof import Proof

            self._proof = Proof(
                self._graph, bound, best.width, self._run.part(memory=self._memory())
            )
        proof, order = self._proof, None
        if best.width < self._challenged_width:
            self._challenged_width = best.width
            proof.challenge(best.order, best.width, self._decide_from)
        while order is None and proof.spent < allowed and not self._run.stop[0]:
            if not proof.can_go_on:
                self._give_up()
                return
            order = proof.step()
            yield proof.bound, order

    def _memory(self) -> int:
        return usable_memory(_MEMORY)

    def _allowed_work(self, race_work: float) -> float:
        early = min(race_work, _EARLY_WORK)
        late_share = _SMALL_GRAPH_SHARE if self._graph.n_nodes <= _SMALL_GRAPH else _LATE_SHARE
        return _HEAD_START + _EARLY_SHARE * early + late_share * (race_work - early)

    def _give_up(self) -> None:
        """Memory has run out. The race goes on."""
