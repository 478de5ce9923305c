"""Minimises a smooth function within bounds, and measures its curvature there."""

from .curvature import Covariance, Curvature, hessian
from .differences import REACH
from .landscape import Box, Function, Landscape, Point
from .minimise import Optimum, approach, minimise

__all__ = [
    "REACH",
    "Box",
    "Covariance",
    "Curvature",
    "Function",
    "Landscape",
    "Optimum",
    "Point",
    "approach",
    "hessian",
    "minimise",
]
