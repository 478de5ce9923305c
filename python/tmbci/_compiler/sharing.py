"""A template's sources without the names of their owner's folders."""

import re

from .paths import ABSOLUTE, resolved, shared_length, steps
from .sources import Sources


def shareable(sources: Sources) -> Sources:
    """The files keep their names, their order and their places relative to each other.

    Paths start from the deepest folder that holds all. A folder below that keeps its name only if
    the sources' own text has it, as an #include may need.
    """
    if not re.match(ABSOLUTE, sources.path):
        return sources
    text = "\n".join([sources.text, *(part for _, part in [*sources.headers, *sources.defines])])
    folders = [steps(file)[:-1] for file in sources.files] + list(map(steps, sources.include_dirs))
    depth = 0 if sources.includes_by_absolute_path(text) else _shared_depth(folders)
    stand_ins: dict[str, str] = {}

    def is_in_text(name: str) -> bool:
        return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text))

    def disguised(names: list[str]) -> list[str]:
        for name in names:
            if name not in stand_ins:
                stand_in = f"folder{len(stand_ins) + 1}"
                while is_in_text(stand_in):
                    stand_in += "_"
                stand_ins[name] = name if name == ".." or is_in_text(name) else stand_in
        return [stand_ins[name] for name in names]

    def of_file(path: str) -> str:
        *folder, name = steps(path)
        return "/".join([*disguised(folder[depth:]), name])

    return Sources(
        of_file(sources.path),
        sources.text,
        sources.defines,
        tuple("/".join(disguised(steps(f)[depth:])) or "." for f in sources.include_dirs),
        tuple((of_file(path), content) for path, content in sources.headers),
    )


def _shared_depth(folders: list[list[str]]) -> int:
    """A path with ".." also needs the folders that it passes through."""
    visited = [
        resolved("/".join(names[:end]))
        for names in folders
        for end in range(names.index("..") if ".." in names else len(names), len(names) + 1)
    ]
    return shared_length(visited)
