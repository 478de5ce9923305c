"""Whole models, in the styles of stock assessment, GLMM, spatial and tracking packages."""

import numpy as np
from scipy import sparse

from ..case import Case
from ._mesh import mesh


def decaying(n, rho):
    return rho ** abs(np.subtract.outer(range(n), range(n)))


def correlated(rng, covariance, *shape):
    return np.linalg.cholesky(covariance) @ rng.normal(size=(len(covariance), *shape))


def assessment(rng):
    ages, years, weight = 4, 30, np.array([0.1, 0.5, 1, 1.5])
    F = np.exp(-1 + 0.12 * correlated(rng, decaying(ages, 0.7), years).cumsum(1))
    N = np.full((ages, years), 3.0)
    for y in range(1, years):
        left, ssb = N[:, y - 1] - F[:, y - 1] - 0.2, weight @ np.exp(N[:, y - 1])
        mean = np.r_[1 + np.log(ssb / (1 + np.exp(-3) * ssb)), left[:-2], np.logaddexp(*left[-2:])]
        N[:, y] = rng.normal(mean, 0.4 * np.r_[1, [0.3] * 3])
    Z, cor = F + 0.2, (np.eye(ages), decaying(ages, 0.4))
    means = N + np.log(F / Z * -np.expm1(-Z)), N - 0.5 * Z - 2
    logobs = np.ravel(
        [(m + 0.15 * correlated(rng, c, years)).T for m, c in zip(means, cor, strict=True)]
    )
    logobs[[5, 130]] = np.nan
    data = {"noYears": years, "fleetTypes": [0, 2], "sampleTimes": [0, 0.5], "logobs": logobs}
    data["aux"] = np.array([(y, f + 1, a) for f, y, a in np.ndindex(2, years, ages)])
    data |= {"keyQ": np.array([[-1] * 4, [0, 1, 1, 1]]), "obsCor": cor}
    data |= {"natMor": np.full((years, ages), 0.2), "weight": np.tile(weight, (years, 1))}
    start = {"logQ": [-2, -2], "logSdObs": [-1.5, -1.5], "rec": [1], "logSdF": -2, "logSdN": -1}
    effects = {"logF": np.full(F.shape, -1), "logN": np.full(N.shape, 3), "missing": [1, 1]}
    return data, start | {"itrans_rho": 0.5} | effects, list(effects)


def production(rng):
    n, dt, season = 160, 0.25, np.arange(160) % 4
    basis = np.array([[1, 0], [0.5, 0.5], [0, 1], [0.5, 0.5]])
    log_F = -1.6 + 0.7 * np.sin(np.arange(n) / 18) + rng.normal(0, 0.05, n).cumsum()
    F, B = np.exp(log_F + (basis @ [0, 0.4])[season]), np.full(n, 80.0)
    for t in range(1, n):
        B[t] = B[t - 1] * np.exp((0.8 * (1 - B[t - 1] / 100) - F[t - 1]) * dt + rng.normal(0, 0.05))
    catch = (F * B * dt).reshape(-1, 2).sum(1) * rng.lognormal(0, 0.1, n // 2)
    data = {"dt": dt, "obsC": catch, "ic": np.arange(1, n, 2), "nc": np.full(n // 2, 2)}
    data |= {"obsI": 0.1 * B * rng.lognormal(0, 0.1, n), "ii": np.arange(n) + 1, "dbg": 0}
    data |= {"splinemat": basis, "seasonindex": season, "priorn": [0.7, 0.2, 1], "robflagi": 1}
    start = {"logm": 3, "logK": 4.6, "logq": -2.3, "logn": 0.7, "logphi": [0.2], "logitpp": 3}
    start |= {"logsdb": -2, "logsdf": -2, "logsdi": -2, "logsdc": -2}
    effects = {"logF": np.full(n, -1.5), "logB": np.log(B)}
    return data, start | effects, list(effects), {"logitpp": -1}


def mixed_model(rng, family, structures):
    n, distance = 500, abs(np.subtract.outer(*[np.arange(8.0) ** 1.2] * 2))
    known = {  # code, size, repeats, parameters, covariance
        "diag": (0, 1, 25, 1, np.eye(1)),
        "us": (1, 2, 25, 3, decaying(2, 0.4)),
        "ar1": (2, 10, 5, 2, decaying(10, 0.6)),
        "exp": (3, 8, 6, 2, np.exp(-distance / 3)),
    }
    terms, designs, effects = [], [], []
    for *numbers, covariance in map(known.get, structures):
        keys = "blockCode", "blockSize", "blockReps", "blockNumTheta"
        terms.append(
            dict(zip(keys, numbers, strict=True)) | ({"dist": distance} if numbers[0] == 3 else {})
        )
        effects.append(0.5 * correlated(rng, covariance, numbers[2]).ravel("F"))
        designs.append(np.eye(effects[-1].size)[rng.randint(effects[-1].size, size=n)])
    X, Z = np.c_[np.ones(n), rng.normal(size=n)], sparse.csc_array(np.hstack(designs))
    eta, inflated = X @ [-0.5, 0.3] + Z @ np.concatenate(effects), family == 501
    y = {
        0: rng.normal(eta, 0.5),
        100: rng.binomial(8, -np.expm1(-np.exp(eta))) * 1.0,
        501: rng.negative_binomial(5, 5 / (5 + np.exp(eta + 2))) * (rng.rand(n) > 0.2) * 1.0,
    }[family]
    y[3] = np.nan
    data = {"X": X, "Z": Z, "Xzi": np.ones((n, int(inflated))), "yobs": y, "size": np.full(n, 8)}
    data |= {
        "weights": 1 + (np.arange(n) < 9),
        "offset": np.full(n, 2 * inflated),
        "family": family,
    }
    data |= {"terms": tuple(terms), "whichPredict": [1, 4, 9]}
    start = {"beta": [0, 0], "betazi": [-1] * inflated, "betad": [0.5] * (family != 100)}
    start |= {"b": np.zeros(Z.shape[1]), "theta": np.zeros(sum(t["blockNumTheta"] for t in terms))}
    return data, start, ["b"]


def ordination(rng):
    n, p = 40, 6
    x, loadings = np.c_[np.ones(n), rng.normal(size=n)], np.triu(rng.uniform(-0.6, 0.6, (2, p)))
    np.fill_diagonal(loadings, 0.7)
    eta = x @ rng.normal([[1.5], [0]], 0.3, (2, p)) + rng.normal(size=(n, 2)) @ loadings
    y = rng.poisson(np.exp(eta + 0.5 * correlated(rng, decaying(n, 0.5), 1)))
    start = {"b": np.ones((2, p)) * [[1], [0]], "lambda": np.full(2 * p - 1, -0.1), "log_sigma": -1}
    effects = {"u": np.zeros((n, 2)), "r0": np.zeros((n, 1))}
    return {"y": y, "x": x, "num_lv": 2}, start | effects, list(effects)


def delta_index(rng):
    points, spde, triangles = mesh(6, 6)
    n, nodes, years = 700, len(points), 4
    precision = (spde["M0"] + 2 * spde["M1"] + spde["M2"]).toarray()
    fields = 2 * correlated(rng, np.linalg.inv(precision), 1 + years)
    corners = triangles["TV"][rng.randint(triangles["n_tri"], size=n)]
    shares, year = rng.dirichlet([1, 1, 1], n), rng.randint(years, size=n)
    numbers = np.exp((shares * (fields[corners, 0] + fields[corners, 1 + year[:, None]])).sum(1))
    seen = -np.expm1(-numbers)
    catch = (rng.rand(n) < seen) * rng.gamma(6, numbers / seen / 6)
    data = {"n_t": years, "b_i": catch, "t_i": year, "a_s": spde["M0"].diagonal()}
    data |= {"Ais_ij": np.c_[np.repeat(range(n), 3), corners.ravel()], "Ais_x": shares.ravel()}
    data |= {"spde_aniso": triangles, "Options_list": {"Options": [1], "yearbounds_zz": np.eye(2)}}
    start = {"ln_H_input": [0, 0], "beta_tz": np.zeros((years, 2)), "logkappa": 0}
    start |= {"logtau": [-0.5, -0.5], "logSigmaM": -0.5}
    effects = {"Omegainput_sf": np.zeros((nodes, 1)), "Epsiloninput_st": np.zeros((nodes, years))}
    labels = np.c_[range(years), [years] * years]
    return data, start | effects, list(effects), {"beta_tz": labels}


def disease_map(rng):
    side, years, knots = 5, 8, 6
    n, grid = side**2, np.arange(side**2).reshape(side, side)
    edges = np.vstack([np.c_[g[:-1].ravel(), g[1:].ravel()] for g in (grid, grid.T)])
    incidence = np.eye(n)[edges[:, 0]] - np.eye(n)[edges[:, 1]]
    space = np.linalg.inv(0.6 * incidence.T @ incidence + 0.4 * np.eye(n))
    eta, designs = 2.5 + 0.5 * correlated(rng, np.kron(decaying(years, 0.6), space)), []
    for _ in range(2):
        at = rng.uniform(0, knots - 1, n * years)
        designs.append(sparse.csc_array(np.maximum(1 - abs(at[:, None] - range(knots)), 0)))
        eta += 0.4 * np.sin(at)
    cases = rng.poisson(np.exp(eta)).reshape((n, years), order="F") * 1.0
    cases[3, 2] = np.nan
    penalty = sparse.csc_array(np.linalg.inv(decaying(knots, 0.5)))
    data = {"cases": cases, "edges": edges, "Zs": tuple(designs), "penalties": (penalty,) * 2}
    start = {"intercept": 2, "logit_lambda": 0, "ar1_phi": 1, "ln_sigma": -1, "ln_smooth": [2, 2]}
    effects = {"field": np.zeros((n, years)), "b_smooth": np.zeros((knots, 2))}
    return data | {"link": "log"}, start | effects, list(effects)


def track(rng):
    n = 80
    dt, X = rng.uniform(0.5, 1.5, n), np.zeros((4, n))
    for t in range(1, n):
        X[1::2, t] = np.exp(-0.4 * dt[t]) * X[1::2, t - 1] + rng.normal(0, np.sqrt(dt[t]), 2)
        X[::2, t] = X[::2, t - 1] + dt[t] * X[1::2, t - 1 : t + 1].mean(1)
    major, minor, angle = rng.uniform(0.6, 1, n), rng.uniform(0.3, 0.5, n), rng.uniform(0, 3, n)
    along, across = rng.normal(0, [major, minor]) / np.sqrt(2)
    error = along * [np.sin(angle), np.cos(angle)] + across * [np.cos(angle), -np.sin(angle)]
    data = {"model_name": "crw", "Y": X[::2] + error, "dt": dt, "isd": np.arange(n) % 9 != 4}
    data |= {"M": major, "m": minor, "c": angle}
    return data, {"l_D": [-0.5, -0.5], "l_psi": 0, "l_beta": -1, "X": X}, ["X"]


def behaviour(rng):
    animals, steps = 8, 60
    switching = np.repeat(rng.normal(-1.8, 1, animals), steps)
    state = (rng.logistic(size=switching.size) < switching).cumsum() % 2
    data = np.c_[rng.gamma(4, (1 + 4 * state) / 4), rng.vonmises(0, 1 + 3 * state)]
    data[7, 1] = np.nan
    observed = np.array([[[0.1, 0], [1.5, 0]], [[-0.5, 0.2], [0.8, 1.2]]])
    start = {"coeff_obs": observed, "coeff_hid": [-1.5, -1.5], "log_sd": -0.3}
    inputs = {"ID": np.repeat(range(animals), steps), "data": data, "distcode": [0, 1]}
    return inputs, start | {"animal": np.zeros(animals)}, ["animal"]


def case(model, name=None, *options):
    inputs = model(np.random.RandomState(3), *options)
    return Case(name or model.__name__, model.__name__, *inputs, fit=True)


CASES = [
    *map(case, (assessment, production, ordination, delta_index, disease_map, track, behaviour)),
    case(mixed_model, "gaussian", 0, ["us", "exp"]),
    case(mixed_model, "binomial", 100, ["diag", "ar1"]),
    case(mixed_model, "inflated_counts", 501, ["diag"]),
]
