"""A hypergraph as factors for the contraction.

A node's factor holds its gain. A row's holds a penalty for choosing all its members, which is more
than the lightest of them brings, so that no maximum pays it.

A long row would make a huge table. It becomes a chain of small ones, linked by *carries*: carry i
must be 1 if the first i members are all chosen, and the last must be 0. Eliminating the carries
first would build that table after all. For a row with a centre they wait, and the chain takes the
members in a postorder of the elimination tree. It then enters and leaves each subtree at most once,
so that a few carries stand in a table for the centre, however long the row is.
"""

import numpy as np

from ..._contraction import MAX_PLUS, Objective, build_network, least_work_of, stack_entries
from ..._graph.permutations import positions
from ..._graph.weights import summable
from ..._ordering import subtrees
from ..inputs import graph_bytes
from .hypergraph import NO_NODE, WeightedHypergraph

_LONGEST_TABLE, _HOPELESS_TABLE = 8, 40  # members of a row: for 256 entries, and for a terabyte
# By carry before, member, carry after: it costs to lose the carry at a chosen member.
_LINK = np.array([0, 0, 0, 0, 0, 0, -1, 0])


def objective_of(hypergraph: WeightedHypergraph, order: np.ndarray) -> Objective:
    """The nodes are its first variables, and their tables its first entries, two for each."""
    (gains, rows, centres), n_nodes = hypergraph, len(order)
    is_long = (centres != NO_NODE) | (rows.sizes() > _LONGEST_TABLE)
    short, long = rows.select(~is_long), rows.select(is_long)
    penalties = rows.over_members(np.minimum, gains) + 1
    penalties = summable(np.append(penalties[~is_long], penalties[is_long][long.owners()]).tolist())
    scopes, tables = [np.arange(n_nodes)[:, None]], [np.outer(gains, [0, 1])]
    for which, members in short.by_size():
        scopes.append(members)
        tables.append(np.zeros((len(which), 1 << members.shape[1]), penalties.dtype))
        tables[-1][:, -1] = -penalties[which]
    held = np.where(gains == 0, 0, -1)
    if long.n_rows:
        links, order = _chains(hypergraph, is_long, order)
        scopes.append(links)
        tables.append(np.outer(penalties[short.n_rows :], _LINK))
        held = np.concatenate((held, [1, 0], np.full(len(order) - n_nodes - 2, -1)))
    network = build_network(np.full(len(order), 2), scopes).holding(held >= 0, held[held >= 0])
    n_bytes = graph_bytes(n_nodes, len(rows.members) + n_nodes) + 2 * sum(t.nbytes for t in tables)
    objective = Objective(network, stack_entries(tables), order, caller_bytes=n_bytes)
    if (centres == NO_NODE).all() or long.sizes().max() > _HOPELESS_TABLE:
        return objective
    # In a small or dense graph, the carries that wait can outnumber the nodes.
    hasty = objective._replace(order=order[(order < n_nodes).argsort(kind="stable")])
    return min(objective, hasty, key=lambda each: least_work_of(each.problem(MAX_PLUS)))


def _chains(
    hypergraph: WeightedHypergraph, is_long: np.ndarray, order: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variables of each link, and an order of all variables.

    After the nodes come a carry that is held at 1, one that is held at 0, and then the others.
    """
    n_nodes = len(order)
    rows, centres = hypergraph.rows.select(is_long), hypergraph.centres[is_long]
    parent, postorder, _ = subtrees(hypergraph.adjacency(), order)
    rank, owners = np.append(positions(postorder), n_nodes), rows.owners()
    members = rows.members[np.lexsort((rank[rows.members], owners))]
    inner = np.flatnonzero(owners[1:] == owners[:-1])  # the entries that another follows
    before, after = np.full(len(members), n_nodes), np.full(len(members), n_nodes + 1)
    after[inner] = before[inner + 1] = n_nodes + 2 + np.arange(len(inner))
    # A carry goes where its two members meet in the tree, and with the centre at the latest.
    parent_rank = np.append(rank[parent[postorder]], n_nodes)
    meetings = _common_ancestors(parent_rank, rank[members[inner]], rank[members[inner + 1]])
    deadlines = rank[np.where(centres == NO_NODE, members[rows.starts[:-1]], centres)]
    just_before = np.minimum(meetings, deadlines[owners[inner]]) - 0.5
    turns = np.concatenate((rank[:-1], [0, 0], just_before))
    # Chains that meet at one node advance together, from one of its subtrees to the next.
    ties = np.append(np.zeros(n_nodes + 2), rank[members[inner + 1]])
    return np.column_stack((before, members, after)), np.lexsort((ties, turns)).astype(np.int32)


def _common_ancestors(parent: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """In a tree that is numbered in postorder, the first ancestor of `low` not below `high`."""
    jumps = [parent]
    while 1 << len(jumps) < len(parent):
        jumps.append(jumps[-1][jumps[-1]])
    for jump in reversed(jumps):
        low = np.where(jump[low] < high, jump[low], low)
    return parent[low]
