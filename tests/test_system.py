"""What differs between systems: compilers, libraries, lines, signals and workers."""

import functools
import os
import re
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest

import tmbci
from test_template_errors import PATH, failure
from tmbci import _core, _system
from tmbci._compiler import cache, locate, toolchain
from tmbci._inputs.prior import read_prior_or_lines
from tmbci._studies import pool
from tmbci.examples import random_walk

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="is about Linux")


def python(code, *arguments, **options):
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    return subprocess.check_output(command, text=True, **options)


def test_sources_apart_from_the_core_as_in_an_editable_install(tmp_path):
    shutil.copytree(
        Path(tmbci.__file__).parent,
        tmp_path / "tmbci",
        ignore=shutil.ignore_patterns("include", "_core.*", "__pycache__"),
    )
    code = """
        import importlib.util, sys
        sys.meta_path[:] = [f for f in sys.meta_path if "editable" not in type(f).__module__]
        spec = importlib.util.spec_from_file_location(
            "tmbci", sys.argv[1] + "/__init__.py", submodule_search_locations=sys.argv[1:])
        sys.modules["tmbci"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["tmbci"])
        from tmbci import _cli
        assert _cli.__file__.startswith(sys.argv[1])
        _cli.main(["doctor"])
    """
    assert python(code, tmp_path / "tmbci", Path(_core.__file__).parent).endswith("and fits.\n")


@on_linux
def test_a_template_that_needs_a_newer_libstdcxx_gets_its_own(tmp_path, monkeypatch):
    """A stub stands for the newer library, with a symbol of a version that none has."""
    (tmp_path / "new.cpp").write_text("int novelty;")
    (tmp_path / "new.map").write_text("GLIBCXX_9.9 { novelty; };")
    compiler = tmbci._compiler.discovery.find_compiler()
    stub = ["-shared", "-fPIC", "new.cpp", "-Wl,--version-script=new.map,-soname,libstdc++.so.6"]
    subprocess.run(
        [*compiler.command, *stub, "-nostdlib", "-o", "new.so"], cwd=tmp_path, check=True
    )
    run, links = toolchain.Compiler._run, []

    def run_newer(self, arguments, folder):
        if "-shared" in arguments:
            links.append(is_static := "-static-libstdc++" in arguments)
            newer = ["-Wl,-u,novelty,--no-as-needed,-z,undefs", str(tmp_path / "new.so")]
            arguments = [*arguments, *([] if is_static else newer)]
        run(self, arguments, folder)

    monkeypatch.setattr(toolchain.Compiler, "_run", run_newer)
    path = tmp_path / "walk.cpp"
    path.write_text(f"{Path(random_walk.TEMPLATE).read_text()}// {time.time()}")
    data, start = random_walk.simulate()[:2]
    for _ in range(2):
        assert tmbci.Model(path, data, start, "psi").fit().converged
    assert links == [False, True]
    with pytest.raises(tmbci.TemplateError, match=r"walk\.cpp:17: Index 50 is out of range"):
        tmbci.Model(path, data | {"time": data["time"] + 1}, start, "psi")


@on_linux
def test_a_linkers_flag_in_cxx(tmp_path, monkeypatch):
    monkeypatch.setenv("TMBCI_CACHE", str(tmp_path))
    monkeypatch.setenv("CXX", os.environ.get("CXX", "c++") + " -Wl,-O1 -static-libstdc++")
    assert tmbci.Model(random_walk.TEMPLATE, *random_walk.simulate()[:2], "psi").fit().converged
    key = tmbci._compiler.discovery.find_compiler().key
    assert (cache.cache_folder() / cache.PRELUDES / key / "prelude.hpp.gch").exists()


@pytest.mark.parametrize("kind", [_system.Linux, _system.MacOS, _system.Windows])
@pytest.mark.parametrize(
    "content", [b"", b"\xcf\xfa\xed\xfe" + b"\1" * 99, b"\x7fELF" * 50, b"MZ" * 99]
)
def test_a_library_whose_lines_cannot_be_read_leaves_the_cause(
    kind, content, tmp_path, monkeypatch
):
    monkeypatch.setattr(locate, "system", kind())
    monkeypatch.setenv("PATH", "")
    (tmp_path / "library").write_bytes(content)
    assert str(locate.located_error("Cause", bytes(tmp_path / "library"), [16])) == "Cause"


def test_a_line_of_the_prior_may_name_a_drive():
    assert read_prior_or_lines([(r"C:\models\walk.cpp", 3), r"C:\a.hpp:4"]) == (
        {},
        [(r"C:\a.hpp", 4), (r"C:\models\walk.cpp", 3)],
    )


def test_a_command_on_windows_keeps_its_backslashes():
    words = _system.Windows().split_command(r""""C:\My Tools\g++.exe" -IC:\o'neil\new#1""")
    assert words == [r"C:\My Tools\g++.exe", r"-IC:\o'neil\new#1"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a mask of signals")
def test_crashes_leave_the_signals_as_they_were():
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    try:
        for mistake in ["abort", "recursion"] * 3:
            assert PATH.name in failure(mistake)
        assert signal.pthread_sigmask(signal.SIG_BLOCK, []) == before | {signal.SIGUSR1}
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@on_linux
def test_the_vector_width_is_the_processors():
    is_x86 = os.uname().machine == "x86_64"
    flags = set(re.findall(r"\w+", Path("/proc/cpuinfo").read_text())) if is_x86 else set()
    assert _core.vector_bits() == (512 if "avx512vl" in flags else 256 if "avx2" in flags else 128)


def test_a_metis_that_crashes_gives_way_to_minimum_degree(tmp_path):
    source, library = tmp_path / "metis.cpp", tmp_path / f"metis{_system.system.library_suffix}"
    source.write_text(
        "#include <cstdio>\n"
        'extern "C" void METIS_NodeND() { puts("called"), fflush(0), __builtin_trap(); }'
    )
    command = tmbci._compiler.discovery.find_compiler().command
    subprocess.run(
        [*command, "-shared", *_system.system.compile_flags, source, "-o", library], check=True
    )
    code = """
        import os, sys, numpy as np, tmbci
        tmbci._core.use_metis([os.fsencode(sys.argv[1])])
        cube = np.arange(20**3).reshape(20, 20, 20)
        ends = [[np.delete(cube, end, axis) for axis in range(3)] for end in (0, -1)]
        pairs = np.stack([np.concatenate(parts, axis=None) for parts in ends], axis=1)
        starts = 2 * np.arange(len(pairs) + 1)
        for _ in range(2):
            joined = tmbci._core.Structure(cube.size).joined(starts, pairs.ravel())
        print(joined.entries < joined.factor_size < cube.size * 400)
    """
    assert python(code, library).split() == ["called", "True"]


STUDY = """
import threading, os, sys, tmbci
from tmbci import _system
from tmbci._studies import pool
from tmbci.examples import random_walk

print("started", flush=True)
pool.default_threads = lambda: 2
{prepare}
fit = tmbci.Model(random_walk.TEMPLATE, *random_walk.simulate()[:2], "psi").fit()
print(fit.coverage("psi", replicates=8, seed=1, progress=True).scored)
"""


def test_workers_that_are_not_forked_need_no_guard_in_the_script(tmp_path):
    prepare = "pool.system = _system.MacOS()" if sys.platform == "linux" else ""
    (script := tmp_path / "study.py").write_text(STUDY.format(prepare=prepare))
    assert (
        subprocess.check_output([sys.executable, script], text=True) == "started\n{'marginal': 8}\n"
    )


@on_linux
def test_no_other_thread_is_alive_when_workers_are_forked():
    prepare = "os.register_at_fork(before=lambda: print(threading.active_count(), flush=True))"
    assert python(STUDY.format(prepare=prepare)) == "started\n1\n1\n{'marginal': 8}\n"


def test_workers_end_when_their_caller_is_killed():
    code = """
        import functools, os, time
        from tmbci._studies import pool
        workers = pool.system.start_workers(1, functools.partial(pool._serve, os.getpid()))
        print(os.getpid(), workers.submit(os.getpid).result(), flush=True)
        time.sleep(600)
    """
    with subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(code)], stdout=subprocess.PIPE
    ) as started:
        caller, worker = (psutil.Process(int(word)) for word in started.stdout.readline().split())
        caller.kill()
        with pytest.raises(psutil.NoSuchProcess):
            for _ in range(600):
                if worker.status() == psutil.STATUS_ZOMBIE:
                    raise psutil.NoSuchProcess(worker.pid)
                time.sleep(0.1)


@on_linux
def test_workers_live_under_a_forkserver():
    serve = functools.partial(pool._serve, os.getpid())
    with ProcessPoolExecutor(1, get_context("forkserver"), serve) as workers:
        assert workers.submit(time.sleep, 0.2).result() is None
