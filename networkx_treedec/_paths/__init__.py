"""Contraction paths for opt_einsum, by annealing the binary tree of pairwise contractions."""
