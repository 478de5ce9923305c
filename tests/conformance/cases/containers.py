import numpy as np
from scipy import sparse

from ..case import Case

rng = np.random.RandomState(2)
S = sparse.coo_array(([1.0, 2, 0, -1, 0.5], ([0, 1, 2, 2, 2], [0, 2, 0, 1, 1])), shape=(3, 3))
cube, X = rng.normal(size=(2, 3, 4)), rng.normal(size=(4, 3))
parts = {"matrices": (X.T, X), "codes": [3, 7], "cube": cube, "S": S, "count": 5, "weight": 0.3}
DATA = {"y": [1.2, np.nan, 0.4, 2.2], "either": [0.5, 0.1, -0.4], "pick": [2, 0, 0, 1], "S": S}
DATA |= {"X": X, "cube": cube, "n": 4, "group": [0, 2, 2, 1], "scale": 1.5, "parts": parts}
DATA |= {"IX": np.arange(6).reshape(2, 3), "icube": np.arange(12).reshape(2, 2, 3)}
START = {"A": rng.normal(0, 0.3, (2, 3, 4)), "M": rng.normal(0, 0.3, (2, 3)), "v": [0.3, -0.2, 0.1]}


def case(name, check=None, random=(), labels=None, **more):
    data = {key: item for key, item in DATA.items() if key not in more} | {"check": check or name}
    return Case(name, "containers", data, more | START, list(random), labels or {})


CASES = [
    case("inputs", late=0.7),
    case("data_as_parameter", "vectors", either=[0.2, 0.3, 0.4]),
    case("map", "matrices", labels={"M": np.array([[2, 0, -1], [0, 2, 1]]), "v": [1, -1, 0]}),
    case("indicators"),
    *(case(f"keep_{n}", "indicators", keep=np.linspace(0.1, 0.9, 3 * n)) for n in (1, 2, 3)),
    *(case(check) for check in ("scalars", "vectors", "matrices", "arrays")),
    *(case(f"{check}_random", check, ["A", "M"]) for check in ("matrices", "arrays")),
    case("vectors_random", "vectors", ["v"]),
]
