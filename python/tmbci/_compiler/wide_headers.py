"""Compilers read no UTF-16 or UTF-32, so headers in those are compiled from decoded copies."""

import os
import re
from pathlib import Path

from .._support.text import decode
from .sources import Sources

_INCLUDE = re.compile(r'^\s*#\s*include\s*(["<])([^"<>\n\0]+)[">]', re.MULTILINE)


def decoded_headers(sources: Sources) -> tuple[tuple[str, str], ...]:
    """Every local header that the template may include, or none if none needs decoding."""
    headers, any_wide = local_headers(sources)
    return tuple(sorted(headers.items())) if any_wide else ()


def local_headers(sources: Sources) -> tuple[dict[str, str], bool]:
    """The text of each header that the template may include, and whether any needed decoding."""
    headers: dict[str, str] = {}
    pending, any_wide = [(sources.path, sources.text)], False
    while pending:
        includer, text = pending.pop()
        for opening, name in _INCLUDE.findall(text):
            nearby = [os.path.dirname(includer), sources.search_path[0]] if opening == '"' else []
            places = (os.path.join(folder, name) for folder in [*nearby, *sources.include_dirs])
            path = next(filter(os.path.isfile, places), None)
            if path is None or (path := os.path.normpath(path)) in headers:
                continue
            try:
                content = Path(path).read_bytes()
            except OSError:  # the compiler will say so, if the header is needed
                continue
            any_wide |= b"\0" in content
            headers[path] = decode(content)
            pending.append((path, headers[path]))
    return headers, any_wide
