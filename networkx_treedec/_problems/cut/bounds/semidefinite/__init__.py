"""The semidefinite relaxation. `relaxation.py` is the place to start reading."""
