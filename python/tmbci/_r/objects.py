"""The parts of a parsed R object."""

from collections.abc import Iterator

from rdata.parser import RObject
from rdata.parser import RObjectType as Kind

from .parser import symbol


def is_null(item: RObject) -> bool:
    return item.info.type in (Kind.NIL, Kind.NILVALUE)


def is_numeric(item: RObject) -> bool:
    return item.info.type in (Kind.LGL, Kind.INT, Kind.REAL)


def is_list(item: RObject) -> bool:
    return item.info.type in (Kind.VEC, Kind.LIST)


def is_factor(item: RObject) -> bool:
    return is_numeric(item) and "factor" in texts(attributes(item).get("class"))


def texts(item: RObject | None) -> list[str]:
    """Empty for anything but a character vector."""
    return item.value if item is not None and item.info.type is Kind.STR else []


def entries(item: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The names and the items of a list or a pairlist. A name may be empty."""
    if item is not None and item.info.type is Kind.VEC:
        names = texts(attributes(item).get("names")) or [""] * len(item.value)
        yield from zip(names, item.value, strict=True)
    while item is not None and item.info.type is Kind.LIST:
        yield symbol(item.tag) if item.tag else "", item.value[0]
        item = item.value[1]


def by_name(item: RObject | None) -> dict[str, RObject]:
    """Of entries that share a name, R finds the first."""
    found: dict[str, RObject] = {}
    for name, part in entries(item):
        found.setdefault(name, part)
    return found


def attributes(item: RObject) -> dict[str, RObject]:
    """These are also the slots of an S4 object."""
    return by_name(item.attributes)
