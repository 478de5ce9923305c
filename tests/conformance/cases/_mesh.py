"""Finite elements on a jittered grid, in the form that R-INLA gives them."""

import numpy as np
from scipy import sparse


def mesh(nx, ny):
    """The points, the list for spde_t, and the list for spde_aniso_t."""
    n = nx * ny
    grid = np.array([(i, j) for j in range(ny) for i in range(nx)], dtype=float)
    points = grid + np.random.RandomState(0).uniform(-0.15, 0.15, grid.shape)
    corners = [i + nx * j for j in range(ny - 1) for i in range(nx - 1)]
    TV = np.array([t for k in corners for t in ((k, k + 1, k + nx), (k + 1, k + nx + 1, k + nx))])
    edges = [points[TV[:, (k + 2) % 3]] - points[TV[:, (k + 1) % 3]] for k in range(3)]
    area = abs(edges[0][:, 0] * edges[1][:, 1] - edges[0][:, 1] * edges[1][:, 0]) / 2
    mass, stiffness = np.bincount(TV.ravel(), np.repeat(area / 3, 3)), np.zeros((n, n))
    for a, b in np.ndindex(3, 3):
        np.add.at(stiffness, (TV[:, a], TV[:, b]), (edges[a] * edges[b]).sum(1) / (4 * area))
    M0, inverse, M1 = map(sparse.csc_array, (np.diag(mass), np.diag(1 / mass), stiffness))
    triangles = {"n_s": n, "n_tri": len(TV), "Tri_Area": area, "TV": TV, "G0": M0}
    triangles |= {"G0_inv": inverse, "E0": edges[0], "E1": edges[1], "E2": edges[2]}
    return points, {"M0": M0, "M1": M1, "M2": M1 @ inverse @ M1}, triangles
