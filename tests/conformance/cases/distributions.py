"""Every density, distribution function, quantile and special function that TMB 1.9.2 has."""

import numpy as np

from ..case import Case

SHASH = [(0.3, 0.1, 1.2, 0.4, 0.8), (0.8, 2, 0.5, -0.7, 0.6)]
BESSEL = [(0.4, 0.3), (3.1, 2.4), (7.5, 1.2)]

# name: (points, the first argument that is continuous)
DENSITIES = {
    "dnorm": ([(0.3, 1, 2), (-2, 0.5, 0.8)], 0),
    "dsn": ([(0.3, 2), (-1.5, 1.2)], 0),
    "dSHASHo": (SHASH, 0),
    "dgamma": ([(0.3, 2, 1.5), (6, 0.4, 3)], 0),
    "dlgamma": ([(0.3, 2, 1.5), (-2, 0.4, 3)], 0),
    "dexp": ([(0.3, 2), (5, 0.1)], 0),
    "dweibull": ([(0.3, 2, 1.5), (6, 0.4, 3)], 0),
    "dbeta": ([(0.3, 2, 1.5), (0.6, 0.4, 3)], 0),
    "dt": ([(0.3, 2.5), (-4, 40)], 0),
    "df": ([(0.3, 2.5, 7), (4, 12, 3)], 0),
    "dlogis": ([(0.3, 1, 2), (-2, 0.5, 0.8)], 0),
    "dtweedie": ([(0, 1.2, 0.8, 1.4), (0.7, 1.2, 2, 1.5), (9, 6, 1.1, 1.35)], 1),
    "dpois": ([(0, 2), (3, 1.5), (2.5, 4), (700, 690)], 1),
    "dbinom": ([(0, 5, 0.3), (2, 5, 0.3), (5, 5, 0.6), (1, 1, 0.2), (0.5, 1, 0.4)], 2),
    "dbinom_robust": ([(0, 5, 0.3), (2, 5, -3), (5, 5, 40), (1, 1, 0.2), (0.5, 1, 0.4)], 2),
    "dmultinom": ([(2, 0, 5, 0.2, 0.3, 0.5), (1.5, 1, 0, 0.4, 0.4, 0.4)], 3),
    "dnbinom": ([(0, 2, 0.3), (4, 0.7, 0.2), (30, 15, 0.35), (1.5, 2, 0.5)], 1),
    "dnbinom2": ([(0, 2, 5), (4, 0.7, 3), (30, 25, 90), (1.5, 2, 6)], 1),
    "dnbinom_robust": ([(0, 1, 2), (4, -0.3, 1), (30, 3.2, -1), (1.5, 2, 6)], 1),
    "dzipois": ([(0, 2, 0.3), (3, 1.5, 0.1)], 1),
    "dzinbinom": ([(0, 2, 0.3, 0.2), (4, 0.7, 0.2, 0.6)], 1),
    "dzinbinom2": ([(0, 2, 5, 0.2), (4, 0.7, 3, 0.6)], 1),
    "dcompois": ([(0, 2, 0.7), (4, 3.5, 2.2)], 1),
    "dcompois2": ([(0, 2, 0.7), (4, 3.5, 2.2)], 1),
}
OTHERS = {
    "pnorm": ([(0.3, 1, 2), (2, 0.5, 0.8)], 0),
    "qnorm": ([(0.3, 1, 2), (1e-9, 0.5, 0.8)], 0),
    "pnorm_approx": ([(0.3,), (-2,)], 0),
    "qnorm_approx": ([(0.3,), (0.002,)], 0),
    "pSHASHo": (SHASH, 0),
    "qSHASHo": (SHASH, 0),
    "norm2SHASHo": (SHASH, 0),
    "pgamma": ([(0.3, 2, 1.5), (6, 0.4, 3)], 0),
    "qgamma": ([(0.3, 2, 1.5), (0.6, 0.4, 3)], 0),
    "pexp": ([(0.3, 2), (5, 0.1), (-1, 2)], 0),
    "qexp": ([(0.3, 2), (0.01, 0.1)], 0),
    "pweibull": ([(0.3, 2, 1.5), (6, 0.4, 3)], 0),
    "qweibull": ([(0.3, 2, 1.5), (0.5, 0.8, 3)], 0),
    "pbeta": ([(0.3, 2, 1.5), (0.6, 0.4, 3)], 0),
    "qbeta": ([(0.3, 2, 1.5), (0.6, 0.4, 3)], 0),
    "ppois": ([(0, 2), (3, 1.5), (20, 24)], 1),
    "lgamma": ([(0.3,), (4,), (-1.5,)], 0),
    "lfactorial": ([(0.3,), (4,)], 0),
    "besselI": ([(0.4, 0.3), (2.3, 2.4)], 0),
    "besselJ": (BESSEL, 0),
    "besselK": (BESSEL, 0),
    "besselY": (BESSEL, 0),
    "matern": ([(0.4, 1.5, 0.7), (3, 2, 2.2)], 0),
    "compois_calc_logZ": ([(0.4, 0.7), (2, 2.2)], 0),
    "compois_calc_loglambda": ([(0.4, 0.7), (1, 2.2)], 0),
    "log_pnorm": ([(0.3,), (-4.5,)], 0),
}


def case(label, name, points, moved, give_log=0):
    at, moved = np.array(points, dtype=float), list(moved)
    data = {"name": name, "at": at, "moved": moved, "give_log": give_log, "draws": 0}
    parameters = {"theta": np.full(len(moved), 0.1), "u": np.zeros((len(at), len(moved)))}
    return Case(label, "distributions", data, parameters, ["u"])


def cases(table, give_log):
    for name, (points, first) in table.items():
        label = f"log_{name}" if give_log else name
        yield case(label, name, points, range(first, len(points[0])), give_log)


CASES = [
    *cases(DENSITIES, 0),
    *cases(DENSITIES, 1),
    *cases(OTHERS, 0),
    case("log_pSHASHo", "pSHASHo", SHASH, range(5), 1),
    case("log_qSHASHo", "qSHASHo", [(-1.2, 0.1, 1.2, 0.4, 0.8)], range(5), 1),
    case("D_lgamma", "D_lgamma", [(0.7, 0), (2.5, 1), (3, 2), (4, 5)], [0]),
    case("matern_closed", "matern", [(u, 2, k) for u in (0, 1) for k in (0.5, 1, 1.5, 2.5)], [1]),
    case("dbinom_certain", "dbinom", [(0, 4, 0), (1, 4, 0.5)], [2], 1),
    case("dbinom_above_size", "dbinom", [(2.5, 2, 0.5)], [2], 1),
    case("dtweedie_below_zero", "dtweedie", [(-1, 2, 1, 1.5)], [1, 2, 3], 1),
    case("dexp_below_zero", "dexp", [(-1, 2), (0, 2)], [1]),
    case("dweibull_below_zero", "dweibull", [(-1, 2, 1), (1, 2, 1)], [2]),
    case("ppois_not_whole", "ppois", [(2.5, 2), (-1, 2)], [1]),
    case("vectors", "vectors", [(0.3, 2, 1.5), (0.6, 0.4, 3)], [0]),
]
