"""Worked examples, each a template and a script."""
