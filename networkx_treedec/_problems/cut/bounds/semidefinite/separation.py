"""Separation: find odd sets whose vectors add up to less than a unit.

A local search changes one term at a time. With the other terms adding up to s, the best term is the
node whose vector has the largest product with s, taken with the opposite sign. A table of all
products makes that one pass over the nodes. The search starts from a random pair, or from a set in
use with one term changed or two added, as violated sets lie near those that are tight.

A small graph has one such table. A large one is searched in *patches*: a set in use or a node, with
the nodes nearest to it. That keeps the sets local, and so the certificate sparse.

A set that is missed only weakens the bound.
"""

from typing import NamedTuple

import numpy as np

from ....._runtime.bits import at
from ....._runtime.jit import helper, inlined, wide
from ....._runtime.randomness import GOLDEN_GAMMA, next_random
from .descent import WeightedArcs
from .odd_sets import MOST_TERMS, OddSets, cancel_terms, copy_set
from .rows import dot, row_of

WHOLE_NODES = 512  # With no more, the table fits a second-level cache.
_PATCH_NODES = 64
_LANES = 32  # A table's rows are padded to this, so that no pass ends in a slow remainder.
# Products are integers, whose low bits are free for a node's number. One maximum then finds both.
_ONE, _PLACE_BITS = 1 << 17, 9
# These were tuned on dense graphs, together with those of `rounds`.
_PAIR_PERCENT, _GROWING_PERCENT, _LEAST_VIOLATION = 18, 70, 0.08
_TRIALS_PER_PATCH = 32  # They then take about as long as its table.
_BUCKETS = 64  # Violations are sorted only this finely.


class SetSearch(NamedTuple):
    """Scratch space."""

    patch: np.ndarray  # its nodes
    place: np.ndarray  # by node: where in the patch it is, or -1
    products: np.ndarray  # by two places
    sums: np.ndarray  # by place: the product with the terms so far
    found: OddSets  # Their multipliers are their buckets.
    sorted: OddSets
    counts: np.ndarray  # by bucket
    prints: np.ndarray  # a hash table of the sets known

    @classmethod
    def of_size(cls, n_nodes: int, n_sets: int) -> "SetSearch":
        size = n_nodes if n_nodes <= WHOLE_NODES else _PATCH_NODES
        table = np.zeros((size + 1, -(-size // _LANES) * _LANES), np.int32)
        return cls(
            np.arange(size),
            np.arange(n_nodes) if size == n_nodes else np.full(n_nodes, -1),
            table[:-1],
            table[-1],
            OddSets.empty(n_sets),
            OddSets.empty(n_sets),
            np.empty(_BUCKETS + 1, np.int64),
            np.empty(4 << n_sets.bit_length(), np.int32),
        )


@inlined
def _below(random: int, count: int) -> int:
    return (random >> 32 & 0xFFFFFFFF) * count >> 32


@helper
def _is_new(sets: OddSets, index: int, prints: np.ndarray) -> bool:
    """Known by a sum of signed hashes, whichever way round. A clash would only lose a set."""
    mark = 0
    for term in range(sets.sizes[index]):
        mixed = np.uint64(sets.nodes[index, term] + 1) * GOLDEN_GAMMA
        mixed = (mixed ^ mixed >> np.uint64(29)) * GOLDEN_GAMMA
        mark += wide(mixed >> np.uint64(8)) * wide(sets.signs[index, term])
    slot, short = abs(mark) >> 30 & len(prints) - 1, abs(mark) & 0x3FFFFFFF | 1
    while prints[slot] and prints[slot] != short:
        slot = slot + 1 & len(prints) - 1
    is_new, prints[slot] = prints[slot] == 0, short
    return is_new


@inlined
def _exchange(space: SetSearch, added: int, sign: int, dropped: int, old_sign: int) -> int:
    """Add one term to the sums and drop another. Returns the place of the largest sum."""
    products, sums, width, best = space.products, space.sums, len(space.sums), np.int32(0)
    new, old, plus, minus = added * width, dropped * width, np.int32(sign), np.int32(old_sign)
    for place in range(width):
        total = np.int32(
            at(sums, place) + plus * at(products, new + place) - minus * at(products, old + place)
        )
        sums[np.uint64(place)] = total
        size = max(total, np.int32(-total))
        best = max(best, np.int32((size << _PLACE_BITS) - place))  # Ties avoid the padding.
    return wide(-best) & (1 << _PLACE_BITS) - 1


@helper
def _search(space: SetSearch, index: int, n_given: int) -> float:
    """Complete a found set from its first terms, which are places, and choose each anew.

    Returns the square of its sum.
    """
    places, signs, size = (
        space.found.nodes[index],
        space.found.signs[index],
        space.found.sizes[index],
    )
    space.sums[:] = 0
    best = 0
    for term in range(n_given):
        best = _exchange(space, places[term], wide(signs[term]), 0, 0)
    for step in range(n_given, 2 * size):
        # Each pass adds the term just chosen, and drops the next one to be chosen anew.
        term, following = step % size, (step + 1) % size
        sign = -1 if space.sums[best] > 0 else 1
        places[term], signs[term] = best, sign
        if size - 1 <= step < 2 * size - 1:
            best = _exchange(space, best, sign, places[following], wide(signs[following]))
        else:
            best = _exchange(space, best, sign, 0, 0)
    square = 0.0
    for term in range(size):
        square += signs[term] * space.sums[places[term]]
    return square / _ONE


@helper
def _fill_patch(
    arcs: WeightedArcs, sets: OddSets, index: int, random: int, space: SetSearch
) -> int:
    """A set's nodes, or with no set a random node, and then their neighbours. Returns the size."""
    patch, place, size = space.patch, space.place, 0
    for node in patch:
        place[node] = -1
    for term in range(sets.sizes[index] if index >= 0 else 1):
        node = sets.nodes[index, term] if index >= 0 else _below(random, len(place))
        if place[node] < 0:
            patch[size], place[node], size = node, size, size + 1
    done = 0
    while done < size < len(patch):
        first, degree = (
            arcs.starts[patch[done]],
            arcs.starts[patch[done] + 1] - arcs.starts[patch[done]],
        )
        random, done = next_random(random), done + 1
        offset, end = _below(random, degree), min(size + len(patch) // 3, len(patch))
        for step in range(degree):  # A hub must not take all the room.
            node = arcs.targets[first + (offset + step) % degree]
            if place[node] < 0:
                patch[size], place[node], size = node, size, size + 1
                if size == end:
                    break
    return size


@helper
def _tabulate(vectors: np.ndarray, size: int, space: SetSearch) -> None:
    for first in range(size):
        own, row = row_of(vectors, space.patch[first]), space.products[first]
        for second in range(first + 1):
            product = np.int32(dot(own, row_of(vectors, space.patch[second])) * np.float32(_ONE))
            row[second] = space.products[second, first] = product
        row[size:] = 0


@helper
def _start(sets: OddSets, source: int, size: int, random: int, space: SetSearch, index: int) -> int:
    """Begin a found set from a set in the patch, or from a pair. Returns the terms given."""
    found = space.found
    places, signs = found.nodes[index], found.signs[index]
    if source < 0:
        places[0] = _below(random, size)
        places[1] = (places[0] + 1 + _below(next_random(random), size - 1)) % size
        signs[0], signs[1] = 1, -1 if space.products[places[0], places[1]] > 0 else 1
        found.sizes[index] = 3
        return 2
    n_terms = sets.sizes[source]
    turn, random = _below(random, n_terms), next_random(random)
    for term in range(n_terms):
        old = (turn + term) % n_terms
        places[term], signs[term] = space.place[sets.nodes[source, old]], sets.signs[source, old]
    grows = n_terms + 2 <= MOST_TERMS and _below(random, 100) < _GROWING_PERCENT
    found.sizes[index], random = n_terms + 2 * grows, next_random(random)
    # One term is random, which takes the search away from the set in use. The last is left open.
    stray = found.sizes[index] - 2
    places[stray], signs[stray] = _below(random, size), 1 if random >> 31 & 1 else -1
    return stray + 1


@helper
def renew_sets(
    arcs: WeightedArcs,
    vectors: np.ndarray,
    sets: OddSets,
    count: int,
    n_trials: int,
    n_wanted: int,
    random: int,
    space: SetSearch,
) -> int:
    """Drop the sets that have no multiplier, and add the most violated. Returns the new count."""
    found, prints, n_kept, n_found = space.found, space.prints, 0, wide(0)
    prints[:] = 0
    for index in range(count):
        if sets.multipliers[index] > 0:
            _is_new(sets, index, prints)
            copy_set(sets, index, sets, n_kept)
            n_kept += 1

    is_whole, size, source = len(space.patch) == len(vectors), len(space.patch), wide(-1)
    for trial in range(n_trials):
        is_fresh = trial % _TRIALS_PER_PATCH == 0
        if is_whole or is_fresh:
            random = next_random(random)
            source = _below(random, n_kept) if n_kept else -1
        random = next_random(random)
        is_pair = _below(random, 100) < _PAIR_PERCENT
        random = next_random(random)
        if is_fresh and not is_whole:
            source = -1 if is_pair else source
            size = _fill_patch(arcs, sets, source, random, space)
        if trial == 0 or (is_fresh and not is_whole):
            _tabulate(vectors, size, space)
        if size < 3 or n_found == len(found.sizes):
            continue
        n_given = _start(sets, -1 if is_pair else source, size, random, space, n_found)
        square = _search(space, n_found, n_given)
        if square < 1 - _LEAST_VIOLATION:
            for term in range(found.sizes[n_found]):
                found.nodes[n_found, term] = space.patch[found.nodes[n_found, term]]
            if cancel_terms(found, n_found) and _is_new(found, n_found, prints):
                found.multipliers[n_found] = int(max(square, 0.0) * _BUCKETS)
                n_found += 1
    return _sort_by_size(sets, _add_best(space, n_found, sets, n_kept, n_wanted), space)


@helper
def _add_best(space: SetSearch, n_found: int, sets: OddSets, count: int, n_wanted: int) -> int:
    counts, buckets = space.counts, space.found.multipliers
    counts[:] = 0
    for index in range(n_found):
        counts[int(buckets[index])] += 1
    room = min(n_wanted, len(sets.sizes) - count)
    for bucket in range(len(counts)):  # From now on, how many each bucket may give.
        counts[bucket] = min(counts[bucket], room)
        room -= counts[bucket]
    for index in range(n_found):
        if counts[int(buckets[index])]:
            counts[int(buckets[index])] -= 1
            copy_set(space.found, index, sets, count)
            sets.multipliers[count], count = 0, count + 1
    return count


@helper
def _sort_by_size(sets: OddSets, count: int, space: SetSearch) -> int:
    """The processor then foresees where each loop over a set's terms ends."""
    starts = space.counts
    starts[:] = 0
    for index in range(count):
        starts[sets.sizes[index] + 1] += 1
        copy_set(sets, index, space.sorted, index)
    for size in range(MOST_TERMS):
        starts[size + 1] += starts[size]
    for index in range(count):
        size = space.sorted.sizes[index]
        copy_set(space.sorted, index, sets, starts[size])
        starts[size] += 1
    return count
