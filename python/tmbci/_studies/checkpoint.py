"""A study's tally on disk, from which it can resume."""

import hashlib
import json
from collections import Counter
from typing import Any

import numpy as np

from .._core import Value
from .._errors import InputError
from .._storage import archive, values
from .._storage.fits import encode_inputs
from .._support.checks import file_path
from .design import Design
from .scoring import Tally

_KIND, _VERSION = "tmbci checkpoint", 1


def _unlabelled(node: Any) -> Any:
    """Encoded data without the labels of factors, so that checkpoints that lack them match."""
    if isinstance(node, dict):
        return {key: _unlabelled(part) for key, part in node.items() if key != "labels"}
    return [_unlabelled(part) for part in node] if isinstance(node, list) else node


def fingerprint(design: Design, replicates: int, first: dict[str, Value]) -> str:
    """Identifies a study. The first data set stands for the seed and the way of drawing."""
    inputs = encode_inputs(design.inputs)
    inputs.pop("coords", None)  # they change no number
    template = inputs["template"]
    inputs["template"] = [
        template["text"],
        template["defines"],
        sorted(template["headers"].values()),
    ]
    requests = {label: request.identity() for label, request in design.requests.items()}
    drawn = {name: values.encode(item) for name, item in sorted(first.items())}
    inputs["data"], drawn = (
        _unlabelled(inputs["data"]),
        {n: _unlabelled(v) for n, v in drawn.items()},
    )
    parts = [inputs, design.theta, design.psi, design.box, design.name, design.truth, requests]

    def digest(array: Any) -> str:
        return hashlib.sha256(np.asarray(array).tobytes(order="F")).hexdigest()

    return digest(np.bytes_(json.dumps([*parts, replicates, drawn], default=digest)))


class Checkpoint:
    def __init__(self, path: object) -> None:
        self.path = file_path(path, "checkpoint")
        self.seed: int | None = None
        self._saved: tuple[str, Tally] | None = None
        if self.path.exists() and self.path.stat().st_size:
            with archive.read(self.path, _KIND, _VERSION) as saved:
                self.seed = int(saved["seed"])
                counts = int(saved["replicates"]), Counter(dict(saved["failures"]))
                self._saved = saved["study"], Tally(saved["sums"], saved["scored"], *counts)

    def resume(self, study: str, seed: int, empty: Tally) -> Tally:
        self._study, self.seed = study, seed
        if self._saved and self._saved[0] != study:
            raise InputError(
                f"The checkpoint {self.path} belongs to a study with another model, truth, seed, "
                "methods or number of replicates. Repeat that call to resume it, or choose "
                "another file."
            )
        tally = self._saved[1] if self._saved else empty
        self.save(tally)  # a path that cannot be written fails before any work is done
        return tally

    def save(self, tally: Tally) -> None:
        contents = {"study": self._study, "seed": self.seed, "replicates": tally.replicates}
        sums = {
            "sums": tally.sums,
            "scored": tally.scored,
            "failures": list(tally.failures.items()),
        }
        archive.write(self.path, _KIND, _VERSION, contents | sums)
