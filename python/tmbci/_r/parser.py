"""rdata's parser, made to stream, to keep to limits, and to pass over the types that it lacks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rdata.parser import CharFlags, RObject, RObjectInfo
from rdata.parser import RObjectType as Kind
from rdata.parser._parser import BYTECODE_SPECIAL_SET, Parser, parse_r_object_info

from .limits import TEXT_BYTES, Budget, check_depth
from .streams import NA_INTEGER, Ascii, Binary

_BYTECODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
_TAGGED = {kind.value for kind in (Kind.LIST, Kind.LANG, Kind.CLO, Kind.PROM, Kind.DOT)}
_BARE = {250, 252}  # base R's namespace, and the mark of an unbound value
_NAMED = {247, 248, 249}  # a persistent name, a package and a namespace
_PAIR, _REFERENCE = Kind.LIST.value, Kind.REF.value
_PLAIN = {Kind.STR.value, Kind.RAW.value, Kind.WEAKREF.value, *_BARE, *_NAMED}
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1 = 1 << 9, 1 << 10, CharFlags.LATIN1.value << 12


def _info(kind: Kind) -> RObjectInfo:
    return parse_r_object_info(kind.value)


# Long lists are mostly of these, with no attributes: a kind, and the type of its elements.
_SIMPLE = {
    kind.value: (_info(kind), dtype)
    for kind, dtype in {
        Kind.NILVALUE: None,
        Kind.LGL: "i4",
        Kind.INT: "i4",
        Kind.REAL: "f8",
    }.items()
}


class LimitedParser(Parser):
    """In its objects, a character vector is a list of str, and integers and logicals are int32."""

    def __init__(self, stream: Binary | Ascii, budget: Budget) -> None:
        super().__init__()
        self._stream, self._budget = stream, budget
        self._ahead: int | None = None
        self._depth = 0
        self._encoding = "utf-8"  # of strings that are not marked

    def parse(self) -> RObject:
        self._encoding = self.parse_extra_info(self.parse_versions()).encoding or "utf-8"
        parsed = self.parse_R_object()
        if not self._stream.is_finished():  # reaching the end also tests the checksum
            raise ValueError("it goes on after its end")
        return parsed

    def _peek(self) -> int:
        self._ahead = self.parse_int()
        return self._ahead

    def parse_int(self) -> int:
        ahead, self._ahead = self._ahead, None
        return self._stream.integer() if ahead is None else ahead

    def parse_string(self, length: int) -> bytes:
        return self._stream.string(self._budget.spend(length, 1))

    def _parse_array_values(self, dtype: Any, length: int) -> NDArray[Any]:
        self._budget.spend(length, max(8, np.dtype(dtype).itemsize))
        return self._stream.numbers(dtype, length)

    def parse_nullable_int_array(self, **_: Any) -> NDArray[Any]:
        return self._parse_array(np.int32)

    def parse_nullable_bool_array(self, **_: Any) -> NDArray[Any]:
        return self._parse_array(np.int32)

    def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        self._budget.expect_objects(self._budget.spend(self._peek()))
        self._depth += 1
        check_depth(self._depth)
        items = super()._parse_vector_value(reference_list, bytecode_rep_list)
        self._depth -= 1
        return items

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        if bytecode_rep_list is None:
            self._budget.expect_objects(self._peek())
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        self._budget.count_object()
        references = [] if reference_list is None else reference_list
        if info_int in _BYTECODE:
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        if (flags := self._peek()) in _SIMPLE:
            info, dtype = _SIMPLE[self.parse_int()]
            return RObject(info, self._parse_array(dtype) if dtype else None, None)
        if (code := flags & 255) == _PAIR:
            return self._pairs(references)
        if code in _PLAIN:
            return self._plain(references)
        if flags & _HAS_TAG and code not in _TAGGED and code != _REFERENCE:
            raise ValueError("an object has a stray tag")
        return super().parse_R_object(references)

    def _pairs(self, references: list[RObject]) -> RObject:
        """A pairlist, in a loop, since it may be longer than Python can recurse."""
        cells = []
        while self._peek() & 255 == _PAIR:
            flags = self.parse_int()
            attributes = self.parse_R_object(references) if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object(references) if flags & _HAS_TAG else None
            cells.append((self.parse_R_object(references), attributes, tag))
        rest = self.parse_R_object(references)
        for item, attributes, tag in reversed(cells):
            rest = RObject(_info(Kind.LIST), (item, rest), attributes, tag)
        return rest

    def _plain(self, references: list[RObject]) -> RObject:
        """A character vector, or else an object that holds no data, as an empty environment."""
        flags = self.parse_int()
        code, parsed = flags & 255, RObject(_info(Kind.EMPTYENV), None, None)
        if code == Kind.STR.value:
            parsed = RObject(_info(Kind.STR), list(self._texts()), None)
        elif code == Kind.RAW.value:
            self._stream.raw(self._budget.spend(self.parse_int(), 1))
        elif code not in _BARE:
            references.append(parsed)
        if code in _NAMED:
            self.parse_int()
            list(self._texts())
        if flags & _HAS_ATTRIBUTES:
            parsed.attributes = self.parse_R_object(references)
        return parsed

    def _texts(self) -> Iterator[str]:
        pair, string, spend = self._stream.pair, self._stream.string, self._budget.spend
        for _ in range(spend(self.parse_int(), TEXT_BYTES)):
            flags, length = pair()
            if flags & 255 != 9:
                raise ValueError("a character vector holds something else")
            content = b"NA" if length == -1 else string(spend(length, 1))
            yield content.decode() if content.isascii() else decode(content, flags, self._encoding)

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        """R's compact forms of a vector."""
        form = symbol(info.value[0])
        if form.startswith("wrap_"):
            return _info(state.value[0].info.type), state.value[0].value
        if form in ("compact_intseq", "compact_realseq"):
            count, start, step = state.value
            values = start + step * np.arange(self._budget.spend(int(count)))
            return _info(Kind.INT if form == "compact_intseq" else Kind.REAL), values
        if form == "deferred_string":
            self._budget.spend(len(state.value[0].value), TEXT_BYTES)
            if state.value[0].info.type is Kind.INT:
                values = state.value[0].value.astype(int).tolist()
                return _info(Kind.STR), ["NA" if k == NA_INTEGER else str(k) for k in values]
            values = numbers(state.value[0]).tolist()
            return _info(Kind.STR), [f"{x:.15g}" if x == x else "NA" for x in values]
        return _info(Kind.EMPTYENV), None


def decode(content: bytes, flags: int, native: str = "utf-8") -> str:
    for encoding in ("cp1252",) if flags & _IS_LATIN1 else ("utf-8", native):
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError):
            pass
    return content.decode("latin-1")


def symbol(name: RObject) -> str:
    letters = (name.referenced_object or name).value
    return decode(letters.value, letters.info.gp << 12)


def numbers(vector: RObject) -> NDArray[np.float64]:
    """Flat, with NaN for NA."""
    values: NDArray[np.float64] = vector.value.astype(np.float64)
    # R's NA is a signalling NaN, with which NumPy would warn at each operation.
    values[np.isnan(values) if vector.info.type is Kind.REAL else values == NA_INTEGER] = np.nan
    return values
