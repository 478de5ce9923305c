"""The tape, the shapes, one derivative program, the Hessian and its factor, as lines of text."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .formulas import LEAVES, Formula, Step, apply, expand, number
from .survey import Survey, counted, label, labels

_DEPENDENCE = ("constant", "fixed effects", "affine", "quadratic", "nonlinear")
_SHOWN_GROUPS, _SHOWN_CODE = 8, 24
_CELLS = 16  # on each side of the Hessian's picture


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def tape(survey: Survey) -> list[str]:
    layout = survey.tapes.layout

    def name_of(node: int) -> Formula:
        name, _, value, _ = survey.steps[node][0]
        if name in ("fixed", "random"):
            return Formula(getattr(layout, name).label(int(value)))
        return number(value) if name in LEAVES else Formula(f"t{node}")

    rows = [
        [
            f"t{node} = {apply(name, list(map(name_of, reads))).text}",
            _DEPENDENCE[kind],
            label(place),
        ]
        for node, ((name, reads, _, kind), place) in survey.steps.items()
        if name not in LEAVES and name != "result"
    ]
    effects = f"{layout.fixed.size:,} fixed and {layout.random.size:,} random effects"
    return [
        f"Tape: {counted(survey.nodes, 'node')}, in {effects}. Its first steps:",
        *columns(rows),
    ]


def _inputs(group: dict[str, Any]) -> list[Formula]:
    """By column."""
    seen: Counter[str] = Counter()
    names, kinds = [], [step[0] for step in group["shape"] if step[0] in LEAVES]
    for kind, value in zip(kinds, group["numbers"], strict=True):
        letter = {"random": "z", "fixed": "c"}.get(kind, "d")
        names.append(Formula(f"{letter}{seen[letter]}") if value is None else number(value))
        seen[letter] += value is None
    return names


def _shape(group: dict[str, Any]) -> str:
    inputs = iter(_inputs(group))
    return expand(group["shape"], lambda _: next(inputs))[-1].text


def _largest_groups(survey: Survey) -> list[int]:
    return sorted(range(len(survey.group_lines)), key=lambda k: -survey.census["groups"][k])


def shapes(survey: Survey) -> list[str]:
    order = _largest_groups(survey)
    lines = [
        f"Shapes: {counted(len(order), 'group')} of terms. z is a random effect or a long sum,",
        "c a coefficient in the fixed effects, and d a number of the term's own.",
    ]
    for k in sorted(order[:_SHOWN_GROUPS]):
        group = survey.group(k)
        lines.append(
            f"  group {k}: {counted(group['terms'], 'term')} from {labels(survey.group_lines[k])}"
        )
        lines.append(f"    {_shape(group)}")
    if len(order) > _SHOWN_GROUPS:
        lines.append(f"  and {counted(len(order) - _SHOWN_GROUPS, 'smaller group')}")
    for where, thing, part in (
        (survey.coefficient_steps, "step", "coefficients"),
        (survey.rows, "row", "long sums"),
        (survey.general_steps, "step", "general tape"),
    ):
        if where:
            lines.append(f"  {part}: {counted(where.total(), thing)} from {labels(where)}")
    return lines


def _prelude(steps: list[Step], inputs: list[Formula]) -> tuple[list[Formula], list[str]]:
    """The formula of each step; and the definitions of those with several uses, which get names."""
    uses = Counter(k for step in steps for k in step[1])
    formulas: list[Formula] = []
    lines: list[str] = []
    for k, (name, reads, value, _) in enumerate(steps):
        if name in LEAVES:
            formulas.append(inputs[int(value)] if name == "random" else number(value))
            continue
        formulas.append(apply(name, [formulas[j] for j in reads]))
        if uses[k] > 1:
            lines.append(f"k{len(lines)} = {formulas[k].text}")
            formulas[k] = Formula(f"k{len(lines) - 1}")
    return formulas, lines


def program(survey: Survey) -> list[str]:
    groups = ((k, survey.group(k)) for k in _largest_groups(survey))
    index, group = next(((k, group) for k, group in groups if group["states"]), (0, None))
    if group is None:
        return []
    inputs, parts = _inputs(group), group["program"]
    uniform, once = _prelude(parts["prelude"], inputs)
    loaded = {target: inputs[source] for target, source in parts["gathers"]}
    loaded |= {target: uniform[source] for target, source in parts["broadcasts"]}

    def read(register: int) -> Formula:
        return loaded.get(register) or Formula(f"r{register}")

    code = [
        f"{', '.join(read(r).text for r in results)} = {apply(name, list(map(read, reads))).text}"
        for results, name, reads in parts["code"]
    ]
    sinks = ["f", *(f"g[{inputs[k].text}]" for k in group["states"])]
    sinks += [f"H[{inputs[j].text}, {inputs[k].text}]" for j, k in group["entries"]]
    results = []
    for k, buffer, factor in parts["outputs"]:
        value = apply("mul", [uniform[factor], read(buffer) if buffer >= 0 else number(1)])
        results.append(f"{sinks[k]} += {value.text}")
    return [
        f"Program: the value f, gradient g and Hessian H of group {index}, in "
        f"{counted(len(code), 'instruction')}.",
        "Each r is a vector across many terms. Each k is the same in all, and is computed once.",
        *_abridged(once),
        *_abridged(code),
        *_abridged(results),
    ]


def _abridged(lines: list[str]) -> list[str]:
    rest = len(lines) - _SHOWN_CODE
    return [f"  {line}" for line in lines[:_SHOWN_CODE] + [f"and {rest} more"] * (rest > 0)]


def hessian(survey: Survey) -> list[str]:
    structure = survey.tapes.problem.structure
    if not (n := structure.size):
        return []
    cells = min(n, _CELLS)
    i, j = (places.astype(np.int64) * cells // n for places in structure.coordinates())
    picture = np.full((cells, cells), ".")
    picture[i, j] = picture[j, i] = "x"
    factor = _core.describe_factor(structure)
    kind = "tridiagonal" if factor["tridiagonal"] else "by columns"
    if factor["fronts"]:
        kind = f"in {counted(factor['fronts'], 'front')} of up to {factor['largest_front']:,} rows"
    order = "in an order that limits fill" if factor["reordered"] else "in the template's order"
    change = "constant in" if survey.tapes.objective.is_quadratic else "changing with"
    return [
        f"Hessian: {n:,} by {n:,}, with {counted(structure.entries, 'number')} in its lower "
        f"triangle, {change} the effects.",
        *(f"  {' '.join(row)}" for row in picture),
        "",
        f"Factor: {counted(structure.factor_size, 'number')}, {kind}, {order}.",
    ]
