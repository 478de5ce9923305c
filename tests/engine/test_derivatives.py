"""Random objectives, against plain CppAD and against finite differences."""

import ctypes
import importlib.metadata
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import differences
from tmbci._compiler.discovery import find_compiler

HERE = Path(__file__).parent
ADD, SUBTRACT, MULTIPLY, OPERATIONS = 0, 1, 2, 14
FIXED, RANDOM = 4, 45


class Formulas:
    """Builds the input of formulas.hpp. Each kind of term takes another path through the engine."""

    def __init__(self, seed, kinds):
        self.rng, self.code = np.random.default_rng(seed), []
        self.constants = np.r_[0.02, self.rng.uniform(-0.7, 0.7, 50)]
        self.theta, self.psi = range(FIXED), range(FIXED, FIXED + RANDOM)
        self.data = range(FIXED + RANDOM + 1, FIXED + RANDOM + self.constants.size)
        terms = [term for kind in kinds for term in getattr(self, kind)()]
        scaled = self.emit(MULTIPLY, self.add(terms), self.emit(MULTIPLY, self.data.start - 1, 0))
        centred = [self.emit(SUBTRACT, effect, self.pick(self.data)) for effect in self.psi]
        self.add([scaled, *(self.emit(MULTIPLY, x, x) for x in centred)])

    def emit(self, operation, a, b):
        self.code.append((operation, a, b))
        return self.data.stop + len(self.code) - 1

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def add(self, terms):
        total = terms[0]
        for term in terms[1:]:
            total = self.emit(ADD, total, term)
        return total

    def repeat(self, sources, count):
        """One random formula, on new inputs each time."""
        size = len(sources)
        steps = [(self.pick(range(OPERATIONS)), self.pick(range(size + k))) for k in range(3)]
        for _ in range(count):
            values = [source() for source in sources]
            for operation, other in steps:
                values.append(self.emit(operation, values[-1], values[other]))
            total = values[-1]
            for value in values[:size]:
                total = (
                    self.emit(7, total, value) if value == values[0] else self.emit(5, value, total)
                )
            yield total

    def groups(self):
        pools = [self.psi, self.psi, self.theta, self.data, [1]]
        return [
            t for _ in range(3) for t in self.repeat([lambda p=p: self.pick(p) for p in pools], 40)
        ]

    def fixed_only(self):
        return list(self.repeat([lambda: self.pick(self.data), lambda: self.pick(self.theta)], 30))

    def rows(self):
        def row():
            first = self.pick(range(3)) * 9
            weights = self.pick([self.data, [*self.data, *self.theta]])
            effects = self.psi[first : first + self.pick(range(14, 20))]
            products = [self.emit(MULTIPLY, effect, self.pick(weights)) for effect in effects]
            return self.emit(MULTIPLY, self.add([*products, self.pick(self.theta)]), self.data[0])

        return list(self.repeat([row, row, lambda: self.pick(self.psi), lambda: 2], 60))

    def recursion(self):
        state, terms = self.psi[0], []
        for t in range(120):
            driven = self.emit(MULTIPLY, self.psi[t % 20], self.pick(self.theta))
            state = self.emit(5, self.emit(ADD, state, driven), self.pick(self.data))
            terms.append(self.emit(self.pick(range(OPERATIONS)), state, self.pick(self.theta)))
        return terms

    def rare(self):
        """A few large terms with a common hub, whose Hessian is sparse."""
        for first in range(1, RANDOM - 4, 4):
            effects = [0, *range(first, first + 4)]
            yield from self.repeat(
                [
                    lambda first=first: first // 4 % FIXED,
                    *(lambda k=k: self.psi[k] for k in effects),
                ],
                1,
            )

    def model(self, **options):
        data = {"code": np.transpose(self.code), "constants": self.constants}
        start = {"theta": np.linspace(0.9, -0.6, FIXED), "psi": np.linspace(-0.5, 0.5, RANDOM)}
        return tmbci.Model(HERE / "formulas.cpp", data, start, "psi", **options)


@pytest.fixture(scope="module")
def plain_cppad(tmp_path_factory):
    library = tmp_path_factory.mktemp("cppad") / "plain.so"
    headers = importlib.metadata.distribution("cmeel-cppad").locate_file("cmeel.prefix/include")
    flags = ["-std=c++17", "-DNDEBUG", "-shared", "-fPIC", "-w", f"-I{headers}"]
    subprocess.run(
        [*find_compiler().command, *flags, HERE / "plain_cppad.cpp", "-o", library], check=True
    )
    function = ctypes.CDLL(library).differentiate

    def differentiate(formulas, x, directions=()):
        n, code = x.size, np.array(formulas.code, dtype=np.intc)
        inputs, directions = np.r_[x, formulas.constants], np.array(directions, order="C")
        out = np.zeros(1 + n * (n + 2))
        function(
            code.ctypes,
            len(code),
            inputs.ctypes,
            inputs.size,
            n,
            directions.ctypes,
            len(directions),
            out.ctypes,
        )
        return out[0], out[1 : n + 1], out[n + 1 : -n].reshape(n, n), out[-n:]

    return differentiate


MIXES = [
    ["groups"],
    ["rows"],
    ["recursion"],
    ["rare"],
    ["groups", "fixed_only", "rows", "recursion", "rare"],
]


@pytest.mark.xdist_group("plain_cppad")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_derivatives_to_third_order_equal_plain_cppad(plain_cppad, kinds, seed):
    formulas = Formulas(seed, kinds)
    model, theta = formulas.model(), np.linspace(0.8, -0.4, FIXED)
    census = model._tapes.objective.census()
    assert bool(census["rows"]) == ("rows" in kinds)
    assert census["general"] or not {"recursion", "rare"} & set(kinds)

    joint = model.joint()
    value, gradient, hessian, _ = plain_cppad(formulas, joint.x)
    assert_allclose(joint.value, value, rtol=1e-13)
    assert_allclose(joint.gradient, gradient, atol=1e-12)
    assert_allclose(joint.hessian.toarray(), hessian, atol=1e-12)

    x = np.r_[theta, model._objective.solver_at(theta).mode()]
    value, gradient, hessian, _ = plain_cppad(formulas, x)
    H, cross = hessian[FIXED:, FIXED:], hessian[FIXED:, :FIXED]
    root = np.linalg.cholesky(np.linalg.inv(H)).T
    slope = gradient + plain_cppad(formulas, x, np.c_[np.zeros((RANDOM, FIXED)), root])[3]
    assert_allclose(gradient[FIXED:], 0, atol=1e-9)
    assert_allclose(model.fn(theta), value + np.linalg.slogdet(H / (2 * np.pi))[1] / 2, rtol=1e-12)
    assert_allclose(
        model.gr(theta), slope[:FIXED] - np.linalg.solve(H, slope[FIXED:]) @ cross, atol=1e-11
    )


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_derivatives_equal_finite_differences(kinds):
    model = Formulas(9, kinds).model()
    x, par = model.joint().x, model.par
    assert_allclose(
        model.joint().gradient, differences(lambda x: model.joint(x).value, x), atol=1e-8
    )
    hessian = differences(lambda x: model.joint(x).gradient, x)
    assert_allclose(model.joint().hessian.toarray(), hessian, atol=1e-8)
    assert_allclose(model.gr(par), differences(model.fn, par), atol=1e-8)
    assert_allclose(model.he(par), differences(model.gr, par), atol=1e-5)


def test_vector_exp_and_log_are_right_over_the_whole_range():
    path = HERE.parent / "templates" / "oddities.cpp"
    limits = [0, 5e-324, 1e-310, 1e-300, 1 - 1e-16, 1, 1 + 3e-16, 1e308]
    x = np.r_[
        limits, np.exp(np.random.default_rng(0).uniform(-40, 6.5, 4000)), 709.7, 710, 745, 800
    ]
    with np.errstate(all="ignore"):
        slopes = {
            "exp": (np.r_[x, -x], np.exp),
            "x log x": (x[1:], lambda x: np.log(x) + 1 * (x > 0)),
            "log1p exp": (np.r_[x, -x], lambda x: 1 / (1 + np.exp(-x))),
        }
        for kind, (at, slope) in slopes.items():
            if kind == "x log x":
                at = at[at > 1e-308]
            model = tmbci.Model(
                path, {"kind": kind, "y": []}, {"a": np.ones(at.size), "u": []}, "a"
            )
            assert_allclose(
                model.joint(at).gradient,
                slope(at),
                rtol=1e-15,
                atol=3e-16 * ("x log" in kind) + 1e-307,
            )
