"""The cell magic %%tmb, for IPython and Jupyter."""

import argparse
import keyword
import sys
from typing import Any, NoReturn

from ._compiler.template import compile_text
from ._errors import InputError, TmbciError
from ._system import system

_USAGE = "%%tmb NAME [-I FOLDER] [-D NAME=VALUE]"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"The first line must be {_USAGE}, but {message}.")


def _read(line: str) -> argparse.Namespace:
    parser = _Parser(add_help=False)
    parser.add_argument("name")
    parser.add_argument("-I", dest="folders", action="append")
    parser.add_argument("-D", dest="defines", action="append")
    try:
        words = system.split_command(line)
    except ValueError:
        parser.error("a quotation is not closed")
    options = parser.parse_args(words)
    if not options.name.isidentifier() or keyword.iskeyword(options.name):
        parser.error(f"{options.name!r} cannot name a variable")
    return options


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext tmbci` calls."""

    def tmb(line: str, cell: str) -> None:
        """%%tmb NAME [-I FOLDER] [-D NAME=VALUE]

        Compiles the rest of the cell as a TMB template, and sets the variable NAME to it.
        """
        try:
            options = _read(line)
            # The blank line stands for the magic's own, so that lines count as the cell's do.
            shell.user_ns[options.name] = compile_text(
                f"\n{cell}", f"cell {options.name}", options.folders, options.defines
            )
        except TmbciError as error:
            lines = f"{type(error).__name__}: {error}".split("\n")
            vars(error)["_render_traceback_"] = lambda: lines  # Python's frames would bury them
            raise

    from IPython.core.magic import no_var_expand

    shell.register_magic_function(no_var_expand(tmb), "cell")


def register_if_interactive() -> None:
    find = getattr(sys.modules.get("IPython"), "get_ipython", None)
    if find and (shell := find()):
        load_ipython_extension(shell)
