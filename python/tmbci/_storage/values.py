"""Data items as plain lists, dicts and arrays, for files and for pickle."""

import copyreg
from typing import Any

import numpy as np
import scipy.sparse

from .._core import Value
from .._inputs.values import to_value


def encode(value: Value) -> dict[str, Any]:
    if (children := value.children()) is not None:
        return {"list": [[name, encode(child)] for name, child in children]}
    item = value.to_python()
    if item is None or isinstance(item, str):
        return {"text": item}
    if isinstance(item, scipy.sparse.csc_array):
        return {"sparse": [item.data, item.indices, item.indptr], "shape": list(item.shape)}
    return {"numbers": np.asarray(item), "levels": value.levels}


def decode(node: dict[str, Any]) -> Value:
    if "list" in node:
        return Value.list(
            [n for n, _ in node["list"]], [decode(child) for _, child in node["list"]]
        )
    if "sparse" in node:
        matrix = scipy.sparse.csc_array(tuple(node["sparse"]), shape=tuple(node["shape"]))
        matrix.check_format(full_check=True)
        return to_value("A sparse matrix", matrix)
    if "text" in node:
        return Value.null() if node["text"] is None else Value.text(node["text"])
    return Value.numeric(node["numbers"], node["levels"])


copyreg.pickle(Value, lambda value: (decode, (encode(value),)))
