"""`python -m networkx_treedec` is the `treedec` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
