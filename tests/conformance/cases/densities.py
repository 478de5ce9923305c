import numpy as np

from ..case import Case
from ._mesh import mesh

SHAPES = {
    (6, 1): "mvnorm mvnorm_random mvnorm_keep student ar1 ar1_random ark gmrf gmrf_order "
    "gmrf_random gmrf_grid proj contar2 spde anisotropic",
    (30, 1): "mvnorm_large",
    (4, 3): "unstructured ar1_array ar1_mvnorm",
    (6, 4): "separable",
    (2, 3, 4): "ar1_nested separable_three separable_left",
}


def case(check, shape):
    rng = np.random.RandomState(1)
    _, spde, triangles = mesh(3, 2)
    data = {"check": check, "y": rng.poisson(2, np.prod(shape)), "G": spde["M1"], "mesh": spde}
    data |= {"triangles": triangles, "points": np.array([[0, 1, 2, 0, 1, 1], [0, 0, 0, 1, 1, 2]])}
    start = {"a": [0.4, -0.3, 0.5, 0.2, -0.6, 0.1], "u": rng.normal(0, 0.3, shape), "w": 0.1}
    return Case(check, "densities", data, start, ["u", "w"])


CASES = [case(check, shape) for shape, checks in SHAPES.items() for check in checks.split()]
