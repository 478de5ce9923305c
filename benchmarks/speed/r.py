"""Runs an R script on a `Case`. It needs the R packages TMB and jsonlite.

The variable TMBCI_RSCRIPT may name the Rscript to use, whose folder is then on R's PATH alone.
Compiled templates stay in the temporary folder, beside a precompiled copy of TMB for each
framework, which takes a few minutes to build, once.
"""

import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..cases import Case
from .runs import ONE_THREAD

HERE = Path(__file__).resolve().parent


def rscript() -> str | None:
    chosen = os.environ.get("TMBCI_RSCRIPT")
    found = shutil.which(chosen or "Rscript")
    if chosen and not found:
        raise SystemExit(f"TMBCI_RSCRIPT is {chosen}, which is not a program.")
    return found and os.path.abspath(found)


def _call(arguments: list[Any], variables: dict[str, str], **options: Any) -> str:
    if not (program := rscript()):
        raise RuntimeError("There is no Rscript on the PATH, and TMBCI_RSCRIPT names none.")
    path = os.pathsep.join([os.path.dirname(program), *os.get_exec_path()])
    done = subprocess.run(
        [program, *arguments],
        env=os.environ | variables | {"PATH": path},
        capture_output=True,
        text=True,
        errors="replace",
        **options,
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-1000:] or f"R ended with status {done.returncode}.")
    return done.stdout


def has_tmb() -> bool:
    try:
        _call(["-e", "library(TMB); library(jsonlite)"], {})
    except RuntimeError as error:
        if os.environ.get("TMBCI_RSCRIPT"):
            raise SystemExit(f"{rscript()} cannot load TMB and jsonlite: {error}") from None
        return False
    return True


def _describe(value: Any, folder: Path) -> Any:
    """Write `value` as raw column-major doubles and say how R reads it back."""
    if isinstance(value, dict):
        return {"items": {name: _describe(item, folder) for name, item in value.items()}}
    if isinstance(value, str):
        return {"text": value}
    if sparse.issparse(value):
        coo = value.tocoo()
        return {
            "triplets": _describe(np.column_stack([coo.row, coo.col, coo.data]), folder),
            "dim": coo.shape,
        }
    array = np.atleast_1d(np.asarray(value, dtype=float))
    path = folder / f"{len(list(folder.iterdir()))}.bin"
    array.ravel(order="F").tofile(path)
    return {"file": str(path), "dim": array.shape}


def _headers(source: str, folders: list[Path], found: dict[Path, str]) -> dict[Path, str]:
    """The text of what `source` includes from `folders`, at any depth."""
    for name in re.findall(r'#\s*include\s*["<]([^">\n]+)', source):
        for path in ((folder / name).resolve() for folder in folders):
            if path not in found and path.is_file():
                found[path] = path.read_text(errors="replace")
                _headers(found[path], [path.parent, *folders], found)
    return found


@functools.cache
def version() -> str:
    return _call(["-e", 'cat(format(packageVersion("TMB")))'], {})


def _kept(*identity: str) -> Path:
    """A lasting folder for what this R and this TMB build."""
    key = hashlib.sha256(json.dumps([*identity, rscript(), version()]).encode())
    return Path(tempfile.gettempdir(), "tmb-peer", key.hexdigest()[:16])


def build_folder(case: Case, source: str, framework: str) -> Path:
    headers = _headers(source, [case.path.parent, *case.include_dirs], {})
    return _kept(framework, source, *headers.values())


def run_r(
    script: Path,
    case: Case,
    source: str,
    framework: str = "TMBad",
    timeout: float | None = None,
    one_thread: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Run `script` on `case`, whose template has the text `source`."""
    is_benchmark = script.parent == HERE  # other scripts may compile with flags of their own
    folder = build_folder(case, source, framework) / ("" if is_benchmark else script.stem)
    stem = case.path.stem if re.fullmatch(r"[A-Za-z]\w*", case.path.stem, re.ASCII) else "template"
    if not (copy := folder / f"{stem}.cpp").exists():
        folder.mkdir(parents=True, exist_ok=True)
        copy.write_text(source)
    with tempfile.TemporaryDirectory() as name:
        arrays = {part: getattr(case, part) for part in ("data", "parameters", "map")}
        arrays["bounds"] = case.bounds or [(-np.inf, np.inf)]
        job = {part: _describe(value, Path(name)) for part, value in arrays.items()}
        job |= {"template": stem, "random": case.random, "framework": framework}
        job |= {"normalize": case.normalize, "dll": case.dll, **options}
        job["saved"] = case.saved and str(case.saved)
        job["library"] = str(_kept(framework)) if is_benchmark and not case.dll else None
        Path(name, "job.json").write_text(json.dumps(job))
        headers = os.pathsep.join(map(str, [case.path.parent, *case.include_dirs]))
        printed = _call(
            [
                "-e",
                "for (file in commandArgs(TRUE)[-1]) source(file)",
                name,
                HERE / "job.R",
                script,
            ],
            {"CPATH": headers} | (ONE_THREAD if one_thread else {}),
            cwd=folder,
            timeout=timeout,
        )
        result = dict(json.loads(Path(name, "result.json").read_text()))
    if "compile" in (result.get("seconds") or ()):  # the compiler's command shows what it links
        result["precompiled"] = "-DWITH_LIBTMB" in printed
    return result
