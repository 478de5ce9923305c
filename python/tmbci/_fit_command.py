"""`tmbci fit`: from a template and R's inputs to a summary and files of intervals."""

import argparse
import contextlib
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ._compiler.template import compile
from ._display.axes import figure_format
from ._errors import InputError, TmbciError, warn
from ._inputs.prior import read_prior_or_lines
from ._intervals import Intervals
from ._intervals.export import Results, write_csv, write_figure
from ._intervals.options import METHODS
from ._model import Fit, Model
from ._r import read_arguments
from ._support.checks import file_path, known_name, name_list, number_between
from ._support.files import check_writable

NOT_CONVERGED = 3  # the exit status; 1 is an error, and 2 a wrong use of the command
_SPLIT = "Name the observed data with --observations, or the REPORTed prior with --prior."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("template", metavar="TEMPLATE")
    parser.add_argument("inputs", metavar="INPUTS.rds", help="from R's saveRDS() or save()")
    for flag, help in {
        "--observations": "a data item that the likelihood describes",
        "--prior": "what is REPORTed as the prior, or its elements, as in nll[1,2]; or a line of "
        "the prior, as in 12 or process.hpp:40",
        "--intervals": "a parameter, an ADREPORT or a REPORT; by default the random effects",
    }.items():
        parser.add_argument(flag, metavar="NAME", action="append", help=f"{help}. May repeat")
    parser.add_argument(
        "--method",
        metavar="M",
        action="append",
        choices=METHODS,
        help=f"{', '.join(METHODS)}; by default auto, or marginal with neither --observations "
        "nor --prior. May repeat",
    )
    parser.add_argument("--level", type=float, default=0.95, help="the coverage; by default 0.95")
    parser.add_argument("--normalize", metavar="FLAG", help="as TMB's normalize(obj, FLAG)")
    parser.add_argument("--retape", action="store_true", help="record again if a branch flips")
    parser.add_argument("--output", metavar="FILE.csv", help="write a row for each element")
    parser.add_argument("--plot", metavar="FILE", help="draw the intervals, as PNG, PDF or SVG")
    parser.add_argument("--save", metavar="FILE", help="save the fit, for tmbci.load")


class _Steps:
    """Reports a step that fails and goes on, since a long fit should not be lost to one."""

    failed = False

    @contextlib.contextmanager
    def step(self, context: str = "") -> Iterator[None]:
        try:
            yield
        except (TmbciError, MemoryError) as error:
            print(f"tmbci: {context}{str(error) or 'There is no memory left.'}", file=sys.stderr)
            self.failed = True

    def show(self, text: object) -> None:
        with self.step():
            try:
                print(text, flush=True)
            except OSError as error:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                if not isinstance(error, BrokenPipeError):  # as when `head` has had enough
                    raise TmbciError(f"The summary cannot be shown: {error.strerror}.") from None


def run(arguments: argparse.Namespace) -> int:
    """Whatever can be checked is checked before the fit."""
    paths = _checked_paths(arguments)
    level = number_between(arguments.level, "--level", 0, 1)
    model = _model(arguments)
    names, methods = _wanted(arguments, model)
    fit, steps = _fit(lambda: model.fit(retape=arguments.retape)), _Steps()
    if "save" in paths:
        with steps.step():
            fit.save(paths["save"])
    steps.show(fit)
    results: dict[str, dict[str, Intervals]] = {}
    for name in names:
        for method in methods:
            with steps.step(f"There are no {method} intervals for {name}. "):
                intervals = fit.intervals(name, method, level)
                earlier = results.setdefault(name, {})
                if all(other.method != intervals.method for other in earlier.values()):
                    steps.show(f"\n{intervals}")
                earlier[method] = intervals
    _write(results, paths, steps)
    if not fit.converged:
        print("tmbci: The fit did not converge. Its results are not final.", file=sys.stderr)
    return 1 if steps.failed else 0 if fit.converged else NOT_CONVERGED


def _write(results: Results, paths: dict[str, Path], steps: _Steps) -> None:
    for option, write in ("output", write_csv), ("plot", write_figure):
        if option in paths and results:
            with steps.step():
                write(paths[option], results)


def _checked_paths(arguments: argparse.Namespace) -> dict[str, Path]:
    taken = {
        os.path.realpath(file_path(arguments.template, "The template")): "the template",
        os.path.realpath(file_path(arguments.inputs, "The inputs")): "the inputs",
    }
    paths = {}
    for option in ("output", "plot", "save"):
        if (given := getattr(arguments, option)) is None:
            continue
        paths[option] = path = file_path(given, f"--{option}")
        if (other := taken.setdefault(os.path.realpath(path), f"--{option}")) != f"--{option}":
            raise InputError(f"--{option} names {path}, which would overwrite {other}.")
        check_writable(path)
    if "plot" in paths:
        figure_format(paths["plot"])
    return paths


def _prior(given: list[str]) -> list[str] | dict[str, list[int] | None]:
    if read_prior_or_lines(given)[1]:
        return given
    prior: dict[str, list[int] | None] = {}
    for text in given:
        found = re.fullmatch(r"(.+)\[(\s*\d+\s*(?:,\s*\d+\s*)*)\]", text)
        if not found:
            prior[text] = None
        elif (indices := prior.setdefault(found[1], [])) is not None:
            indices.extend(map(int, found[2].split(",")))
    return prior


def _model(arguments: argparse.Namespace) -> Model:
    if arguments.observations and read_prior_or_lines(arguments.prior)[0]:
        raise InputError("--prior and --observations are two ways to say one thing. Give one.")
    saved = read_arguments(arguments.inputs)
    for name in arguments.observations or ():
        known_name(name, saved.data, "--observations", "in data")
    if arguments.normalize is not None:
        known_name(arguments.normalize, saved.data, "--normalize", "in data")
    template = compile(arguments.template, arguments.include_dirs, arguments.defines)
    options = {
        "observations": arguments.observations,
        "prior": _prior(arguments.prior or []),
        "normalize": arguments.normalize,
    }
    return Model(template, **saved.for_model(template, options))


def _wanted(arguments: argparse.Namespace, model: Model) -> tuple[list[str], list[str]]:
    """The quantities, and the methods of their intervals."""
    tapes, layout = model._tapes, model._layout
    names = [tapes.names.known_quantity(name, "--intervals") for name in arguments.intervals or ()]
    if not names and (arguments.output or arguments.plot or arguments.method):
        effects = layout.random if layout.random.size else layout.fixed
        names = [name for name, parameter in effects.parameters.items() if parameter.size]
        if not names:
            raise InputError("Every parameter is fixed by the map. Name one with --intervals.")
    methods = name_list(arguments.method, "--method")
    if (
        layout.random.size
        and not tapes.inputs.has_split
        and set(names) - layout.fixed.parameters.keys()
    ):
        if others := [method for method in methods if method != "marginal"]:
            raise InputError(f"--method {others[0]} must tell the prior from the data. {_SPLIT}")
        if not methods:
            warn(f"The intervals are TMB's marginal ones, with no correction. {_SPLIT}")
    if (
        tapes.inputs.has_split
        and methods != ["marginal"]
        and set(names) - layout.fixed.parameters.keys()
    ):
        tapes.require_split()
    return name_list(names, "--intervals"), methods or [
        "auto" if tapes.inputs.has_split else "marginal"
    ]


def _fit(fitting: Callable[[], Fit]) -> Fit:
    """Warns only of what the summary will not say."""
    with warnings.catch_warnings(record=True) as caught:
        fit = fitting()
    for warning in caught:
        if str(warning.message) not in fit.diagnose():
            warnings.warn(warning.message, stacklevel=1)
    return fit
