"""Graph files in, and PACE files and orders in and out."""
