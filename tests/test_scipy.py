"""The core uses SciPy's capsules, whose names and signatures change between its builds."""

import subprocess
import sys

import pytest

PREPARE = """
import ctypes, re, numpy as np, scipy.special
from scipy.linalg import cython_lapack
from scipy.special import cython_special

api, text, address = ctypes.pythonapi, ctypes.c_char_p, ctypes.c_void_p
new = ctypes.PYFUNCTYPE(ctypes.py_object, address, text, address)(("PyCapsule_New", api))
name_of = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", api))
pointer_of = ctypes.PYFUNCTYPE(address, ctypes.py_object, text)(("PyCapsule_GetPointer", api))
import scipy.optimize, scipy.sparse.linalg  # these import the capsules as they were
"""


def run(code):
    return subprocess.run([sys.executable, "-c", PREPARE + code], capture_output=True, text=True)


def test_a_lapack_with_integers_of_64_bits():
    done = run("""
old = cython_lapack.__pyx_capi__["dpotrf"]
narrow = ctypes.CFUNCTYPE(None, *[address] * 5)(pointer_of(old, name_of(old)))
long, seen = ctypes.POINTER(ctypes.c_int64), set()

@ctypes.CFUNCTYPE(None, address, long, address, long, long)
def wide(side, n, A, stride, info):
    seen.update([n[0], stride[0]])
    size, step, status = ((ctypes.c_int * 1)(x) for x in (n[0], stride[0], 0))
    narrow(side, size, A, step, status)
    info[0] = status[0]

signature = re.sub(rb"\\bint\\b", b"int64_t", name_of(old))
cython_lapack.__pyx_capi__["dpotrf"] = new(ctypes.cast(wide, address), signature, None)
import tmbci
from tmbci.examples import random_walk
print(tmbci.Model(random_walk.TEMPLATE, *random_walk.simulate()[:2], "psi").fit().converged, seen)
""")
    assert done.stdout == "True {2}\n", done.stderr


def test_an_unknown_signature_is_refused():
    done = run("""
signature = b"void (char *, int *, float *, int *, int *)"
cython_lapack.__pyx_capi__["dpotrf"] = new(1, signature, None)
import tmbci
""")
    assert "ImportError: SciPy's dpotrf has the signature void (char *, int *, float" in done.stderr


@pytest.mark.parametrize(
    ("key", "ufunc_calls"),
    [("f'{name}[double,{k}]'", 0), ("f'__pyx_fuse_{k}_7{name}'", 0), ("f'other{k}'", 1)],
    ids=["by types", "by numbers", "absent"],
)
def test_special_functions_under_other_names(key, ufunc_calls):
    done = run(f"""
table, calls, ufunc = cython_special.__pyx_capi__, [], scipy.special.betainc
for k, old in enumerate(list(table)):
    name = re.sub(r"^__pyx_fuse_[0-9_]+|\\[.*", "", old)
    table[{key}] = table.pop(old)
scipy.special.betainc = lambda *x: calls.append(x) or ufunc(*x)
from tmbci import _core
print(_core.differentiate_special("beta_cdf", [0.25, 2, 1], 0).flat[0], min(len(calls), 1))
""")
    assert not done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx([1 / 16, ufunc_calls], rel=1e-14)
