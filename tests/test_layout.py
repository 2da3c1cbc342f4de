"""Imports run one way, the engines have one door each, and a name means one thing."""

import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx_treedec

ROOT = Path(networkx_treedec.__file__).parent
# In each folder, a member may import only from those before it. Unlisted members come last.
LAYERS = {
    (): [
        *("_errors", "_runtime", "_graph", "_ordering"),
        *("_contraction", "_search", "_problems", "_paths"),
    ],
    ("_search",): [
        *("results", "problem", "pricing", "branching", "tree"),
        *("branch_and_bound", "components", "optimiser"),
    ],
    ("_ordering",): ["peeling", "bounds", "trees", "starts", "anneal", "exact", "nice"],
    ("_contraction",): ["simd", "model", "plan", "execute", "prepare", "queries"],
}
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in ROOT.rglob("*.py")
}


def imports():
    """Pairs of an importing module and what it imports from this package, as tuples of names."""
    for module, tree in TREES.items():
        package = ".".join((ROOT.name, *module[:-1]))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                name = resolve_name("." * node.level + (node.module or ""), package)
                top, *source = name.split(".")
                if top == ROOT.name:
                    yield from ((module, (*source, alias.name)) for alias in node.names)


def test_imports_run_one_way():
    upward = []
    for folder, layers in LAYERS.items():
        depth, rank = len(folder), {name: index for index, name in enumerate(layers)}
        for module, source in imports():
            if module[:depth] == source[:depth] == folder:
                own, other = (rank.get(each[depth], len(rank)) for each in (module, source))
                if other > own:
                    upward.append((module, source))
    assert upward == []


def test_each_engine_is_entered_by_its_door():
    engines = {folder[0] for folder in LAYERS if folder}
    entries = [pair for pair in imports() if pair[0][0] != pair[1][0] and pair[1][0] in engines]
    assert entries
    assert [(module, source) for module, source in entries if len(source) > 2] == []


def test_no_two_shared_classes_have_one_name():
    classes = (n.name for t in TREES.values() for n in t.body if isinstance(n, ast.ClassDef))
    counts = Counter(name for name in classes if not name.startswith("_"))
    assert [name for name, count in counts.items() if count > 1] == []
