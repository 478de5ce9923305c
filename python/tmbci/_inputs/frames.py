"""Tables and columns: pandas' directly, and polars' and other libraries' through narwhals."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.types import Floats

_NATIVE = {"builtins", "numpy", "scipy", "pandas", "tmbci"}


@dataclass(frozen=True)
class Categories:
    codes: Floats  # from 0, with NaN for what is missing
    labels: Sequence[Any]

    @staticmethod
    def of(values: Sequence[Any], labels: Sequence[Any]) -> "Categories":
        places = {label: code for code, label in enumerate(labels)}
        codes = [places[x] if isinstance(x, str) else np.nan for x in values]
        return Categories(np.array(codes, float), labels)


def is_pandas(item: object, kind: str) -> bool:
    pandas = sys.modules.get("pandas")  # if it was never imported, nothing can be one of its types
    return pandas is not None and isinstance(item, getattr(pandas, kind))


def _wrapped(item: Any) -> Any:
    """As a table or a column of narwhals, or else None."""
    if type(item).__module__.partition(".")[0] in _NATIVE:
        return None
    import narwhals.stable.v2 as nw

    found = nw.from_native(item, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        raise InputError(f"A {type(item).__name__} holds no values yet. Collect it first.")
    return found if isinstance(found, nw.DataFrame | nw.Series) else None


def columns_of(item: Any) -> dict[Any, Any] | None:
    """None if it is not a table."""
    if is_pandas(item, "DataFrame"):
        return dict(item.items())
    if not hasattr(table := _wrapped(item), "iter_columns"):
        return None
    return {column.name: column for column in table.iter_columns()}


def is_column(item: object) -> bool:
    """Of a table, which may have more than a template needs."""
    return type(item).__name__ == "Series"


def _column(item: Any) -> Any:
    return column if hasattr(column := _wrapped(item), "dtype") else None


def plain(item: Any) -> Any:
    """Another library's column as a NumPy array. Anything else stays as it is."""
    if (column := _column(item)) is None:
        return item
    if column.dtype.is_temporal() or (column.dtype.is_numeric() and not column.null_count()):
        return column.to_numpy()
    return np.array(column.to_list(), dtype=object)


def categories_of(item: Any) -> Categories | None:
    """None if it is not categorical. Polars' Categorical has no order but that of its texts."""
    if is_pandas(item, "Series") or is_pandas(item, "Index"):
        item = item.array
    if is_pandas(item, "Categorical"):
        return Categories(np.where(item.codes < 0, np.nan, item.codes), item.categories)
    if (column := _column(item)) is None:
        return None
    if hasattr(column.dtype, "categories"):
        return Categories.of(column.to_list(), list(column.dtype.categories))
    if type(column.dtype).__name__ != "Categorical":
        return None
    if column.implementation.is_polars():
        return sorted_texts(column)
    return Categories.of(column.to_list(), column.cat.get_categories().to_list())


def is_missing(element: object) -> bool:
    is_nan = isinstance(element, float) and element != element
    return is_nan or element is None or type(element).__name__ == "NAType"


def sorted_texts(item: Any) -> Categories | None:
    """A vector of texts, coded in the order of their characters. None for anything else."""
    item = plain(item)
    if isinstance(item, list | tuple):
        values = list(item)
    elif getattr(item, "ndim", 0) == 1 and getattr(item.dtype, "kind", "") in ("O", "U", "T"):
        values = item.tolist()
    else:
        return None
    if not all(isinstance(x, str) or is_missing(x) for x in values):
        return None
    labels = sorted({x for x in values if isinstance(x, str)})
    return Categories.of(values, labels) if labels else None
