"""What one file may ask for. A length is charged when it is declared, before anything is read."""

MAX_BYTES = 2**30  # once unpacked, at 8 bytes a number
MAX_OBJECTS = 1_000_000
MAX_DEPTH = 100
TEXT_BYTES = 64  # what a string costs besides its letters

TOO_DEEP = f"it is nested over {MAX_DEPTH} deep"


class PastLimit(Exception):
    """Its text says which."""


class Budget:
    def __init__(self) -> None:
        self._bytes, self._objects = MAX_BYTES, MAX_OBJECTS

    def spend(self, count: int, each: int = 8) -> int:
        """Returns the count."""
        # R writes -1 before the length of a vector that has over 2^31 elements.
        if count < -1:
            raise ValueError(f"it declares a length of {count}")
        self._bytes -= count * each
        if self._bytes < 0 or count == -1:
            raise PastLimit(f"it would take over {MAX_BYTES >> 30} GiB once unpacked")
        return count

    def expect_objects(self, count: int) -> None:
        if count > self._objects:
            raise PastLimit(f"it holds over {MAX_OBJECTS:,} objects")

    def count_object(self) -> None:
        self.expect_objects(1)
        self._objects -= 1


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise PastLimit(TOO_DEEP)
