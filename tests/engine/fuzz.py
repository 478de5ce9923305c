"""Compares wild objectives with plain CppAD. Run it as python -m tests.engine.fuzz."""

import argparse
import collections
import itertools
import sys
import tempfile
import time
import warnings

import numpy as np

from .objectives import FIXED, RANDOM, build_plain_cppad, laplace_at
from .wild import Wild


def assert_near(name, found, right, tolerance=1e-9):
    error = np.max(np.abs(found - right)) / max(1, np.max(np.abs(right)))
    assert error < tolerance, f"{name} is off by {error:.1e}"


def check(plain_cppad, seed):
    """Records at one point and evaluates at others. Returns the paths that the engine took."""
    formulas, rng = Wild(seed), np.random.default_rng([seed, 2])
    start, x = rng.uniform(-0.9, 0.9, (2, FIXED + RANDOM))
    model, units = formulas.model(start), np.ldexp(1.0, formulas.exponents)
    value, gradient, hessian, _ = plain_cppad(formulas, x)
    joint = model.joint(x * units)
    assert_near("the joint value", joint.value, value)
    assert_near("the joint gradient", joint.gradient * units, gradient)
    assert_near("the joint Hessian", joint.hessian.toarray() * np.outer(units, units), hessian)

    theta = (x * units)[:FIXED]
    solver = model._objective.solver_at(theta)
    assert not solver.failure, solver.failure
    paths = [name for name, used in model._tapes.objective.census().items() if used]
    paths += ["wide"] * bool(solver.wide_steps)
    if solver.on_kinks:  # where the Laplace approximation has no definition to compare with
        return [*paths, "kinks"]
    found = model.fn(theta) + np.log(units[FIXED:]).sum(), model.gr(theta) * units[:FIXED]
    mode = model._objective.solver_at(theta).mode() / units[FIXED:]
    inner_slope, value, gradient = laplace_at(plain_cppad, formulas, np.r_[x[:FIXED], mode])
    assert_near("the slope at the mode", inner_slope, 0, 1e-7)
    assert_near("the Laplace value", found[0], value)
    assert_near("the Laplace gradient", found[1], gradient)
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", help="replay these, with a traceback")
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--first", type=int, default=0, help="the first seed of a run")
    arguments = parser.parse_args()
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        plain_cppad = build_plain_cppad(folder)
    for seed in arguments.seeds:
        print(seed, Wild(seed).kinds, Wild(seed).features, flush=True)
        print("is right, through", check(plain_cppad, seed))
    if arguments.seeds:
        return 0

    counts, end = collections.Counter(), time.monotonic() + 60 * arguments.minutes
    for seed in itertools.count(arguments.first):
        try:
            counts.update(["right", *check(plain_cppad, seed)])
        except Exception as error:
            counts["failed"] += 1
            formulas, cause = Wild(seed), repr(error)[:200]
            print(f"FAILED {seed} {formulas.kinds} {formulas.features}: {cause}", flush=True)
        if (over := time.monotonic() > end) or seed % 200 == 199:
            print("done at" if over else "reached", seed, dict(counts), flush=True)
        if over:
            break
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
