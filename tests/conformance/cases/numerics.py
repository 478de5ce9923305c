from ..case import Case

# Small matrices take scalar code, and large ones the core's operations.
SIZES = {"inverse": (2, 3, 6, 16), "positive": (3, 6), "expm": (2, 5), "spline": (3, 4, 6)}
CHECKS = "inverse positive eigen expm lyapunov convolution romberg kronrod autodiff spline atomics"
START = {"theta": [0.3, -0.2, 0.3], "u": [0.0, 0.0, 0.0]}

CASES = [
    Case(
        f"{check}_{n}{'_random' * len(random)}", "numerics", {"check": check, "n": n}, START, random
    )
    for check in CHECKS.split()
    for n in SIZES.get(check, [4])
    for random in ([], ["u"])
    if n < 10 or not random
]
