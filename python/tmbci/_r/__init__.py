"""A model's arguments, from a file that R saved."""

from typing import TYPE_CHECKING

from .._support.checks import file_path, optional_module

if TYPE_CHECKING:
    from .arguments import Arguments


def read_arguments(path: object) -> "Arguments":
    file = file_path(path, "The file of inputs")
    optional_module("rdata", "r")  # which the other modules import
    from .arguments import Arguments

    return Arguments.read(file)
