"""Compiling: the cache, odd files and folders, and what happens when something goes wrong."""

import codecs
import errno
import json
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tmbci import CompileError, InputError, Model, Template, TmbciWarning, compile
from tmbci._compiler import cache as _cache
from tmbci._compiler import discovery, notice, toolchain


def source(result="1", before=""):
    return (
        f"#include <TMB.hpp>\n{before}\ntemplate <class Type>\n"
        f"Type objective_function<Type>::operator()() {{\n  return {result};\n}}"
    )


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def value(template):
    return Model(template).fn()


@pytest.fixture(scope="session")
def prelude(tmp_path_factory):
    compile(write(tmp_path_factory.mktemp("prelude") / "model.cpp", source()))
    return _cache.cache_folder() / _cache.PRELUDES / discovery.find_compiler().key


@pytest.fixture
def new_cache(prelude, tmp_path, monkeypatch):
    """Switches to an empty cache. It borrows the precompiled header, which is slow to make."""

    def switch(name):
        borrowed = tmp_path / name / _cache.PRELUDES / prelude.name
        borrowed.mkdir(parents=True)
        shutil.copy(prelude / "prelude.hpp", borrowed)
        (borrowed / "prelude.hpp.gch").symlink_to(prelude / "prelude.hpp.gch")
        monkeypatch.setenv("TMBCI_CACHE", str(tmp_path / name))
        return tmp_path / name

    return switch


@pytest.fixture(autouse=True)
def cache(new_cache):
    return new_cache("cache")


@pytest.fixture
def links(monkeypatch):
    """The compiles that this process runs."""
    calls, link = [], toolchain.Compiler.link
    monkeypatch.setattr(toolchain.Compiler, "link", lambda *a: calls.append(a) or link(*a))
    return calls


def in_new_process(path):
    """It exits with the number of times that it ran the compiler."""
    code = (
        "import sys; from tmbci._compiler import template, toolchain as t\n"
        "calls, link = [], t.Compiler.link\n"
        "t.Compiler.link = lambda *a: calls.append(a) or link(*a)\n"
        "template.compile(sys.argv[1]); sys.exit(len(calls))"
    )
    return subprocess.Popen([sys.executable, "-c", code, path], start_new_session=True)


def test_edits_take_effect_in_one_process(tmp_path, links):
    model = write(tmp_path / "model/m.cpp", source("A + B", '#include "a.hpp"'))
    header = write(tmp_path / "library/a.hpp", "#define A 1")
    options = {"include_dirs": header.parent, "defines": {"B": 10}}
    first = compile(model, **options)
    assert value(compile(model, **options)) == 11
    assert len(links) == 1

    stamp = header.stat()
    write(header, "#define A 2")
    os.utime(header, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))  # the same size and time
    assert value(compile(model, **options)) == 12
    write(model.parent / "a.hpp", "#define A 3")  # hides the other
    assert value(compile(model, **options)) == 13
    assert value(compile(model, header.parent, ["B=20"])) == 23
    write(model, source("A * B", '#include "a.hpp"'))
    assert value(compile(model, **options)) == 30
    assert value(first) == 11


def test_a_header_saved_during_the_compile_is_not_missed(tmp_path, monkeypatch):
    model = write(tmp_path / "m.cpp", source("A", '#include "a.hpp"'))
    header, link = write(tmp_path / "a.hpp", "#define A 1"), toolchain.Compiler.link

    def link_then_edit(*arguments):
        monkeypatch.setattr(toolchain.Compiler, "link", link)
        result = link(*arguments)
        write(header, "#define A 2")
        return result

    monkeypatch.setattr(toolchain.Compiler, "link", link_then_edit)
    assert value(compile(model)) == 2


def test_two_processes_share_one_compile(tmp_path, links):
    model = write(tmp_path / "m.cpp", source("4"))
    processes = [in_new_process(model) for _ in range(2)]
    assert sorted(process.wait() for process in processes) == [0, 1]
    assert value(compile(model)) == 4
    assert not links


def test_recovers_from_a_compile_killed_half_way(tmp_path, cache):
    model = write(tmp_path / "m.cpp", source("5"))
    process = in_new_process(model)
    while not list(cache.glob("templates/*.scratch-*/*.cpp")):
        assert process.poll() is None
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    assert value(compile(model)) == 5
    assert not list(cache.glob("templates/*.scratch-*"))


def test_encodings_are_the_same_template(tmp_path, links):
    text = source("6", "// Größe, in °C")
    forms = [
        *(text.encode(name) for name in ("utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-32")),
        *(text.encode(name) for name in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        *(text.replace("\n", end).encode() for end in ("\r\n", "\r")),
    ]
    assert [value(compile(write(tmp_path / "m.cpp", form))) for form in forms] == [6] * len(forms)
    assert len(links) == 1


def test_headers_in_utf16(tmp_path, new_cache):
    write(tmp_path / "library/b.hpp", "// é\r\n#define B 10".encode("utf-16"))
    write(tmp_path / "model/parts/a.hpp", '#include <b.hpp>\n#include "c.hpp"'.encode("utf-16-be"))
    plain = write(tmp_path / "model/parts/c.hpp", "#define C 1")
    model = write(tmp_path / "model/m.cpp", source("B + C", '#include "parts/a.hpp"'))
    first = compile(model, tmp_path / "library")
    write(plain, "#define C 2")
    assert value(compile(model, tmp_path / "library")) == 12
    write(plain, "\nint c = absent;".encode("utf-16"))
    with pytest.raises(CompileError, match=r"parts/c\.hpp:2: .*absent"):
        compile(model, tmp_path / "library")
    new_cache("other")
    assert value(Template._from_json(first._to_json())) == 11


def test_odd_folders(tmp_path, new_cache, links):
    name = 'l\'été "2" $HOME #1; a\\b %d'
    new_cache(f"cache {name}")
    header = write(tmp_path / name / "dé f.hpp", "\ufeff#define A 7\r\n")
    model = write(tmp_path / name / "-mod èle.cpp", source("A", f'#include "{header.name}"'))
    assert value(compile(model)) == value(compile(model)) == 7
    assert len(links) == 1
    write(header, "#define A 8")
    assert value(compile(model)) == 8


def test_rebuilds_from_its_own_sources(tmp_path, new_cache, links):
    project = tmp_path / "project"
    absolute = write(project / "elsewhere/c.hpp", "#define C 100")
    write(project / "common/a.hpp", '#pragma once\n#include "deep/b.hpp"\nconst int a = 1;')
    write(project / "common/deep/b.hpp", b"// \xe9\n#include <d.hpp>\n#define B 10")
    write(project / "library/d.hpp", "#define D 1000")
    includes = f'#include "../common/a.hpp"\n#include "../common/a.hpp"\n#include "{absolute}"'
    model = write(project / "src/m.cpp", source("a + B + C + D + E", includes))
    template = compile(model, [project / "library"], {"E": 10000})
    saved, pickled = json.dumps(template._to_json()), pickle.dumps(template)
    shutil.rmtree(project)

    assert value(Template._from_json(json.loads(saved))) == 11111
    assert len(links) == 1
    _cache.clear()
    new_cache("worker")
    write(absolute, "#define C 999")
    copy = pickle.loads(pickled)
    assert len(links) == 1
    assert (value(copy), value(template), copy.path) == (11111, 11111, model)
    assert len(links) == 2


def test_saved_paths_stay_inside_the_scratch_folder(tmp_path):
    victim = write(tmp_path / "victim.hpp", "mine")
    headers = {str(victim): "x", "/.." * 30 + str(victim): "y"}
    saved = {"path": "/m.cpp", "text": source("9"), "defines": {}, "include_dirs": []}
    assert value(Template._from_json(saved | {"headers": headers})) == 9
    assert victim.read_text() == "mine"
    with pytest.raises(InputError, match="damaged"):
        value(Template._from_json(saved | {"headers": {"/a": "", "/a/b": ""}}))
    for damage in [{}, {"headers": {"../a": ""}}, {"headers": {"/a": 1}}, {"headers": None}]:
        with pytest.raises(InputError, match="damaged"):
            Template._from_json(saved | damage)


@pytest.mark.parametrize("part", ["templates/*.so", "templates/*.json", "preludes/*/*.gch"])
def test_a_damaged_cache_is_repaired(tmp_path, cache, part):
    model = write(tmp_path / "m.cpp", source("10"))
    compile(model)
    files = list(cache.glob(part))
    assert files
    for file in files:
        with file.open("rb") as whole:
            start = whole.read(min(file.stat().st_size // 2, 100_000))
        file.unlink()
        file.write_bytes(start)
    if part.endswith(".gch"):
        write(model, source("5 + 5"))
    assert value(compile(model)) == 10


def test_a_compiler_that_cannot_precompile_goes_without(tmp_path, cache, monkeypatch):
    script = '#!/bin/sh\ncase "$*" in *c++-header*) exit 1;; esac\nexec c++ "$@"\n'
    write(tmp_path / "plain++", script).chmod(0o755)
    monkeypatch.setenv("CXX", str(tmp_path / "plain++"))
    assert value(compile(write(tmp_path / "m.cpp", source("10")))) == 10
    assert not list((cache / _cache.PRELUDES / discovery.find_compiler().key).glob("*.gch"))


@pytest.mark.parametrize("problem", [errno.EROFS, errno.ENOSPC], ids=errno.errorcode.get)
def test_a_cache_that_cannot_be_written(tmp_path, cache, new_cache, monkeypatch, problem):
    """Permissions do not bind the root user, so the refusal is simulated."""
    old, new = (write(tmp_path / f"{n}.cpp", source(n)) for n in (11, 12))
    compile(old)
    spare, make = new_cache("spare"), os.mkdir
    monkeypatch.setenv("TMBCI_CACHE", str(cache))
    monkeypatch.setattr(_cache, "spare_folder", lambda: spare)

    def refuse(path, *arguments, **options):
        if Path(path).is_relative_to(cache):
            raise OSError(problem, os.strerror(problem))
        return make(path, *arguments, **options)

    monkeypatch.setattr(os, "mkdir", refuse)
    assert value(compile(old)) == 11
    with pytest.warns(TmbciWarning, match=f"{os.strerror(problem)}.*TMBCI_CACHE"):
        assert value(compile(new)) == 12


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'fatal error: No space left on device'; exit 1", "No space left.*Free some space"),
        ("kill -9 $$", "was stopped, perhaps for lack of memory"),
        ("echo 'unknown option -std=c++17'; exit 3", "failed with status 3.*\nunknown option"),
    ],
)
def test_a_failing_compiler(tmp_path, monkeypatch, script, message):
    compiler = write(tmp_path / "my compiler", f"#!/bin/sh\n{script}\n")
    compiler.chmod(0o755)
    monkeypatch.setenv("CXX", str(compiler))
    with pytest.raises(CompileError, match=message):
        compile(write(tmp_path / "m.cpp", source()))


def test_no_compiler(tmp_path, monkeypatch):
    model = write(tmp_path / "m.cpp", source())
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CXX", "h++")
    with pytest.raises(CompileError, match=r"CXX names 'h\+\+'.*apt install"):
        compile(model)
    monkeypatch.delenv("CXX")
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(CompileError, match=r"No C\+\+ compiler.*apt install"):
        discovery.describe()


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (source("undeclared"), 5, "undeclared"),
        (source("(vector<Type>(2) * matrix<int>(2, 2).array()).sum()"), 5, "The compiler noticed"),
        (source("0", "void f() { PARAMETER(a); }"), 2, "Type"),
        (source("0", '#include "absent.hpp"'), 2, "include_dirs"),
        (source("0")[:-1], None, "expected"),
        ("#include <TMB.hpp>", None, "must define"),
    ],
    ids=["name", "inside Eigen", "inside a macro", "header", "brace", "no objective"],
)
def test_a_mistake_is_shown_at_the_templates_own_line(tmp_path, text, line, words):
    model = write(tmp_path / "m.cpp", text)
    with pytest.raises(CompileError, match=words) as caught:
        compile(model)
    message = str(caught.value)
    assert message.startswith(f"{model}:{line or ''}")
    assert len(message) < 1200 and "error" in caught.value.log
    if line:
        assert text.split("\n")[line - 1].strip() in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.cpp"], r"absent\.cpp cannot be read: No such file"),
        (["."], "Is a directory"),
        (["empty.cpp"], "is empty"),
        ([source()], r"Save C\+\+ source to a file"),
        ([None], "must be a path, not None"),
        (["m.cpp", "absent"], "absent, which is not a folder"),
        (["m.cpp", (), {"A B": 1}], "'A B', which is not the name of a macro"),
        (["m.cpp", (), {"A": "1\n#error"}], "must fit on one line"),
    ],
)
def test_bad_arguments(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "m.cpp", source())
    write(tmp_path / "empty.cpp", "\n")
    with pytest.raises(InputError, match=message):
        compile(*arguments)


def test_clearing_the_cache_spares_the_users_files(cache):
    model = write(cache / "templates/m.cpp", source())
    library = compile(model)._library
    held = _cache.usage()
    assert (held.folder, held.templates) == (cache, 1) and held.size > library.stat().st_size
    assert _cache.clear() == held
    assert _cache.usage() == (cache, 0, 0) and model.exists()


def test_zig_is_the_last_resort(tmp_path, monkeypatch):
    package = write(tmp_path / "ziglang/__init__.py", "").parent
    write(package / "zig", "#!/bin/sh\necho clang for $1").chmod(0o755)
    monkeypatch.syspath_prepend(tmp_path)
    assert discovery.describe()["compiler version"] != "clang for c++"
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert discovery.describe()["compiler version"] == "clang for c++"


def test_the_other_compiler(tmp_path, monkeypatch):
    compiler = "g++" if "clang" in discovery.describe()["compiler version"] else "clang++"
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    monkeypatch.setenv("CXX", compiler)
    model = write(tmp_path / "m.cpp", source("dnorm(Type(1), Type(1), Type(1), true)"))
    assert value(compile(model)) == pytest.approx(-0.9189385332046727)
    with pytest.raises(CompileError, match=r"m\.cpp:5: "):
        compile(write(model, source("vector<Type>(2).absent()")))


def test_a_large_template_has_one_copy_of_its_globals_and_ends_cleanly(tmp_path):
    before = (
        f"// {'padding ' * 3000}\n"
        "std::string runs(40, 'x'); int count() { return (runs += \"x\").size() - 40; }"
    )
    path = write(tmp_path / "large.cpp", source("({ int n = count(); REPORT(n); n; })", before))
    code = "import sys, tmbci; m = tmbci.Model(sys.argv[1]); print(m.report()['n'] > m.fn() > 0)"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "True\n"
    with pytest.raises(CompileError, match=r"large\.cpp:6: .*missing"):
        compile(write(path, source("missing", before)))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_compile_tells_a_terminal(is_terminal, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(notice, "_PATIENCE", 0.01)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    compile(write(tmp_path / "sl\x1bow.cpp", source()))
    said = capsys.readouterr().err
    assert re.fullmatch(r"Compiling sl\\x1bow\.cpp \.\.\. \d+ s\n" if is_terminal else "", said)
