"""Contract a network of factors over a semiring: plan first, then run.

Knows nothing of graphs or of particular problems. docs/contraction.md explains the method.
"""
