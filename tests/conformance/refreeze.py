"""Freeze the answers of R's TMB. It needs R, with the packages TMB and jsonlite.

cd tests && python -m conformance.refreeze [MODULE ...]
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from .case import HERE, answers_path, cases_of, modules


def describe(value):
    """The form from which freeze.R rebuilds a value."""
    if isinstance(value, dict):
        return {"names": list(value), "items": [describe(item) for item in value.values()]}
    if isinstance(value, tuple):
        return {"items": [describe(item) for item in value]}
    if isinstance(value, str):
        return {"text": value}
    if sparse.issparse(value):
        coo = value.tocoo()
        triplets = np.column_stack([coo.row, coo.col, coo.data])
        return {"triplets": describe(triplets), "dim": coo.shape}
    array = np.asarray(value, dtype=float)
    text = [repr(x).replace("nan", "NA").replace("inf", "Inf") for x in array.ravel("F").tolist()]
    return {"values": text, "dim": array.shape}


def build_folder(case):
    """Compiled templates are kept, since each takes TMB half a minute."""
    headers = sorted(case.path.with_suffix("").glob("*"))
    text = b"".join(path.read_bytes() for path in [case.path, *headers])
    key = hashlib.sha256(text + case.framework.encode()).hexdigest()[:16]
    folder = Path(tempfile.gettempdir()) / "tmbci-conformance" / key
    folder.mkdir(parents=True, exist_ok=True)
    (folder / case.path.name).write_bytes(case.path.read_bytes())
    return str(folder)


def freeze(module):
    jobs = {
        case.name: {
            "folder": build_folder(case),
            **{key: getattr(case, key) for key in ("template", "framework", "random", "fit")},
            **{key: describe(getattr(case, key)) for key in ("data", "parameters", "map")},
        }
        for case in cases_of(module)
    }
    with tempfile.TemporaryDirectory() as folder:
        request, result = Path(folder, "jobs.json"), Path(folder, "answers.json")
        request.write_text(json.dumps(jobs))
        command = ["Rscript", HERE / "freeze.R", request, result, HERE / "templates"]
        subprocess.run(command, check=True)
        answers = json.loads(result.read_text())
    lines = (f"{json.dumps(name)}: {json.dumps(answer)}" for name, answer in answers.items())
    answers_path(module).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    for module in sys.argv[1:] or modules():
        freeze(module)
