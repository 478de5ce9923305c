import builtins
from typing import Any

from numpy.typing import ArrayLike

_Messages = tuple[str, list[str]]  # what a template printed, and its warnings

def special_names() -> list[str]: ...
def differentiate_special(name: str, at: ArrayLike, order: int, /) -> Any: ...

class Value:
    @staticmethod
    def null() -> Value: ...
    @staticmethod
    def numeric(values: ArrayLike, levels: int = -1) -> Value: ...
    @staticmethod
    def sparse(
        rows: int, columns: int, starts: ArrayLike, row_indices: ArrayLike, values: ArrayLike, /
    ) -> Value: ...
    @staticmethod
    def text(text: str, /) -> Value: ...
    @staticmethod
    def list(names: builtins.list[str], items: builtins.list[Value], /) -> Value: ...
    @property
    def levels(self) -> int: ...
    def to_python(self) -> Any: ...

class Library:
    def __init__(self, path: str | bytes, /) -> None: ...
    def evaluate(
        self, data: Value, parameters: Value, seed: int | None, /
    ) -> tuple[float, Value, _Messages]: ...
    def record(
        self,
        data: Value,
        parameters: Value,
        random: list[str],
        levels: dict[str, Any],
        tracked: list[str],
        observations: list[str],
        /,
    ) -> Recording: ...

class Recording:
    value: float
    parameters: list[str]
    reports: list[str]
    nodes: int
    messages: _Messages
    split: tuple[int, int]
    tracked: dict[str, int]
    adreports: dict[str, tuple[int, ...]]
