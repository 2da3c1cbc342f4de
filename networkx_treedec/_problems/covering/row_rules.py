"""Exact reductions for any hypergraph, in nearly linear time.

- A row that holds all members of another is hit whenever that one is, and is deleted.
- A node is chosen if another that gains no more is in all its rows, as that could hit them instead.
  So is a node that is in no row.
- The last member of a row is dropped, which hits all its rows.

These are the rules of Weihe ("Covering trains by stations or the power of data reduction", 1998).
The first two are one search, for supersets, on either side of the graph that joins each row to its
members. They only compare gains, so they work on ranks and are exact for numbers of any size.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._runtime.bisection import place_in
from ..._runtime.jit import helper, inlined, kernel, wide
from .hypergraph import NO_NODE, Remainder, WeightedHypergraph, placed

# Two things keep hubs from making this quadratic. An item is looked at again only when this share
# of its list is left, and it is compared with at most so many others for each one on its list.
_SHRUNK, _MOST_CANDIDATES = 0.9, 64
_LONGEST_CLIQUE = 16  # A shorter row loses its centre, which costs more width than it saves.


class _Incidence(NamedTuple):
    """Arrays by item. The nodes come first, and then the rows."""

    starts: np.ndarray
    ends: np.ndarray  # of its list, which may still hold items that are gone
    lists: np.ndarray  # in increasing order
    degree: np.ndarray  # -1 once it is gone
    due_at: np.ndarray  # the degree at which it is looked at again, or -1 while it is queued
    queue: np.ndarray  # a ring
    cursors: np.ndarray  # the queue's head and tail


def reduce_rows(hypergraph: WeightedHypergraph) -> tuple[Remainder, np.ndarray]:
    """Also returns, by row, whether it is left."""
    (gains, rows, centres), n_nodes = hypergraph, len(hypergraph.gains)
    rows_of = rows.transposed(n_nodes)
    members_of = rows_of.transposed(rows.n_rows)  # now in increasing order
    both = rows_of._replace(members=rows_of.members + n_nodes).joined(members_of)
    n_items = both.n_rows
    # An item's four numbers share a cache line, as a large graph's time goes into fetching them.
    starts, ends, degree, due_at = np.full((n_items, 4), -1, np.int32).T
    starts[:], ends[:], degree[:] = both.starts[:-1], both.starts[1:], both.sizes()
    queue = np.arange(n_items + 1, dtype=np.int32), np.array([0, n_items])
    incidence = _Incidence(starts, ends, both.members, degree, due_at, *queue)
    ranks = np.unique(gains, return_inverse=True)[1] if gains.dtype == object else gains
    chosen = np.zeros(n_nodes, bool)
    _apply_rules(incidence, ranks.astype(np.int64), chosen)

    is_left, sizes = degree[:n_nodes] >= 0, degree[n_nodes:]
    centres = np.where(sizes > _LONGEST_CLIQUE, centres, NO_NODE)
    is_left[centres[centres != NO_NODE]] = True
    kept, is_open = np.flatnonzero(is_left), sizes >= 0
    rest = WeightedHypergraph(gains, rows, centres).part(kept, is_open)
    return Remainder(rest, kept, partial(placed, kept, chosen & (gains > 0))), is_open


@kernel
def _apply_rules(incidence: _Incidence, ranks: np.ndarray, chosen: np.ndarray) -> None:
    (starts, _, lists, degree, due_at, queue, cursors), n_nodes = incidence, len(ranks)
    while cursors[0] < cursors[1]:
        item = wide(queue[cursors[0] % len(queue)])
        cursors[0] += 1
        if degree[item] < 0:
            continue
        due_at[item] = int(_SHRUNK * degree[item])
        if not degree[item]:  # Only a node can run out.
            chosen[item], degree[item] = True, -1
        elif item >= n_nodes and degree[item] == 1:
            node = wide(lists[_tidy(incidence, item) - 1])
            for row in lists[starts[node] : _tidy(incidence, node)]:
                _remove(incidence, wide(row))
            degree[node] = -1
        else:
            _compare_with_supersets(incidence, item, ranks, chosen)


@helper
def _compare_with_supersets(
    incidence: _Incidence, item: int, ranks: np.ndarray, chosen: np.ndarray
) -> None:
    """Every superset lists the rarest of the item's own, so only that one's list is searched."""
    starts, ends, lists, degree = incidence[:4]
    own = lists[starts[item] : _tidy(incidence, item)]
    rarest = wide(own[0])
    for other in own:
        if degree[other] < degree[rarest]:
            rarest = wide(other)
    first, is_row = starts[rarest], item >= len(ranks)
    if ends[rarest] - first > 2 * degree[rarest]:  # Tidying it each time would be slow.
        _tidy(incidence, rarest)
    for other in lists[first : min(ends[rarest], first + _MOST_CANDIDATES * len(own))]:
        if other == item or degree[other] < degree[item]:
            continue
        if (is_row or ranks[other] <= ranks[item]) and _lists_all(incidence, wide(other), own):
            if is_row:
                _remove(incidence, wide(other))
            else:
                chosen[item] = True
                _remove(incidence, item)
                return


@inlined
def _lists_all(incidence: _Incidence, item: int, wanted: np.ndarray) -> bool:
    low, end = wide(incidence.starts[item]), wide(incidence.ends[item])
    for each in wanted:
        low = place_in(incidence.lists, low, end, each)
        if low == end or incidence.lists[low] != each:
            return False
    return True


@helper
def _tidy(incidence: _Incidence, item: int) -> int:
    """Close up the item's list over what is gone, and return its new end."""
    lists, first = incidence.lists, wide(incidence.starts[item])
    end = first
    for other in lists[first : incidence.ends[item]]:
        lists[end] = other
        end += incidence.degree[other] >= 0
    incidence.ends[item] = end
    return end


@helper
def _remove(incidence: _Incidence, item: int) -> None:
    starts, _, lists, degree, due_at, queue, cursors = incidence
    degree[item] = -1
    for other in lists[starts[item] : _tidy(incidence, item)]:
        degree[other] -= 1
        if degree[other] <= due_at[other]:
            queue[cursors[1] % len(queue)], due_at[other] = other, -1
            cursors[1] += 1
