"""Saved fits. docs/saving.md describes the format."""

from .fits import read_fit, write_fit

__all__ = ["read_fit", "write_fit"]
