"""Random objectives, as data for formulas.hpp, and their derivatives from plain CppAD."""

import ctypes
import subprocess
import sys
from pathlib import Path

import numpy as np

import tmbci
from tmbci._compiler.discovery import find_compiler
from tmbci._system import system

HERE = Path(__file__).parent
ADD, SUBTRACT, MULTIPLY, OPERATIONS = 0, 1, 2, 14
FIXED, RANDOM = 4, 45


class Formulas:
    """Builds the input of formulas.hpp. Each kind of term takes another path through the engine."""

    def __init__(self, seed, kinds, more_constants=()):
        self.rng, self.code = np.random.default_rng(seed), []
        self.constants = np.r_[0.02, self.rng.uniform(-0.7, 0.7, 50), more_constants]
        self.theta, self.psi = range(FIXED), range(FIXED, FIXED + RANDOM)
        self.data = range(FIXED + RANDOM + 1, FIXED + RANDOM + 51)
        self.prepare()
        terms = [term for kind in kinds for term in getattr(self, kind)()]
        scaled = self.emit(
            MULTIPLY, self.add(terms), self.emit(MULTIPLY, self.data.start - 1, self.theta[0])
        )
        centred = [self.emit(SUBTRACT, effect, self.pick(self.data)) for effect in self.psi]
        self.add([scaled, *(self.emit(MULTIPLY, x, x) for x in centred)])

    def prepare(self):
        """What comes before the terms."""

    def emit(self, operation, a, b):
        self.code.append((operation, a, b))
        return FIXED + RANDOM + self.constants.size + len(self.code) - 1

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
        pools = [self.psi, self.psi, self.theta, self.data, self.theta[1:2]]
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

        return list(self.repeat([row, row, lambda: self.pick(self.psi), lambda: self.theta[2]], 60))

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
                    lambda first=first: self.theta[first // 4 % FIXED],
                    *(lambda k=k: self.psi[k] for k in effects),
                ],
                1,
            )

    def model(self, **options):
        data = {"code": np.transpose(self.code), "constants": self.constants}
        start = {"theta": np.linspace(0.9, -0.6, FIXED), "psi": np.linspace(-0.5, 0.5, RANDOM)}
        return tmbci.Model(HERE / "formulas.cpp", data, start, "psi", **options)


def build_plain_cppad(folder):
    """A function that gives the value, gradient, Hessian and third order of plain_cppad.cpp."""
    library = Path(folder, "plain").with_suffix(system.library_suffix)
    # Where CppAD has no wheel, the build has left its headers in the checkout.
    places = [
        Path(p, "cmeel.prefix", "include") for p in [*sys.path, HERE.parents[1] / "build/cppad"]
    ]
    headers = next(place for place in places if (place / "cppad").is_dir())
    flags = ["-std=c++17", "-DNDEBUG", "-shared", "-w", f"-I{headers}", *system.compile_flags]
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


def laplace_at(plain_cppad, formulas, x):
    """The slope in the random effects, and the Laplace value and gradient if x is their mode."""
    value, gradient, hessian, _ = plain_cppad(formulas, x)
    H, cross = hessian[FIXED:, FIXED:], hessian[FIXED:, :FIXED]
    root = np.linalg.cholesky(np.linalg.inv(H)).T
    slope = gradient + plain_cppad(formulas, x, np.c_[np.zeros((RANDOM, FIXED)), root])[3]
    return (
        gradient[FIXED:],
        value + np.linalg.slogdet(H / (2 * np.pi))[1] / 2,
        slope[:FIXED] - np.linalg.solve(H, slope[FIXED:]) @ cross,
    )
