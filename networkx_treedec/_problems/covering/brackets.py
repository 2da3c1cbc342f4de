"""Bounds and solutions from contractions that leave out a cutset.

A road network or a mesh may be far too wide to contract, and yet narrow without one node in fifty.

- Decide those nodes as some solution does, and contract the rest. That gives a solution which is no
  worse. It is cutset conditioning (Pearl, "Probabilistic reasoning in intelligent systems", 1988).
- Or give each of them a *copy* in each of its rows, and share its gain out among the copies. They
  may now disagree, so the maximum is an upper bound, however the gain is shared. This is Guignard
  and Kim's "Lagrangean decomposition" (1987). The shares start as the linear relaxation's amounts,
  and subgradient steps move gain from the copies that are chosen to those that are not.

That bound is fractional only at the cutset, so it closes most of the linear relaxation's gap. The
shares are integers that add up to the gain, and the contraction is exact.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._contraction import Case, Solver, maximise
from ..._graph.permutations import positions
from ..._graph.weights import summable
from ..._ordering import subtrees
from ..._runtime.run import Run
from ..._search import PLAN_FACTOR, Bracket, greedy_price, strict_solver
from .cutsets import Cutset, find_cutset
from .factors import objective_of
from .hypergraph import NO_NODE, RowLists, WeightedHypergraph, graph_of

if TYPE_CHECKING:
    from .problem import SetProblem

# A series has so many rounds, each of some steps on the bound and of two conditioned contractions.
_ROUNDS, _STEPS = 3, 6
_MORE_ROUNDS = 7  # may follow, while so many like the last would close the gap
_MOST_CUT_SHARE = 0.3  # With more of the nodes, a cutset bounds no better than the relaxation.
_LEAST_DOUBT, _NOISE = 0.1, 2  # tuned on road networks
_TRACING_FACTOR = 6  # on the work of a table, for entries of two bytes and for finding the states
_NODE_WORK, _PLANNING_WORK_PER_NODE = 2500, 8000  # nominal nanoseconds, besides the tables
_PARTS, _SHARE_BITS = 256, 20  # Small gains are cut into so many parts, which mostly fit int16.
# Tuned on road networks and lattices. A step multiplies the shares, by a length that follows the
# gap as Polyak's does. That did better than adding to them, with a node's few or many copies alike.
_FIRST_FACTOR, _LONGEST_STEP, _SHORTENING, _MOMENTUM = 2, 2.5, 0.75, 0.7
_LEAST_SHARE = 0.005  # is added for the step, so that a share can grow again from nothing


def brackets(
    problem: "SetProblem",
    order: np.ndarray,
    solution: np.ndarray,
    work: float,
    rng: np.random.Generator,
    run: Run,
) -> Iterator[Bracket]:
    """One series, as for `Subproblem.brackets`. It only reads the problem."""
    entry_work = _TRACING_FACTOR * problem.contraction_work(1, 0)
    entries = max(work / (_ROUNDS * (_STEPS + 2)) / entry_work, 1)
    cutset = _safest_cutset(problem, order, entries, rng, run)
    if cutset.is_cut.sum() > _MOST_CUT_SHARE * problem.n_nodes:
        return
    step_work = cutset.entries * entry_work + _NODE_WORK * problem.n_nodes
    solver = strict_solver(run, PLAN_FACTOR * step_work)
    split = _Decomposition(problem, cutset, solver)
    for n_rounds in range(1, _ROUNDS + _MORE_ROUNDS + 1):
        before = split.lowest
        for _ in range(_STEPS):
            run.charge(step_work)
            agreed = problem.completed(split.step(problem.value(solution)))
            solution = max(solution, agreed, key=problem.value)
            yield Bracket(solution, split.bound)
        # One start is new. The other is the best, with other nodes cut so that it can move.
        other = _cutset(problem, cutset.order, rng.random(problem.n_nodes), entries)
        for held, start in (cutset, agreed), (other, None):
            run.charge(step_work + _PLANNING_WORK_PER_NODE * problem.n_nodes)
            found = _conditioned(problem, held, solution if start is None else start, solver)
            solution = max(found, solution, key=problem.value)
            yield Bracket(solution, split.bound)
        foreseen = split.lowest - _MORE_ROUNDS * (before - split.lowest)
        if n_rounds >= _ROUNDS and split.in_gains(foreseen) > problem.value(solution):
            return


def _safest_cutset(
    problem: "SetProblem", order: np.ndarray, entries: float, rng: np.random.Generator, run: Run
) -> Cutset:
    """The bound loses where copies differ, as they seldom do if they are few or not in doubt.

    What it loses is partly luck, so each series cuts somewhat other nodes.
    """
    n_copies = np.bincount(problem.hypergraph.rows.members, minlength=problem.n_nodes).clip(1)
    risk = n_copies * (_LEAST_DOUBT + problem.relaxation.doubts())
    noisy = risk * rng.uniform(1, _NOISE, problem.n_nodes)
    # A sweep is a lattice's narrowest order, but a greedy one needs far fewer nodes cut. In either,
    # a node above a large subtree is in many bags.
    cutsets = (
        _cutset(problem, each, subtrees(problem.adjacency, each).size / noisy, entries)
        for each in (order, greedy_price(problem, run.stop).order)
    )
    return min(cutsets, key=lambda each: noisy[each.is_cut].sum())


def _cutset(
    problem: "SetProblem", order: np.ndarray, priority: np.ndarray, entries: float
) -> Cutset:
    """A row's centre cannot be cut. If only that would do, the solver refuses the rest."""
    may_be_cut = problem.hypergraph.gains > 0
    cutset = find_cutset(problem.adjacency, order, np.where(may_be_cut, priority, -1.0), entries)
    return cutset._replace(is_cut=cutset.is_cut & may_be_cut)


def _conditioned(
    problem: "SetProblem", cutset: Cutset, solution: np.ndarray, solver: Solver
) -> np.ndarray:
    kept = cutset.is_cut & solution
    rest, _ = problem.hypergraph.decided(kept, cutset.is_cut & ~solution)
    return kept | (maximise(solver, objective_of(rest, cutset.order))[: len(kept)] > 0)


class _Decomposition:
    """The problem with copies, planned once. No solution of the problem is above `bound`."""

    def __init__(self, problem: "SetProblem", cutset: Cutset, solver: Solver) -> None:
        gains, self._n_nodes = problem.hypergraph.gains // problem.spacing, problem.n_nodes
        self._parts, self._spacing = max(1, _PARTS // int(gains.max())), problem.spacing
        split, self._owners, self._shares = _with_copies(
            problem, gains * self._parts, cutset.is_cut
        )
        self._copies = problem.n_nodes + np.arange(len(self._owners))
        self._gains = split.gains[self._copies]
        # The penalties are set for copies that have the whole gain, so they hold for any shares.
        self._objective = objective_of(
            split, np.append(self._copies, cutset.order).astype(np.int32)
        )
        self._semiring = self._objective.max_plus()
        self._prepared = solver.prepare(self._objective.problem(self._semiring, find_states=True))
        self._direction, self._factor = np.zeros(len(self._owners)), float(_FIRST_FACTOR)
        self.lowest = int(gains.sum()) * self._parts  # of all maxima so far, in parts

    @property
    def bound(self) -> int:
        return self.in_gains(self.lowest)

    def in_gains(self, parts: int) -> int:
        """Rounded down to a value that a solution can have."""
        return parts // self._parts * self._spacing

    def step(self, value: int) -> np.ndarray:
        """Contract, and move the shares. Returns the nodes that are chosen, if only mostly."""
        objective, owners = self._objective, self._owners
        shares = self._shares / np.bincount(owners, self._shares)[owners]
        objective.entries.values[2 * self._copies + 1] = _shared_out(self._gains, owners, shares)
        ((_, states),) = self._prepared.best_states([Case(objective.encoded(self._semiring))], 1)
        if (total := objective.score(states)) > self.lowest:
            self._factor *= _SHORTENING
        self.lowest = min(self.lowest, total)

        votes = np.bincount(owners, shares * states[self._copies], self._n_nodes)
        slope, shares = votes[owners] - states[self._copies], shares + _LEAST_SHARE
        self._direction += (1 - _MOMENTUM) * (slope - self._direction)
        gap = max(self.lowest - value // self._spacing * self._parts, 1)
        in_gaps = (np.minimum(self._gains.astype(object), gap << 30) / gap).astype(float)
        steepness = in_gaps @ (shares * slope**2)
        length = self._factor / max(steepness, self._factor / _LONGEST_STEP)
        self._shares = (shares * np.exp(length * self._direction) - _LEAST_SHARE).clip(1e-6)
        return states[: self._n_nodes] + votes > 0.5


def _with_copies(
    problem: "SetProblem", gains: np.ndarray, is_cut: np.ndarray
) -> tuple[WeightedHypergraph, np.ndarray, np.ndarray]:
    """The copies come last. Also returns, by copy, its node and its first share of the gain."""
    (_, rows, centres), relaxation = problem.hypergraph, problem.relaxation
    amounts = relaxation.amounts
    if problem.hypergraph.is_graph:  # A copy for a whole clique bounds better than for each edge.
        is_met = relaxation.rows.over_members(np.logical_or, is_cut)
        amounts = np.append(np.zeros(rows.n_rows), amounts[is_met])
        rows = rows.joined(relaxation.rows.select(is_met))
    entries = np.flatnonzero(is_cut[rows.members])
    owners, members = rows.members[entries], rows.members.copy()
    members[entries] = len(gains) + np.arange(len(entries))
    amounts = amounts[rows.owners()[entries]] + 1
    lack = (relaxation.sizes - np.bincount(owners, amounts, len(gains))).clip(0)[owners]
    shares = (amounts + lack / np.bincount(owners)[owners]) / relaxation.sizes[owners]
    gains = summable(np.append(np.where(is_cut, 0, gains), gains[owners]).tolist())
    rows = RowLists(rows.starts, members)
    if problem.hypergraph.is_graph:
        graph = graph_of(len(gains), rows.pairs())
        return WeightedHypergraph.of_graph(gains, graph), owners, shares
    return WeightedHypergraph(gains, rows, centres), owners, shares


def _shared_out(gains: np.ndarray, owners: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """By copy: integers that add up to each node's gain, as differences of rounded running sums."""
    by_owner, whole = owners.argsort(kind="stable"), 1 << _SHARE_BITS
    is_first = np.diff(owners[by_owner], prepend=NO_NODE) > 0
    upto = (shares[by_owner].cumsum() - (is_first.cumsum() - 1)) * whole
    upto = np.where(np.roll(is_first, -1), whole, upto.clip(0, whole)).astype(np.int64)
    upto = (gains[by_owner].astype(object) * upto.astype(object) + whole // 2) // whole
    return (upto - np.where(is_first, 0, np.roll(upto, 1)))[positions(by_owner)]
