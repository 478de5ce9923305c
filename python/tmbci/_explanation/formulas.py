"""Steps of the core as formulas."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

Step = tuple[str, list[int], float, int]  # name, arguments, a leaf's number, and dependence
LEAVES = ("constant", "datum", "fixed", "random")

_LONGEST = 300  # characters. Written out, a formula that reuses its parts may double at each step
_SUM, _PRODUCT, _ATOM = range(3)
_SIGNS = {"add": ("+", _SUM), "sub": ("-", _SUM), "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT)}


class Formula(NamedTuple):
    text: str
    tightness: int = _ATOM

    def at_least(self, tightness: int) -> str:
        return self.text if self.tightness >= tightness else f"({self.text})"


def number(value: float) -> Formula:
    return Formula(f"{value:.6g}", _PRODUCT if value < 0 else _ATOM)


def apply(name: str, parts: Sequence[Formula]) -> Formula:
    if name.startswith("fused_"):
        return apply(name.removeprefix("fused_"), [parts[2], apply("mul", parts[:2])])
    if name == "copy" or (name == "mul" and parts[1].text == "1"):
        return parts[0]
    if name == "mul" and parts[0].text == "1":
        return parts[1]
    if name in _SIGNS:
        sign, tightness = _SIGNS[name]
        right = parts[1].at_least(tightness + (name in ("sub", "div")))
        text = f"{parts[0].at_least(tightness)} {sign} {right}"
    elif name == "neg":
        text, tightness = f"-{parts[0].at_least(_ATOM)}", _PRODUCT
    elif name == "square":
        text, tightness = f"{parts[0].at_least(_ATOM)}^2", _PRODUCT
    else:
        text, tightness = f"{name}({', '.join(part.text for part in parts) or '...'})", _ATOM
    return Formula(text if len(text) <= _LONGEST else f"{text[:_LONGEST]} ...", tightness)


def expand(steps: Sequence[Step], leaf: Callable[[Step], Formula]) -> list[Formula]:
    """The formula of each step, in its leaves."""
    formulas: list[Formula] = []
    for step in steps:
        name, arguments = step[:2]
        formulas.append(
            leaf(step) if name in LEAVES else apply(name, [formulas[k] for k in arguments])
        )
    return formulas
