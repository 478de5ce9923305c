"""The Matrix package's classes. Its slots tell how each one is stored."""

from typing import Any

import numpy as np
import scipy.sparse
from rdata.parser import RObject

from .._support.types import Floats
from .limits import Budget
from .objects import attributes, texts
from .parser import numbers


def is_matrix(item: RObject) -> bool:
    slots = attributes(item)
    return "Dim" in slots and any(name.endswith("Matrix") for name in texts(slots.get("class")))


def read_matrix(item: RObject, budget: Budget) -> Any:
    """A SciPy sparse matrix with both triangles and its stored zeros, or a dense array."""
    slots = attributes(item)
    rows, columns = (int(extent) for extent in slots["Dim"].value)
    budget.spend(max(rows, columns))
    is_unit = texts(slots.get("diag")) == ["U"]
    is_dense = not slots.keys() & {"p", "i", "perm"} and ("uplo" in slots or "diag" not in slots)
    if is_dense and "uplo" not in slots:
        return numbers(slots["x"]).reshape((rows, columns), order="F")
    i, j, x = _triangle(slots, rows, budget) if is_dense else _triplets(slots, rows, columns)
    if is_unit:
        off, diagonal = i != j, np.arange(rows)
        i, j, x = np.r_[i[off], diagonal], np.r_[j[off], diagonal], np.r_[x[off], np.ones(rows)]
    elif "uplo" in slots and "diag" not in slots:  # symmetric
        off = i != j
        i, j, x = np.r_[i, j[off]], np.r_[j, i[off]], np.r_[x, x[off]]
    matrix = scipy.sparse.coo_array((x, (i, j)), shape=(rows, columns)).tocsc()
    if texts(slots["class"])[0][0] in "ln":  # repeats of TRUE are TRUE
        matrix.data = np.minimum(matrix.data, 1)
    return matrix.toarray() if is_dense else matrix


def _triplets(slots: dict[str, RObject], rows: int, columns: int) -> tuple[Any, Any, Floats]:
    index = {name: slots[name].value.astype(int) for name in slots.keys() & {"i", "j", "p", "perm"}}
    if "perm" in index:
        i, j = np.arange(index["perm"].size), index["perm"] - 1
        if "margin" in slots and slots["margin"].value[0] == 2:
            i, j = j, i
    elif not index:  # diagonal
        x = numbers(slots["x"])
        return np.flatnonzero(x), np.flatnonzero(x), x[x != 0]
    elif "p" in index:
        by_column = "i" in index
        inner, counts = index["i" if by_column else "j"], np.diff(index["p"])
        if counts.min(initial=0) < 0 or counts.sum() != inner.size:
            raise ValueError("a sparse matrix has wrong offsets")
        outer = np.repeat(np.arange(columns if by_column else rows), counts)
        i, j = (inner, outer) if by_column else (outer, inner)
    else:
        i, j = index["i"], index["j"]
    return i, j, numbers(slots["x"]) if "x" in slots else np.ones(i.size)


def _triangle(slots: dict[str, RObject], n: int, budget: Budget) -> tuple[Any, Any, Floats]:
    """The half that counts of a dense matrix, which is stored whole or packed."""
    budget.spend(n * n)
    j, i = np.tril_indices(n) if texts(slots["uplo"]) == ["U"] else np.triu_indices(n)
    x = numbers(slots["x"])
    return i, j, x if x.size == i.size else x.reshape((n, n), order="F")[i, j]
