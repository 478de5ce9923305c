"""Runs Zig for Linux on a Windows command line, and puts what it writes in Windows' terms."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import ziglang


def to_linux(word: str) -> str:
    if word.startswith("-D"):
        return word
    drives = os.path.join(os.environ["WINEPREFIX"], "dosdevices")
    word = re.sub(r"[Zz]:(?=/)", "", word.replace("\\", "/"))
    return re.sub(r"[Cc]:(?=/)", lambda _: f"{drives}/c:", word)


def to_windows(text: bytes) -> bytes:
    return re.sub(rb"(?m)(?<![^\s'\"])(?<!\\ )/(?=\w+/)", b"Z:/", text)


def main(folder: str, log: str, command: str, *given: str) -> int:
    os.chdir(to_linux(folder))
    words = []
    for word in map(to_linux, given):
        listed = word.startswith("@")
        words += shlex.split(to_linux(Path(word[1:]).read_text())) if listed else [word]
    zig = [f"{ziglang.__path__[0]}/zig", command, "-target", "x86_64-windows-gnu"]
    done = subprocess.run(
        [*zig, "-fdebug-prefix-map=/=Z:/", *words], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    Path(to_linux(log)).write_bytes(to_windows(done.stdout))
    if "-MF" in words and (rule := Path(words[words.index("-MF") + 1])).exists():
        rule.write_bytes(to_windows(rule.read_bytes()))
    return done.returncode


sys.exit(main(*sys.argv[1:]))
