"""Read a quadratic function of binary variables or spins, and write it as a cut."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InvalidInput
from ..._graph.weights import Edges, Unit, exact_numbers, merge_edges, summable


class Quadratic(NamedTuple):
    """The offset, plus each number times the variables of its row and column.

    Where those are one variable, it is taken once, even if it is a spin.
    """

    labels: list[Hashable]
    rows: np.ndarray
    columns: np.ndarray
    numbers: list[Any]  # as the caller gave them
    offset: Any = 0
    is_spin: bool = False

    def exact(self) -> "ExactQuadratic":
        def describe(term: int) -> str:
            if term == len(self.numbers):
                return "the model's offset"
            return f"entry {(self.labels[self.rows[term]], self.labels[self.columns[term]])!r} of Q"

        integers, unit = exact_numbers([*self.numbers, self.offset], "value", describe)
        return ExactQuadratic(self, integers[:-1], int(integers[-1]), unit)


class ExactQuadratic(NamedTuple):
    """The same in integers. A *side* is true where a variable is 1, or a spin is -1."""

    given: Quadratic
    terms: np.ndarray
    offset: int
    unit: Unit

    def cut_edges(self) -> Edges:
        """With one more node, whose side is false. A cut weighs twice what it saves."""
        rows, columns, terms = self.given.rows, self.given.columns, self.terms
        anchor = np.full_like(rows, len(self.given.labels))
        if self.given.is_spin:  # A term changes its sign if its edge is cut.
            ends = np.where(rows == columns, anchor, columns)
            return merge_edges(rows, ends, summable((4 * terms.astype(object)).tolist()))
        return merge_edges(  # -2 x[i] x[j] = [i and j are apart] - x[i] - x[j]
            np.concatenate((rows, rows, columns)),
            np.concatenate((columns, anchor, anchor)),
            summable(np.concatenate((terms, -terms, -terms)).tolist()),
        )

    def value(self, sides: np.ndarray) -> int:
        """Straight from the terms."""
        rows, columns, values = self.given.rows, self.given.columns, self.values(sides)
        products = values[rows] * np.where(rows == columns, 1, values[columns])
        return int((self.terms * products).sum()) + self.offset

    def values(self, sides: np.ndarray) -> np.ndarray:
        """Of the variables."""
        return 1 - 2 * sides.astype(np.int64) if self.given.is_spin else sides.astype(np.int64)


def read_quadratic(Q: Any) -> Quadratic:
    """From anything that `qubo_exact` takes. No library is imported to recognise its objects."""
    is_dimods = any(kind.__module__.startswith("dimod.") for kind in type(Q).__mro__)
    if is_dimods and not isinstance(Q, Mapping):
        return read_dimod_model(Q)
    if all(hasattr(Q, name) for name in ("index", "columns", "iloc")):
        return _of_frame(Q)
    # One sparse format is a dict too.
    return _of_dict(Q) if isinstance(Q, Mapping) and not hasattr(Q, "tocoo") else _of_array(Q)


def read_dimod_model(bqm: Any) -> Quadratic:
    """The interactions come first, and then a term for each variable."""
    if not hasattr(getattr(bqm, "vartype", None), "name") or not hasattr(bqm, "iter_quadratic"):
        raise InvalidInput(
            f"a dimod model must be a BinaryQuadraticModel, not a {type(bqm).__name__}"
        )
    labels = list(bqm.variables)
    if bqm.dtype == object:  # dimod's vectors would round such biases, and truncate the offset.
        index_of, triples = {v: i for i, v in enumerate(labels)}, list(bqm.iter_quadratic())
        rows, columns = (np.array([index_of[t[end]] for t in triples], int) for end in (0, 1))
        numbers = [bias for *_, bias in triples] + list(map(bqm.get_linear, labels))
    else:
        linear, (rows, columns, quadratic), _ = bqm.to_numpy_vectors(labels)
        numbers = np.append(quadratic, linear).astype(float).tolist()
    rows, columns = (
        np.append(each, np.arange(len(labels))).astype(int) for each in (rows, columns)
    )
    return Quadratic(labels, rows, columns, numbers, bqm.offset, bqm.vartype.name == "SPIN")


def _of_dict(Q: Mapping[Any, Any]) -> Quadratic:
    index_of: dict[Hashable, int] = {}
    ends: list[int] = []
    for key in Q:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InvalidInput(f"the keys of Q must be pairs of variables, not {key!r}")
        ends += (index_of.setdefault(variable, len(index_of)) for variable in key)
    rows, columns = np.array(ends, np.int64).reshape(-1, 2).T
    return Quadratic(list(index_of), rows, columns, list(Q.values()))


def _of_array(Q: Any) -> Quadratic:
    is_sparse = hasattr(Q, "tocoo")
    if np.ma.is_masked(Q):
        raise InvalidInput("Q has masked entries; fill them first")
    # Objects keep a list's large integers from becoming floats.
    dtype = object if isinstance(Q, list | tuple) else None
    matrix: Any = Q.tocoo() if is_sparse else np.asarray(Q, dtype)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidInput(
            "Q must be a dict keyed by pairs, a square array or data frame, or a dimod "
            f"BinaryQuadraticModel, not a {type(Q).__name__} of shape {matrix.shape}"
        )
    rows, columns = (matrix.row, matrix.col) if is_sparse else np.nonzero(matrix != 0)
    values = matrix.data if is_sparse else matrix[rows, columns]
    return Quadratic(list(range(matrix.shape[0])), rows, columns, list(values))


def _of_frame(Q: Any) -> Quadratic:
    labels, places = _match_labels(list(Q.index), list(Q.columns))
    is_missing = Q.isna().to_numpy()
    for row, column in np.argwhere(is_missing)[:1]:
        raise InvalidInput(
            f"entry {(Q.index[row], Q.columns[column])!r} of Q is missing; "
            "if that stands for zero, pass Q.fillna(0)"
        )
    # Through objects, since columns of integers and of floats would all become floats.
    return _of_array(Q.astype(object).to_numpy()[:, places])._replace(labels=labels)


def _match_labels(rows: list[Any], columns: list[Any]) -> tuple[list[Hashable], list[int]]:
    """A frame's variables in the order of its rows, and the column of each."""
    for axis, labels in ("rows", rows), ("columns", columns):
        for label, count in Counter(labels).items():
            if count > 1:
                raise InvalidInput(
                    f"{count} {axis} of Q have the label {label!r}; "
                    "to go by position, pass Q.to_numpy()"
                )
    # A file gives numbers for the rows and text for the columns.
    for name in (lambda label: label), str:
        place = {name(label): index for index, label in enumerate(columns)}
        if len(rows) == len(columns) == len(place) and set(map(name, rows)) == place.keys():
            return rows, [place[name(label)] for label in rows]
    positions = list(range(len(rows)))
    is_apart = set(map(str, rows)).isdisjoint(map(str, columns))
    if len(rows) == len(columns) and positions in (rows, columns) and is_apart:
        return columns if rows == positions else rows, positions  # Only one axis has names.
    lone = next((label for label in rows + columns if (label in rows) != (label in columns)), None)
    raise InvalidInput(
        f"the rows and columns of Q must have the same labels, but only one has {lone!r}. To take "
        "each entry by its two labels, pass Q.stack().dropna().to_dict()"
        + "; to go by position, pass Q.to_numpy()"
        * (len(rows) == len(columns))
    )
