"""From R's objects to the values that TMB would deliver to a template."""

import enum

from rdata.parser import RObject
from rdata.parser import RObjectType as Kind

from .._core import Value
from .._inputs.values import to_value
from .._support.types import Floats
from .limits import Budget, check_depth
from .matrices import is_matrix, read_matrix
from .objects import attributes, entries, is_factor, is_list, is_null, is_numeric, texts
from .parser import numbers


class Stage(enum.Enum):
    """How much MakeADFun changes of an object."""

    GIVEN = "as CHECKED, but a list keeps only its names, and NULL becomes numeric(0)"
    CHECKED = "numbers become real, and a factor its codes from 0"
    ATTRIBUTE = "nothing"


def stage_of(data: RObject) -> Stage:
    """MakeADFun marks the lists that it has converted, and passes those on as they are."""
    return Stage.CHECKED if "check.passed" in attributes(data) else Stage.GIVEN


def array(item: RObject) -> Floats:
    """In its own shape, which without `dim` is a vector's."""
    values, dim = numbers(item), attributes(item).get("dim")
    if dim is None:
        return values
    if min(shape := [int(extent) for extent in dim.value]) < 0:
        raise ValueError("an array has a negative extent")
    return values.reshape(shape, order="F")


def deliver(item: RObject, stage: Stage, budget: Budget, depth: int = 0) -> Value:
    """What no template could read, such as a function, is delivered as NULL."""
    check_depth(depth)
    kept = attributes(item)
    if is_numeric(item) and stage is Stage.ATTRIBUTE and item.info.type is not Kind.REAL:
        value = Value.integers(array(item))
    elif is_numeric(item):
        levels = len(texts(kept["levels"])) if "levels" in kept else -1
        value = Value.numeric(array(item) - 1 if is_factor(item) else array(item), levels)
        if is_factor(item):
            del kept["class"]
    elif item.info.type is Kind.STR:
        value = Value.text(item.value[0]) if len(item.value) == 1 else Value.texts(item.value)
    elif is_list(item):
        pairs = list(entries(item))
        parts = [deliver(part, stage, budget, depth + 1) for _, part in pairs]
        value = Value.list([name for name, _ in pairs], parts)
        if stage is Stage.GIVEN:
            kept = {name: kept[name] for name in kept.keys() & {"names"}}
    elif is_matrix(item):
        value, kept = to_value("A Matrix", read_matrix(item, budget)), {}
    elif is_null(item) and stage is Stage.GIVEN:
        value = Value.numeric([])
    else:
        value, kept = Value.null(), {}
    parts = [deliver(part, Stage.ATTRIBUTE, budget, depth + 1) for part in kept.values()]
    return value.with_attributes(list(kept), parts)
