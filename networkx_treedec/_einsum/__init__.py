"""The einsum front door: subscripts and arrays in, one contraction, an array out."""
