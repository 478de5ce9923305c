"""Tells the core where METIS is. Without it, fields are ordered by minimum degree."""

import os
import sys

from .. import _core


def offer_metis() -> None:
    suffix = "dylib" if sys.platform == "darwin" else "so"
    for folder in sys.path:
        paths = [f"{folder}/cmeel.prefix/lib/lib{name}.{suffix}" for name in ("GKlib", "metis")]
        if os.path.isabs(folder) and os.path.exists(paths[-1]):
            _core.use_metis([os.fsencode(path) for path in paths])
            return
