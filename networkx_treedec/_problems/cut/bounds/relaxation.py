"""The odd-cycle relaxation: upper bounds on a maximum cut, and hints at where one lies.

A cycle with an odd number of positive edges is *frustrated*: every cut leaves one of its edges
unsatisfied, and so loses that edge's size against the ideal of satisfying all. Give such cycles
*amounts*, so that no edge carries more than its size. Then every cut loses at least their sum. The
best such packing is the dual of a linear programme, in which each edge has a *length*, how far it
is unsatisfied, and every frustrated cycle is at least 1 long. These are the odd-cycle inequalities
of Barahona and Mahjoub ("On the cut polytope", 1986), which are exact on planar graphs.

There are exponentially many cycles. So in turn `separation` finds some that are too short, where
`rounding` points to them, and `packing` solves the programme for the cycles so far.

Floats only steer. A bound is the value of a packing in integers, and holds however badly that
packing was chosen.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._runtime.run import SECOND, Run
from ...._runtime.threads import new_stop_flag
from ..graph import CutGraph, Merges
from . import steps
from .cycles import Walks, empty_walks, follow_lengths, follow_walks
from .rounding import Rounding, round_lengths

_NEW_CYCLES_PER_EDGE, _NEW_MEMBERS_PER_EDGE = 3, 16  # room for one call of the kernel
_WORK_PER_CALL = 0.02 * SECOND  # Then the bound is published, and more room is made.
_MOST_MEMBERS = 1 << 25  # over all cycles, so that the sums of rounded sizes cannot overflow
_MOST_PACKED = 1 << 61  # which they stay below


class Certificate(NamedTuple):
    """Every cut's unsatisfied edges have a rounded size of at least `packed`.

    On top comes the room of each unsatisfied edge, and the overload of each satisfied one.
    """

    graph: CutGraph
    packed: int
    room: np.ndarray  # by edge; an overload is negative

    @property
    def bound(self) -> int:
        """No cut is greater."""
        return bound_after(self.graph, self.packed)

    def spare(self, beyond: int) -> int:
        """The most room that a cut above this value can take. Below zero, there is no such cut."""
        return most_loss(self.graph, beyond) - self.packed

    def forced(self, beyond: int) -> tuple[np.ndarray, np.ndarray]:
        """The edges on which all cuts above this value agree; and by edge, whether it is cut.

        This is fixing by reduced costs: going against such an edge's room would cost too much.
        """
        is_forced = np.abs(self.room) > min(max(self.spare(beyond), 0), 1 << 62)
        return np.flatnonzero(is_forced), self.graph.is_positive ^ (self.room < 0)


def bound_after(graph: CutGraph, packed: int) -> int:
    """From rounded sizes back to weights, and down to a value that a cut can have."""
    shift, spacing = graph.rounded_sizes[1], graph.spacing
    loss = -(-packed >> shift) if shift >= 0 else packed << -shift
    return (graph.ideal - max(loss, 0)) // spacing * spacing


def most_loss(graph: CutGraph, beyond: int) -> int:
    """In rounded sizes, for a cut above this value."""
    shift, spacing = graph.rounded_sizes[1], graph.spacing
    loss = graph.ideal - (beyond // spacing + 1) * spacing
    return loss << shift if shift >= 0 else loss >> -shift


class CycleRelaxation:
    """The bound of one problem of the search. `Subproblem` says what its methods are for."""

    def __init__(self, graph: CutGraph) -> None:
        self.graph, self.bound = graph, graph.ideal  # the lowest of all its certificates
        self.lengths = np.zeros(graph.n_edges)
        self._cycles = empty_walks(0, 0)
        self._amounts: np.ndarray = np.zeros(0)  # in the graph's rounded sizes
        self._certificate: Certificate | None = None

    def tighten(self, value: int, work: float, key: int, run: Run) -> float:
        """As `Subproblem.tighten`, with `key` for its random numbers."""
        graph, tallies, stop = self.graph, np.zeros(1, steps.TALLY), run.stop
        tally = tallies[0]
        tally["key"], tally["may_stall"] = key, work == math.inf
        tally["enough"] = min(max(most_loss(graph, value), -1), _MOST_PACKED)
        while True:
            status = self._take_steps(tallies, min(work, tally["work"] + _WORK_PER_CALL), stop)
            if status == steps.SETTLED or tally["work"] >= work or stop[0]:
                return float(tally["work"])

    def _take_steps(self, tallies: np.ndarray, until_work: float, stop: np.ndarray) -> int:
        graph, tally, n_edges = self.graph, tallies[0], self.graph.n_edges
        room = min(_NEW_MEMBERS_PER_EDGE * n_edges, _MOST_MEMBERS - len(self._cycles.edges))
        cycles = self._cycles.with_room(_NEW_CYCLES_PER_EDGE * n_edges, room)
        space = steps.StepArrays.around(cycles, self._amounts, graph.n_nodes, n_edges)
        tally["n_cycles"] = len(self._amounts)
        status = steps.take_steps(
            self.graph.signed, self.lengths, space, tallies, float(until_work), stop
        )
        if status == steps.FALSE_CYCLE:
            raise AssertionError("a cycle of the bound is not frustrated; please report this")
        count = tally["n_cycles"]
        self._cycles, self._amounts = cycles.first(count), space.amounts[:count].copy()
        self._certificate = Certificate(graph, int(tally["packed"]), space.room)
        self.bound = min(self.bound, bound_after(graph, int(tally["most_packed"])))
        return status

    @property
    def n_bytes(self) -> int:
        """Roughly, with the graph and all that it has cached."""
        return 8 * len(self._cycles.edges) + 150 * self.graph.n_edges

    @property
    def estimate(self) -> int:
        """Every step is certified."""
        return self.bound

    @property
    def packing(self) -> tuple[Walks, np.ndarray]:
        """The cycles, and their amounts in the graph's rounded sizes."""
        return self._cycles, self._amounts

    def certificate(self) -> Certificate:
        """That of the latest step."""
        if self._certificate is None:
            self._take_steps(np.zeros(1, steps.TALLY), 0, new_stop_flag())
        assert self._certificate is not None
        return self._certificate

    def doubts(self) -> np.ndarray:
        """By edge: from 0 if it is wholly satisfied or unsatisfied, to a half."""
        return np.minimum(self.lengths, 1 - self.lengths).clip(0)

    def rounded(self, rng: np.random.Generator) -> np.ndarray:
        """The cut that follows the lengths along a spanning tree of the most decided edges."""
        rounding = Rounding.of_size(self.graph.n_nodes, self.graph.n_edges)
        round_lengths(self.graph.signed, self.lengths, rounding)
        return rounding.sides

    def split(self, value: int) -> list[Merges]:
        """On one doubtful edge. Both branches also settle the edges that the certificate forces."""
        graph, (heads, tails, _) = self.graph, self.graph.edges
        forced, is_cut = self.certificate().forced(value)
        # Merging hubs closes the most new cycles, and narrows the graph the most. On random graphs
        # the square gave fewer branches than lower powers, or than weighing the edge itself.
        hubs = (graph.loads[heads] * graph.loads[tails]) ** 2
        scores = (self.doubts() + 1e-3) * hubs  # Even with no doubt, hubs go first.
        scores[forced] = 0
        edge = scores.argmax()
        likely, chosen = (
            graph.is_positive[edge] ^ (self.lengths[edge] > 0.5),
            np.append(edge, forced),
        )
        choices = (np.append(each, is_cut[forced]) for each in (not likely, likely))
        return [Merges(heads[chosen], tails[chosen], is_apart) for is_apart in choices]

    def carried_to(self, new: CutGraph, image: np.ndarray, flips: np.ndarray) -> "CycleRelaxation":
        """A start for the relaxation of a smaller graph. `Lifting` explains the arguments."""
        old, heir = self.graph, CycleRelaxation(new)
        cycles = empty_walks(len(self._amounts), len(self._cycles.nodes) + 1)
        follow_walks(new.arcs, new.is_positive, image, self._cycles, cycles)
        rescaling = min(new.rounded_sizes[1] - old.rounded_sizes[1], 64)  # More could overflow.
        heir._cycles = Walks(cycles.starts, *(each[: cycles.starts[-1]] for each in cycles[1:]))
        heir._amounts = np.minimum(np.ldexp(self._amounts, rescaling), new.sizes.max())
        follow_lengths(self.graph.signed, self.lengths, image, flips, new.signed, heir.lengths)
        return heir
