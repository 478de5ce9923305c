"""The argument `data`: a dict or a table, whose text becomes factors."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import scipy.sparse

from .._compiler.template import Template
from .._core import Value
from .._errors import InputError
from .._support.checks import named_items
from .factors import factor
from .frames import categories_of, columns_of, is_column, sorted_texts
from .values import to_value


class GivenData:
    """Converts at once all that it can without the template, whose macros decide the rest."""

    def __init__(self, given: Any, role: str = "data") -> None:
        columns = columns_of(given)
        if columns is not None and len(columns) < len(given.columns):
            raise InputError(f"{role} has several columns of one name. Rename or drop them.")
        self.items = named_items(given if columns is None else columns, role)
        self._values: dict[str, Value | InputError] = {}
        self._factors: dict[str, Value] = {}
        for name, item in self.items.items():
            if (texts := sorted_texts(item)) and not categories_of(item):
                self._factors[name] = factor(texts.codes, texts.labels)
            try:
                self._values[name] = to_value(name, item)
            except InputError as error:
                if columns is None and name not in self._factors and not is_column(item):
                    raise
                self._values[name] = error

    def read_by(self, template: Template) -> dict[str, Value]:
        """A table's columns that are of no use to a template, such as dates, are left out."""
        values = {}
        for name, value in self._values.items():
            is_plain = isinstance(value, Value) and name not in self._factors
            macros = set() if is_plain else template._macros.get(name, set())
            is_unseen = not macros and isinstance(value, InputError)
            if name in self._factors and (is_unseen or "DATA_FACTOR" in macros):
                values[name] = self._factors[name]
            elif isinstance(value, Value):
                values[name] = value
            elif macros:
                raise value
        return values


def read_only(items: Mapping[str, Any]) -> Mapping[str, Any]:
    """The arrays must be copies, since they are locked."""
    return MappingProxyType({name: _locked(item) for name, item in items.items()})


def _locked(item: Any) -> Any:
    if isinstance(item, dict):
        return read_only(item)
    if isinstance(item, list):
        return tuple(map(_locked, item))
    is_sparse = isinstance(item, scipy.sparse.csc_array)
    for array in (item.data, item.indices, item.indptr) if is_sparse else [item]:
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return item
