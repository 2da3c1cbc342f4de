"""The settings of one cooling run, drawn at random and steered by what has worked."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from .goal import ANY_WIDTH, Goal


class Recipe(NamedTuple):
    sharpness: float  # how much the larger of two bags dominates the local rule, as ln(base)
    coldness: float  # beta at the start, over the sharpness
    cooling: float  # last beta over first beta
    squeeze: float
    pull: float
    persistence: float
    sinking: float
    focus: float  # how strongly windows gather around the widest bags
    reach: float  # from the smallest useful window, 0, to the largest, 1


def _between(rng: random.Random, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def draw_recipe(rng: random.Random, goal: Goal, proven: Sequence[Recipe]) -> Recipe:
    fresh = _fresh_recipe(rng, goal)
    if not proven or rng.random() < 0.5:
        return fresh
    pairs = zip(fresh, rng.choice(proven), strict=True)
    return Recipe(*(new if rng.random() < 0.2 else old for new, old in pairs))


def _fresh_recipe(rng: random.Random, goal: Goal) -> Recipe:
    squeezes = goal.allowed_width < ANY_WIDTH and rng.random() < 0.5
    return Recipe(
        sharpness=_between(rng, 0.12, 2.0),
        coldness=_between(rng, 1.2, 9.0),
        cooling=_between(rng, 1.5, 8.0),
        squeeze=_between(rng, 0.1, 5.0) if squeezes else 0.0,
        pull=_between(rng, 1.0, 1000.0) if rng.random() < 0.4 else 0.0,
        persistence=rng.choice((0.9, 0.97, 0.99, 0.997, 1.0)),
        sinking=rng.choice((0.0, 0.25, 0.5, 0.75)),
        focus=rng.choice((0.0, 0.5, 2.0)),
        reach=min(1.0, 1.4 * rng.random()),
    )
