"""A fit's inputs and estimates, to and from a document. Keys may be added but never changed."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._compiler.paths import ends_with, resolved
from .._compiler.sharing import shareable
from .._compiler.template import Template
from .._engine.estimation import Estimates
from .._engine.frozen import changed_objective, finding
from .._inputs.definition import Inputs
from .._inputs.parameters import Layout, Parameter
from .._inputs.prior import read_prior
from .._optimiser import Box, Covariance, Curvature, Optimum
from .._support.checks import file_path, name_list
from .._support.labels import Axis
from . import archive, values

KIND, VERSION = "tmbci fit", 4


def encode_inputs(inputs: Inputs) -> dict[str, Any]:
    """The keys of later versions appear only when used, so that older checkpoints still match."""
    document: dict[str, Any] = {
        "template": inputs.template._to_json(),
        "data": [[name, values.encode(item)] for name, item in inputs.data.items()],
        "parameters": [
            {"name": p.name, "start": p.initial, "map": p.levels, "inner": p.random}
            | ({"from_r": True} if p.from_r else {})
            for p in inputs.parameters.values()
        ],
        "prior": list(inputs.prior.items()),
        "observations": inputs.observations,
        "profile": inputs.profile,
    }
    if inputs.normalize is not None:
        document["normalize"] = inputs.normalize
    if inputs.prior_lines:
        document["prior_lines"] = [list(line) for line in inputs.prior_lines]
    if inputs.coords:
        document["coords"] = {
            name: [None if axis is None else _encode_axis(axis) for axis in axes]
            for name, axes in inputs.coords.items()
        }
    if inputs.quadrature is not None:
        document["quadrature"] = inputs.quadrature
    return document


def _encode_axis(axis: Axis) -> dict[str, Any]:
    kind = axis.values.dtype.kind
    values = axis.values.astype(np.int64) if kind in "Mm" else axis.values
    node = {
        "type": "str" if kind == "U" else axis.values.dtype.name,
        "values": values.tolist() if kind == "U" else values,
    }
    return node | {
        "name": axis.name,
        "ordered": axis.is_ordered,
        "period": axis.period,
        "zone": axis.zone,
    }


def _decode_axis(node: dict[str, Any]) -> Axis:
    values = np.asarray(node["values"]).astype(str(node["type"]))
    if values.ndim != 1 or values.dtype.kind not in "ifUMm":
        raise ValueError(f"labels of type {values.dtype} have shape {values.shape}")
    name = None if node["name"] is None else str(node["name"])
    return Axis(values, name, bool(node["ordered"]), str(node["period"]), str(node["zone"]))


def _without_folders(inputs: Inputs) -> Inputs:
    sources = inputs.template._sources
    shared = shareable(sources)

    def renamed(end: str) -> str:
        """A line's file is given by the end of its path, which may be all of it."""
        pairs = zip(sources.files, shared.files, strict=True)
        return (
            next((new for old, new in pairs if ends_with(old, end)), end)
            if resolved(end)[1:]
            else end
        )

    lines = tuple((renamed(end), line) for end, line in inputs.prior_lines)
    return replace(inputs, template=Template(shared), prior_lines=lines)


def write_fit(path: object, inputs: Inputs, estimates: Estimates) -> None:
    optimum = estimates.optimum
    curvature, covariance = optimum.curvature, optimum.curvature.covariance
    contents = {
        "order": list(estimates.layout.parameters),
        "objective": optimum.value,
        "par": optimum.x,
        "gradient": optimum.gradient,
        "mode": estimates.mode,
        "lower": estimates.box.lower,
        "upper": estimates.box.upper,
        "cov_root": covariance.root,
        "blind": covariance.blind,
        "scales": covariance.scales,
        "steps": curvature.steps,
        "limits": curvature.limits,
        "downhill": curvature.downhill,
        "failure": optimum.failure,
        "evaluations": optimum.evaluations,
        "timings": estimates.timings,
        "frozen": estimates.frozen,
        "split": estimates.split,
        "profiled_se": estimates.profiled_se,
    }
    document = encode_inputs(_without_folders(inputs)) | {"fit": contents}
    archive.write(file_path(path, "A saved fit"), KIND, VERSION, document)


def _parameter(node: dict[str, Any]) -> Parameter:
    start, levels = np.asarray(node["start"], dtype=float), node["map"]
    labels = None if levels is None else levels.reshape(start.shape, order="F")
    checked = Parameter.read(str(node["name"]), start, labels, bool(node["inner"]))
    return Parameter(checked.name, start, checked.levels, checked.random, bool(node.get("from_r")))


def _frozen(fit: dict[str, Any]) -> str:
    """Version 1 holds a fresh run's objective at the optimum, less the tape's."""
    if "frozen" in fit:
        return str(fit["frozen"])
    gap = float(fit["tape_error"])
    is_small = abs(gap) <= 1e-8 * (100 + abs(float(fit["objective"])))  # as that version judged
    return "" if is_small else finding(changed_objective(gap), "", only_compares=True)


def read_fit(path: object) -> tuple[Inputs, Estimates]:
    with archive.read(file_path(path, "A saved fit"), KIND, VERSION) as document:
        inputs = Inputs(
            Template._from_json(document["template"]),
            {str(name): values.decode(node) for name, node in document["data"]},
            {p.name: p for p in map(_parameter, document["parameters"])},
            read_prior(dict(document["prior"])),
            name_list(document["observations"], "observations"),
            name_list(document["profile"], "profile"),
            document.get("normalize"),
            tuple((str(file), int(line)) for file, line in document.get("prior_lines", ())),
            quadrature=int(document["quadrature"]) if "quadrature" in document else None,
        ).labelled(
            {
                str(name): tuple(node and _decode_axis(node) for node in axes)
                for name, axes in document.get("coords", {}).items()
            }
        )
        fit = document["fit"]
        layout = Layout([inputs.parameters[name] for name in fit["order"]], inputs.profile)

        def array(key: str, rows: int = layout.fixed.size, ndim: int = 1) -> Any:
            if fit[key].ndim != ndim or len(fit[key]) != rows:
                raise ValueError(f"{key} has shape {fit[key].shape}")
            return fit[key].astype(float)

        covariance = Covariance(array("cov_root", ndim=2), array("blind", ndim=2), array("scales"))
        curvature = Curvature(
            covariance, array("steps"), array("limits"), array("downhill", ndim=2)
        )
        timings = {str(stage): float(seconds) for stage, seconds in fit["timings"].items()}
        optimum = Optimum(
            x=array("par"),
            value=float(fit["objective"]),
            gradient=array("gradient"),
            curvature=curvature,
            failure=str(fit["failure"]),
            evaluations=int(fit["evaluations"]),
            hessian_seconds=timings["hessian"],
        )
        return inputs, Estimates(
            layout,
            optimum,
            array("mode", layout.random.size),
            Box(array("lower"), array("upper")),
            timings,
            _frozen(fit),
            (int(fit["split"][0]), int(fit["split"][1])) if fit["split"] else None,
            array("profiled_se", layout.profiled.size),
        )
