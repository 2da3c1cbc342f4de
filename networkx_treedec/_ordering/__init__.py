"""Elimination orders: starts, reductions, annealing, bounds and trees of bags."""
