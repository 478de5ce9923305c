"""Random objectives with branches, atomic functions, and numbers from 1e-200 to 1e200.

A magnitude enters as a unit, a power of two that cancels before the term ends. So the right answer
is that of the same code with every unit set to 1, which is what plain CppAD is given.
"""

import numpy as np

import tmbci

from .objectives import ADD, FIXED, HERE, MULTIPLY, OPERATIONS, RANDOM, SUBTRACT, Formulas

POSITIVE, DIVIDE, ROOT, LOG, POWER, ANGLE = range(14, 20)
MAXIMUM, LOG_SUMS, SHARE = 33, (34, 35, 36), 37
EXCURSION = -1
FEATURES = {
    "branches": [20, 21, 22],
    "atomics": [23, 24, 25, 26, 27],
    "autodiff": [28, 29, 30],
    "newton": [31, 32],
    "magnitudes": [EXCURSION] * 4,
    "rescaled": [],
}
KINDS = ["groups", "fixed_only", "rows", "recursion", "rare", "product", "far_rows"]
UNITS = range(-660, 661, 10)  # as exponents of 2
POWERS = [1.5, -0.25]


class Wild(Formulas):
    def __init__(self, seed):
        rng = np.random.default_rng([seed, 1])
        self.features = [name for name in FEATURES if rng.random() < 0.45]
        self.kinds = [str(kind) for kind in rng.choice(KINDS, rng.integers(1, 3), replace=False)]
        self.operations = [op for name in self.features for op in FEATURES[name]]
        self.operations += list(rng.choice(OPERATIONS, 3))
        # A Hessian holds the squares of the parameters' units.
        self.exponents = rng.integers(-40, 41, FIXED + RANDOM) * 10 * ("rescaled" in self.features)
        super().__init__(seed, [*self.kinds, "every_fixed"], [*POWERS, *np.ones(len(UNITS))])

    def unit(self, exponent):
        return self.data.stop + len(POWERS) + UNITS.index(exponent)

    def prepare(self):
        x = [self.emit(DIVIDE, k, self.unit(e)) for k, e in enumerate(self.exponents)]
        self.theta, self.psi = x[:FIXED], x[FIXED:]

    def every_fixed(self):
        return [self.emit(POSITIVE, x, x) for x in self.theta]

    def lifted(self, plan, values, exponent):
        """A positive number of that size: a constant, or made of data, θ or the term's values."""
        pools = [[], [self.pick(self.data)], self.theta[:2], values]
        if not (pool := pools[plan.integers(4)]):
            return self.unit(exponent)
        x = plan.choice(pool)
        return self.emit(MULTIPLY, self.emit(POSITIVE, x, x), self.unit(exponent))

    def wander(self, plan, values, x, exponent, operations):
        """Applies operations to x, which is positive and in that unit, and stays within range."""
        for operation in operations:
            target = plan.choice([exponent, *UNITS[::4], *UNITS[:8], *UNITS[-8:]])
            other, power = exponent, plan.integers(len(POWERS))
            if operation in (MULTIPLY, DIVIDE):
                other = target - exponent if operation == MULTIPLY else exponent - target
            else:
                target = exponent * {ROOT: 0.5, POWER: POWERS[power]}.get(operation, 1)
            if target in UNITS and other in UNITS:
                y = (
                    self.data.stop + power
                    if operation == POWER
                    else self.lifted(plan, values, other)
                )
                x, exponent = self.emit(operation, x, y), int(target)
        return x, exponent

    def settle(self, plan, values, x, exponent):
        """A number of no unit, from a positive one."""
        ends = [LOG, LOG, DIVIDE, MULTIPLY, ANGLE]
        ends += [*LOG_SUMS] * ("atomics" in self.features) + [SHARE] * ("autodiff" in self.features)
        end = plan.choice(ends)
        x = self.emit(end, x, self.lifted(plan, values, -exponent if end == MULTIPLY else exponent))
        if end in (LOG, *LOG_SUMS):
            x = self.emit(SUBTRACT, x, self.emit(LOG, self.unit(exponent), x))
        return x

    def step(self, plan, values):
        """Appends a bounded function of the last value and others."""
        x, operation = values[-1], plan.choice(self.operations)
        if operation == EXCURSION:
            choices = [MULTIPLY, MULTIPLY, DIVIDE, ROOT, POWER, ADD]
            choices += [MAXIMUM] * ("branches" in self.features)
            operations = [MULTIPLY, *plan.choice(choices, plan.integers(4))]
            walk = self.wander(plan, values, self.emit(POSITIVE, x, x), 0, operations)
            x = self.settle(plan, values, *walk)
        else:
            x = self.emit(operation, x, plan.choice(values[:-1]))
        values.append(self.emit(5, x, values[0]))

    def repeat(self, sources, count):
        seed = self.rng.integers(1 << 32)
        for _ in range(min(count, 16)):
            plan, values = np.random.default_rng(seed), []
            for source in sources:
                x = source()
                values.append(self.emit(5, x, values[-1]) if values else x)
            for _ in range(plan.integers(1, 4)):
                self.step(plan, values)
            yield values[-1]

    def recursion(self):
        values, terms = [self.psi[-1]], []
        for t in range(50):
            values = [self.pick(self.theta), self.psi[t % 20], values[-1]]
            self.step(self.rng, values)
            terms.append(values[-1])
        return terms

    def product(self):
        """One logarithm of a long product."""
        x, exponent = self.unit(0), 0
        for _ in range(self.pick([5, 40, 150])):
            x, exponent = self.wander(self.rng, [self.pick(self.psi)], x, exponent, [MULTIPLY])
        x = self.emit(LOG, x, x)
        return [self.emit(SUBTRACT, x, self.emit(LOG, self.unit(exponent), x))]

    def far_rows(self):
        """Long sums of effects, which are multiplied far out of their size before they are used."""
        seed = self.rng.integers(1 << 32)
        for _ in range(14):
            plan, first = np.random.default_rng(seed), self.pick(range(25))
            x = self.add(
                [self.emit(MULTIPLY, u, self.pick(self.data)) for u in self.psi[first:][:14]]
            )
            x = self.emit(ADD, self.emit(MULTIPLY, x, self.data.start - 1), self.unit(0))
            scalings = plan.choice([MULTIPLY, DIVIDE], 4)
            x, exponent = self.wander(plan, self.theta, x, 0, scalings)
            yield self.settle(plan, [self.pick(self.psi)], x, exponent)

    def model(self, x):
        """It is recorded at x, which has no units."""
        constants = np.r_[self.constants[: -len(UNITS)], np.ldexp(1.0, UNITS)]
        x = np.ldexp(x, self.exponents)
        data = {"code": np.transpose(self.code), "constants": constants}
        return tmbci.Model(
            HERE / "formulas.cpp", data, {"theta": x[:FIXED], "psi": x[FIXED:]}, "psi"
        )
