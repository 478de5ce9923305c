"""The `tmbci` command."""

import argparse
import importlib.metadata
import platform
import re
import sys
import warnings
from collections.abc import Sequence

from . import _core, _fit_command
from ._compiler import cache, discovery
from ._compiler.log import FOOTER
from ._compiler.template import compile
from ._errors import CompileError, InputError, TmbciError, TmbciWarning
from ._model import Model, load
from ._support.text import escape_unprintable
from ._system import system
from .examples import random_walk


def _demo(arguments: argparse.Namespace) -> None:
    random_walk.run(arguments.plot)


def _compile(arguments: argparse.Namespace) -> None:
    try:
        template = compile(arguments.file, arguments.include_dirs, arguments.defines)
    except CompileError as error:
        summary = str(error).replace(FOOTER, "--log shows the compiler's whole output.")
        raise CompileError((arguments.log and error.log) or summary) from None
    print(f"{template.path} compiles.")


def _explain(arguments: argparse.Namespace) -> None:
    if arguments.file is None:
        print(Model(random_walk.TEMPLATE, *random_walk.simulate()[:2], "psi").explain())
    elif arguments.inputs is not None:
        template = compile(arguments.file, arguments.include_dirs, arguments.defines)
        print(Model.from_r(template, arguments.inputs, normalize=arguments.normalize).explain())
    elif arguments.file.lower().endswith((".cpp", ".cc", ".cxx", ".hpp", ".h")):
        raise InputError("A template needs its inputs: tmbci explain TEMPLATE INPUTS.rds.")
    else:
        fit = load(arguments.file)
        print(fit.model.explain(fit))


def _show_cache(arguments: argparse.Namespace) -> None:
    clear = arguments.clear or arguments.action == "clear"
    usage = cache.clear() if clear else cache.usage()
    held = f"{usage.templates} templates, {usage.size / 1e6:.1f} MB"
    print(f"{usage.folder}: removed {held}" if clear else f"{usage.folder}: {held}")


def _doctor(_: argparse.Namespace) -> None:
    facts = {name: importlib.metadata.version(name) for name in ("numpy", "scipy")}
    facts = {"tmbci": _core.version, "python": platform.python_version()} | facts | _core.libraries
    facts |= {"system": platform.platform(), "cores": str(system.cores())}
    facts |= {"vector width": f"{_core.vector_bits()} bits", "cache": str(cache.cache_folder())}
    try:
        facts |= discovery.describe()
    finally:
        print(*(f"{name:<18}{value}" for name, value in facts.items()), sep="\n")
    Model(random_walk.TEMPLATE, *random_walk.simulate()[:2], "psi").fit()
    print("A template compiles and fits.")


def _add_compiler_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-I",
        dest="include_dirs",
        metavar="FOLDER",
        action="append",
        help="search a folder for headers",
    )
    parser.add_argument(
        "-D", dest="defines", metavar="NAME[=VALUE]", action="append", help="define a macro"
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tmbci", description="Fit TMB templates from Python.")
    parser.add_argument("--version", action="version", version=f"tmbci {_core.version}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fit = commands.add_parser("fit", help="fit a template to inputs saved in R, and give intervals")
    _fit_command.add_arguments(fit)
    _add_compiler_arguments(fit)
    fit.set_defaults(run=_fit_command.run)

    explain = commands.add_parser("explain", help="show a model's stages, and why it is slow")
    explain.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a template, or a saved fit; by default the demo's model",
    )
    explain.add_argument("inputs", metavar="INPUTS.rds", nargs="?", help="for a template")
    explain.add_argument("--normalize", metavar="FLAG", help="as TMB's normalize(obj, FLAG)")
    _add_compiler_arguments(explain)
    explain.set_defaults(run=_explain)

    demo = commands.add_parser("demo", help="fit a random walk, and show its intervals")
    demo.add_argument("--plot", metavar="FILE", help="also draw them, as PNG, PDF or SVG")
    demo.set_defaults(run=_demo)

    check = commands.add_parser("compile", help="check that a template compiles")
    check.add_argument("file", metavar="FILE")
    _add_compiler_arguments(check)
    check.add_argument("--log", action="store_true", help="show all the compiler's output")
    check.set_defaults(run=_compile)

    manage = commands.add_parser("cache", help="show or clear the cache of compiled templates")
    manage.add_argument("action", nargs="?", choices=["show", "clear"])
    manage.add_argument("--clear", action="store_true", help="the same as `clear`")
    manage.set_defaults(run=_show_cache)

    doctor = commands.add_parser("doctor", help="report the compiler, versions and vector width")
    doctor.set_defaults(run=_doctor)
    return parser


def _with_flags(message: object) -> str:
    """Advice on the arguments of `Model`, in terms of the command's flags."""
    text = re.sub(
        r"Model\(\.\.\., (observations|prior|normalize)='(\w+)'\)", r"--\1 \2", str(message)
    )
    return re.sub(r"\b(observations|prior|normalize)=(?=[ .,])", r"--\1", text)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"tmbci: warning: {_with_flags(message)}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    escape_unprintable()
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", TmbciWarning)
            warnings.showwarning = _show_warning
            return arguments.run(arguments) or 0
    except CompileError as error:
        advice = "tmbci compile --log shows the compiler's whole output."
        print(f"tmbci: {str(error).replace(FOOTER, advice)}", file=sys.stderr)
        return 1
    except TmbciError as error:
        text = _with_flags(error) if isinstance(error, InputError) else error
        print(f"tmbci: {text}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
