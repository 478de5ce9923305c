"""Data items as plain lists, dicts and arrays, for files and for pickle."""

import copyreg
from typing import Any

import numpy as np
import scipy.sparse

from .._core import Value
from .._inputs.factors import factor
from .._inputs.values import to_value


def encode(value: Value) -> dict[str, Any]:
    node, attributes = _encode_bare(value), value.attributes()
    return node if attributes is None else node | {"attributes": _encode_pairs(attributes)}


def _encode_pairs(pairs: list[tuple[str, Value]]) -> list[Any]:
    return [[name, encode(item)] for name, item in pairs]


def _encode_bare(value: Value) -> dict[str, Any]:
    if (children := value.children()) is not None:
        return {"list": _encode_pairs(children)}
    item = value.to_python()
    if isinstance(item, list):
        return {"texts": item}
    if value.is_integer:
        return {"integers": np.asarray(item)}
    if item is None or isinstance(item, str):
        return {"text": item}
    if isinstance(item, scipy.sparse.csc_array):
        return {"sparse": [item.data, item.indices, item.indptr], "shape": list(item.shape)}
    labels = {"labels": value.labels} if value.labels else {}
    return {"numbers": np.asarray(item), "levels": value.levels} | labels


def decode(node: dict[str, Any]) -> Value:
    value = _decode_bare(node)
    return (
        value.with_attributes(*_decode_pairs(node["attributes"])) if "attributes" in node else value
    )


def _decode_pairs(pairs: list[Any]) -> tuple[list[str], list[Value]]:
    return [name for name, _ in pairs], [decode(node) for _, node in pairs]


def _decode_bare(node: dict[str, Any]) -> Value:
    if "list" in node:
        return Value.list(*_decode_pairs(node["list"]))
    if "texts" in node:
        return Value.texts(node["texts"])
    if "integers" in node:
        return Value.integers(node["integers"])
    if "sparse" in node:
        matrix = scipy.sparse.csc_array(tuple(node["sparse"]), shape=tuple(node["shape"]))
        matrix.check_format(full_check=True)
        return to_value("A sparse matrix", matrix)
    if "text" in node:
        return Value.null() if node["text"] is None else Value.text(node["text"])
    if "labels" in node:
        return factor(node["numbers"], node["labels"])
    return Value.numeric(node["numbers"], node["levels"])


copyreg.pickle(Value, lambda value: (decode, (encode(value),)))
