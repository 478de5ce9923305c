"""`explain` shows what the engine really runs, and the lines that are slow."""

import re

import numpy as np
import pytest

import tmbci
from benchmarks import production
from benchmarks.cases import CASES
from models import R_FILES, TEMPLATES, Groups
from tmbci._cli import main

PAIRS = """#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  PARAMETER(a); PARAMETER_VECTOR(u);
  Type nll = 0;
  for (int t = 1; t < 50; t++) nll += log(exp(u(t) * a) + (t + 1) / (a - u(t - 1) * u(t) + 5));
  return nll;
}"""


def test_the_printed_program_computes_the_printed_shape_and_its_derivatives(monkeypatch):
    monkeypatch.setattr(tmbci._explanation.stages, "_SHOWN_CODE", 100)
    text = tmbci.Model(tmbci.compile(source=PAIRS), {}, {"a": 1, "u": np.ones(50)}, "u").explain()
    index, program = re.search(r"of group (\d+),.*\n.*\n((?:  .*\n)+)", text).groups()
    shape = re.search(rf"group {index}: .*\n +(.*)", text)[1].replace("^", "**")
    names = sorted(set(re.findall(r"\b[zcd]\d+", shape)))
    at = dict(zip(names, np.random.default_rng(0).uniform(0.5, 1, len(names)), strict=True))
    values = {"exp": np.exp, "log": np.log} | at
    for line in program.replace("^", "**").splitlines():
        target, formula = re.split(r" \+?= ", line.strip())
        values[target] = eval(formula, values)

    def f(*steps):
        moved = {n: x + sum(step for name, step in steps if name == n) for n, x in at.items()}
        return eval(shape, {"exp": np.exp, "log": np.log} | moved)

    h, states = 1e-4, [name for name in names if name[0] == "z"]
    assert values["f"] == pytest.approx(f(), rel=1e-12) and len(states) > 1
    for i, z in enumerate(states):
        assert values[f"g[{z}]"] == pytest.approx((f((z, h)) - f((z, -h))) / (2 * h), rel=1e-6)
        for w in states[: i + 1]:
            second = sum(a * b * f((z, a * h), (w, b * h)) for a in (1, -1) for b in (1, -1))
            assert values[f"H[{z}, {w}]"] == pytest.approx(second / (4 * h * h), rel=1e-5)


def test_a_recursion_is_traced_to_its_lines():
    source = """#include <TMB.hpp>
    template <class Type> Type objective_function<Type>::operator()() {
      PARAMETER(a); PARAMETER_VECTOR(u);
      Type state = 0, nll = (u * u).sum();
      for (int t = 0; t < 3000; t++) state = sin(state + a * u(t % 3));
      return nll + pow(state - a, 2);
    }"""
    text = tmbci.Model(
        tmbci.compile(source=source), {}, {"a": 0.1, "u": np.zeros(3)}, "u"
    ).explain()
    assert re.search(r"end a long recursion.*\n +1 term +<source>:6 \| return nll", text)
    assert re.search(r"come from:\n +[\d,]+ steps +<source>:5 \| for", text)
    assert re.search(r"% .* general tape +<source>:5", text)


@pytest.mark.parametrize(
    ("model", "phrases"),
    [
        (lambda: CASES["cumulative_walk"](300).model(), ["read cumulative sums"]),
        (lambda: CASES["space_time"](400).model(), ["fronts of up to", "Slow paths: none"]),
        (
            lambda: CASES["cumulative_walk"](20).model(),
            ["long sums: 8 rows from cumulative_walk.cpp"],
        ),
        (lambda: CASES["glm"](100).model(), ["0 random effects", "Slow paths: none"]),
        (lambda: Groups().model(quadrature=5), ["s  quadrature"]),
        (
            lambda: tmbci.Model(**production.load("unnormalised_field").arguments()),
            ["the prior's integral"],
        ),
    ],
    ids=["cumulative", "field", "rows", "no effects", "quadrature", "normalize"],
)
def test_each_kind_of_model(model, phrases):
    built = model()
    before, text = built.fn(), built.explain()
    assert all(phrase in re.sub("  +", "  ", text) for phrase in phrases), text
    shares = [int(share) for share in re.findall(r"(?m)^ +(-?\d+)% ", text)]
    assert min(shares) >= 0 and abs(sum(shares) - 100) <= len(shares)
    assert "unknown line" not in text and built.fn() == before


def test_a_point_at_which_the_objective_fails():
    text = CASES["poisson_ar1"](50).model().explain(np.full(3, np.nan))
    assert "That search failed, because the objective or its derivatives are not finite" in text


def test_the_command(tmp_path, capsys):
    template, inputs = str(TEMPLATES / "from_r.cpp"), str(R_FILES / "object.rds")
    assert main(["explain", template, inputs, "--normalize", "flag"]) == 0
    assert "from_r.cpp:" in capsys.readouterr().out
    CASES["random_walk"](20).model().fit().save(tmp_path / "fit")
    assert main(["explain", str(tmp_path / "fit")]) == 0
    assert "Hessian: 20 by 20, with 39 numbers" in capsys.readouterr().out
    assert main(["explain", template]) == 1
    assert "needs its inputs" in capsys.readouterr().err
