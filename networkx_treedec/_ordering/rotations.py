"""Anneal the elimination tree of one window by rotations.

Write N(v) for v's later neighbours and p for its parent. When v is rotated above p:

- the children of v whose N holds p move under p;
- the new N(v) is the old N(p);
- the new N(p) is v, and those of the old N(p) that are adjacent to p or in N of a child of p.

Each set is a row of bits in one flat array: first every node's neighbours, then every node's N,
then a spare row in which the new N(p) is tried out. True twins move as one node of higher weight.
"""

import math

import numpy as np

from .._runtime.jit import helper, kernel
from .bits import BLOCK_WORDS, copy_block, intersect_block, unite_block

NODE = np.dtype(
    [
        (name, np.int32)
        for name in ("parent", "child", "sibling", "weight", "degree", "row", "twin", "best_parent")
    ]
)
SETTINGS = np.dtype(
    [
        ("random", np.int64),
        ("work", np.int64),  # nominal nanoseconds to spend
        ("base", np.float64),  # the goal is the least sum of base ** degree ...
        ("allowed_bag", np.int64),  # ... after the least excess over this bag size
        ("first_beta", np.float64),
        ("last_beta", np.float64),
        ("squeeze", np.float64),  # final penalty for bags as large as the best tree's largest
        ("pull", np.float64),  # final inverse temperature of the goal's logarithm
        ("persistence", np.int64),  # chance in 1024 that a node goes on after a rotation
        ("sinking", np.int64),  # chance in 1024 that a run takes a node down, not up
    ]
)

_STAGES = 32
_WORK_BETWEEN_POLLS = 1 << 22
_TIE = 1e-12
# Quantiles of the exponential distribution: Metropolis accepts a rise below a random one.
_TOLERANCES = -np.log((np.arange(4096) + 0.5) / 4096)


@helper
def _holds(rows: np.ndarray, row: int, node: int) -> bool:
    return rows[row + (node >> 6)] >> (node & 63) & 1 != 0


@helper
def _try_rotation(
    nodes: np.ndarray, rows: np.ndarray, words: int, spare: int, v: int, p: int
) -> tuple[int, int]:
    """Put the new N(p), less v, in the spare row. Return its full size and the rows visited."""
    visited = 2
    for word in range(0, words, BLOCK_WORDS):
        copy_block(rows, spare + word, p * words + word)
    child = nodes[p].child
    while child >= 0:
        if child != v:
            for word in range(0, words, BLOCK_WORDS):
                unite_block(rows, spare + word, nodes[child].row + word)
            visited += 1
        child = nodes[child].sibling
    child = nodes[v].child
    while child >= 0:
        if _holds(rows, np.int64(nodes[child].row), p):
            for word in range(0, words, BLOCK_WORDS):
                unite_block(rows, spare + word, nodes[child].row + word)
        visited += 1
        child = nodes[child].sibling
    degree = np.int64(nodes[v].weight)
    for word in range(0, words, BLOCK_WORDS):
        degree += intersect_block(rows, spare + word, nodes[p].row + word)
    return degree, visited


@helper
def _replace_child(nodes: np.ndarray, parent: int, old: int, new: int) -> None:
    child = nodes[parent].child
    if child == old:
        nodes[parent].child = new
        return
    while nodes[child].sibling != old:
        child = nodes[child].sibling
    nodes[child].sibling = new


@helper
def _rotate(nodes: np.ndarray, rows: np.ndarray, spare: int, v: int, p: int, degree: int) -> int:
    """Carry out the rotation just tried, and return the row that is spare now."""
    rising, sinking = nodes[v], nodes[p]
    twin = v
    while twin >= 0:
        rows[spare + (twin >> 6)] |= 1 << (twin & 63)
        twin = nodes[twin].twin
    freed = np.int64(rising.row)
    rising.row, sinking.row = sinking.row, spare
    rising.degree, sinking.degree = sinking.degree, degree

    _replace_child(nodes, p, v, np.int64(rising.sibling))
    if sinking.parent >= 0:
        _replace_child(nodes, np.int64(sinking.parent), p, v)
    rising.parent, rising.sibling = sinking.parent, sinking.sibling
    child = rising.child
    rising.child, sinking.parent, sinking.sibling = p, v, -1
    while child >= 0:
        following = nodes[child].sibling
        parent = p if _holds(rows, np.int64(nodes[child].row), p) else v
        nodes[child].parent, nodes[child].sibling = parent, nodes[parent].child
        nodes[parent].child = child
        child = following
    return freed


@helper
def _widest_child(nodes: np.ndarray, parent: int) -> int:
    widest = child = np.int64(nodes[parent].child)
    while child >= 0:
        if nodes[child].degree > nodes[widest].degree:
            widest = child
        child = np.int64(nodes[child].sibling)
    return widest


@helper
def _measure(nodes: np.ndarray, cost: np.ndarray, large: int) -> tuple[int, float, int]:
    """The largest bag, the total cost, and how many bags have at least `large` members."""
    largest, total, n_large = 0, 0.0, 0
    for node in range(len(nodes)):
        size = nodes[node].degree + nodes[node].weight
        largest = max(largest, size)
        total += cost[size] - cost[nodes[node].degree]
        n_large += size >= large
    return largest, total, n_large


@helper
def _excess(size: int, large: int) -> int:
    """The penalty for all bag sizes up to `size`, each paying by how far it is into the large."""
    over = max(size - large + 1, 0)
    return over * (over + 1) >> 1


@kernel
def anneal(
    nodes: np.ndarray,
    movers: np.ndarray,
    rows: np.ndarray,
    words: int,
    cost: np.ndarray,
    softness: np.ndarray,
    settings: np.ndarray,
    stop: np.ndarray,
) -> bool:
    """Cool once, leave the best tree seen in `best_parent`, and say whether it is a new one.

    `cost` is scratch space, one entry for each bag size. `softness[d]` is what a bag d smaller than
    its neighbour adds to the soft maximum of their sizes.
    """
    plan = settings[0]
    random, spare, changed = plan.random, 2 * len(nodes) * words, False
    best_bag = _measure(nodes, cost, words)[0]
    for size in range(len(cost)):
        exponent = min(max(size - best_bag, -150), 150)
        cost[size] = math.exp(exponent * math.log(plan.base))
    best_bag = max(best_bag, plan.allowed_bag)
    large = max(best_bag, plan.allowed_bag + 1)
    best_total = _measure(nodes, cost, large)[1]

    work, work_at_record, v, upwards = 0, 0, -1, True
    record_gap = len(nodes) * 8  # Keeps the time spent on copying records small.
    while work < plan.work and not stop[0]:
        stage = (work * _STAGES // plan.work) / (_STAGES - 1)
        beta = plan.first_beta * (plan.last_beta / plan.first_beta) ** stage
        squeeze, pull = plan.squeeze * 0.1 ** (1 - stage), plan.pull * 0.1 ** (1 - stage)
        pull /= best_total
        _, total, n_large = _measure(nodes, cost, large)
        n_larger = _measure(nodes, cost, best_bag + 1)[2]
        pause = work + min(plan.work // _STAGES + 1, _WORK_BETWEEN_POLLS)
        while work < pause:
            random = random * 6364136223846793005 + 1442695040888963407
            if v < 0:
                v = np.int64(movers[(random >> 40 & 0xFFFFFF) * len(movers) >> 24])
                upwards = random >> 30 & 1023 >= plan.sinking
                random *= 0x2545F4914F6CDD1D
            p = np.int64(nodes[v].parent)
            if p < 0:
                work, v = work + 20, -1
                continue
            degree, visited = _try_rotation(nodes, rows, words, spare, v, p)
            work += 16 + visited * (16 + words // 2 >> 2)

            old_degree = np.int64(nodes[v].degree)
            old_low, old_high = old_degree + nodes[v].weight, nodes[p].degree + nodes[p].weight
            new_low, new_high = degree + nodes[p].weight, nodes[p].degree + nodes[v].weight
            local = max(new_low, new_high) + softness[abs(new_low - new_high)]
            local -= max(old_low, old_high) + softness[abs(old_low - old_high)]
            rise = cost[new_low] - cost[degree] - (cost[old_low] - cost[old_degree])
            rise += cost[new_high] - cost[old_high]
            delta = beta * local + pull * rise
            if squeeze and max(max(old_low, old_high), max(new_low, new_high)) >= large:
                crowding = _excess(new_low, large) - _excess(degree, large)
                crowding -= _excess(old_low, large) - _excess(old_degree, large)
                delta += squeeze * (crowding + _excess(new_high, large) - _excess(old_high, large))
            if delta > _TOLERANCES[random >> 52 & 4095]:
                v = -1
                continue

            spare = _rotate(nodes, rows, spare, v, p, degree)
            total += rise
            n_large += (new_low >= large) + (new_high >= large)
            n_large -= (old_low >= large) + (old_high >= large)
            n_larger += (new_low > best_bag) + (new_high > best_bag)
            n_larger -= (old_low > best_bag) + (old_high > best_bag)
            narrower = n_large == 0 and large == best_bag
            if narrower or (
                n_larger == 0
                and total < best_total * (1 + _TIE)
                and work > work_at_record + record_gap * (1 if total < best_total else 16)
            ):
                largest, total, _ = _measure(nodes, cost, large)
                work += 3 * len(nodes)
                work_at_record = work
                if narrower or total < best_total * (1 + _TIE):
                    for node in range(len(nodes)):
                        nodes[node].best_parent = nodes[node].parent
                    best_bag = max(largest, plan.allowed_bag)
                    large = max(best_bag, plan.allowed_bag + 1)
                    best_total, changed = total, True
                    n_large = _measure(nodes, cost, large)[2]

            # Going on with one node crosses a clique in w steps; random picks would take w ** 2.
            if random >> 42 & 1023 >= plan.persistence:
                v = -1
            elif not upwards:
                v = _widest_child(nodes, p)
    plan.random = random
    return changed
