"""Fit TMB templates from Python, with bias-corrected intervals for random effects."""
