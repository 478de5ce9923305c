"""sdmTMB's shape: an SPDE field and one more for each of 10 years on 144 nodes, projected to 2,000
Tweedie observations, with a log total for each year over 900 cells."""

import numpy as np
from scipy import sparse, spatial
from scipy.sparse.linalg import splu

from ..cases import Case
from . import template


def finite_elements(mesh: spatial.Delaunay) -> dict[str, sparse.csc_array]:
    corners = mesh.points[mesh.simplices]
    edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    area = np.abs(np.linalg.det(edges[:, :2])) / 2
    mass = np.bincount(mesh.simplices.ravel(), np.repeat(area / 3, 3))
    local = edges @ edges.transpose(0, 2, 1) / (4 * area[:, None, None])
    pairs = np.repeat(mesh.simplices, 3, axis=1).ravel(), np.tile(mesh.simplices, 3).ravel()
    stiffness = sparse.csc_array((local.ravel(), pairs))
    return {
        "M0": sparse.diags_array(mass, format="csc"),
        "M1": stiffness,
        "M2": stiffness @ sparse.diags_array(1 / mass) @ stiffness,
    }


def projection(mesh: spatial.Delaunay, places: np.ndarray) -> sparse.csc_array:
    triangle = mesh.find_simplex(places)
    affine = mesh.transform[triangle]
    weights = np.einsum("nij,nj->ni", affine[:, :2], places - affine[:, 2])
    weights = np.column_stack([weights, 1 - weights.sum(axis=1)])
    entries = np.repeat(np.arange(len(places)), 3), mesh.simplices[triangle].ravel()
    return sparse.csc_array((weights.ravel(), entries), shape=(len(places), mesh.npoints))


def lattice(low: float, high: float, side: int) -> np.ndarray:
    return np.reshape(np.meshgrid(*[np.linspace(low, high, side)] * 2), (2, -1)).T


def depth(places: np.ndarray) -> np.ndarray:
    z = np.sin(places[:, 0] * 1.3) + np.cos(places[:, 1] * 0.9 + places[:, 0] / 2)
    return np.column_stack([z, z**2])


def case() -> Case:
    rng, side, years, rows = np.random.default_rng(108), 12, 10, 2_000
    nodes = lattice(-1, 11, side)
    inside = (np.abs(nodes - 5) < 5.9).all(axis=1, keepdims=True)
    mesh = spatial.Delaunay(nodes + inside * rng.uniform(-0.25, 0.25, nodes.shape))
    spde, kappa = finite_elements(mesh), np.sqrt(8) / 4
    noise = np.sqrt(spde["M0"].diagonal())[:, None] * rng.normal(size=(side**2, 1 + years))
    fields = np.sqrt(4 * np.pi) * kappa * splu(kappa**2 * spde["M0"] + spde["M1"]).solve(noise)

    places, cells, year = rng.uniform(0, 10, (rows, 2)), lattice(0, 10, 30), np.arange(rows) % years
    to_tows, X = projection(mesh, places), np.column_stack([np.eye(years)[year], depth(places)])
    at_tows = (to_tows @ (0.8 * fields[:, :1] + 0.5 * fields[:, 1:]))[np.arange(rows), year]
    mu, phi, p = np.exp(X @ np.r_[rng.normal(1, 0.3, years), 0.4, -0.3] + at_tows), 2.5, 1.5
    schools = rng.poisson(mu ** (2 - p) / (phi * (2 - p)))
    catches = rng.gamma(schools * (2 - p) / (p - 1), phi * (p - 1) * mu ** (p - 1))

    data = {
        "catches": catches,
        "X": X,
        "year": year,
        "to_tows": to_tows,
        "spde": spde,
        "to_cells": projection(mesh, cells),
        "cell_depth": depth(cells),
        "cell_area": 1 / 9,
    }
    start = {
        "beta": np.zeros(years + 2),
        "log_kappa": 0.0,
        "log_tau_lasting": 0.0,
        "log_tau_yearly": 0.0,
        "log_phi": 0.0,
        "logit_power": 0.0,
    }
    effects = {"lasting": np.zeros(side**2), "yearly": np.zeros((side**2, years))}
    return Case(template("space_time_tweedie"), data, start | effects, list(effects))
