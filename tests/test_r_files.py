"""What a user is told of an R file that is damaged, too large, or holds something else."""

import bz2
import gzip
import lzma
import struct

import numpy as np
import pytest

import tmbci
from models import R_FILES, from_r
from tmbci._r import limits, read_arguments


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


HEADER, NULL = b"X\n" + integers(2, 0x40000, 0x20300), integers(254)


def letters(text):
    return integers(9, len(text)) + text.encode()


def attributes(**items):
    cells = [integers(0x402, 1) + letters(n.replace("_", ".")) + v for n, v in items.items()]
    return b"".join(cells) + NULL


def vector(kind, count, content, **held):
    tail = attributes(**held) if held else b""
    return integers(kind | 0x200 * bool(held), count) + content + tail


def texts(*values):
    return vector(16, len(values), b"".join(map(letters, values)))


def whole(*values, **held):
    return vector(13, len(values), integers(*values), **held)


def named(**items):
    return vector(19, len(items), b"".join(items.values()), names=texts(*items))


def inputs(**items):
    return named(**{"data": named(), "parameters": named(a=whole(1, 2), ab=whole(3))} | items)


def with_item(item):
    return inputs(data=named(x=item))


def sequence(count):
    form = integers(2, 1) + letters("compact_intseq") + NULL
    return integers(238) + form + vector(14, 3, struct.pack(">3d", count, 1, 1)) + NULL


def sparse(**slots):
    return integers(25 | 0x200) + attributes(**slots, **{"class": texts("dgCMatrix")})


def nested(depth):
    return integers(19, 1) * depth + NULL


@pytest.fixture
def read(tmp_path):
    def read(content, pack=bytes):
        (tmp_path / "inputs.rds").write_bytes(pack(HEADER + content))
        return read_arguments(tmp_path / "inputs.rds")

    return read


REFUSED = {
    "a vector": (whole(1), "holds no named list. It must hold data and parameters"),
    "other names": (named(data=named(), par=named()), "holds 'data', 'par', but no parameters"),
    "data as numbers": (inputs(data=whole(1)), "data must be a named list"),
    "unnamed": (inputs(parameters=vector(19, 1, whole(1))), "parameters must be a named list"),
    "text parameter": (inputs(parameters=named(a=texts("1"))), r"parameters\$a must be a numeric"),
    "numeric map": (inputs(map=named(a=whole(1, 1))), r"map\$a must be a factor"),
    "positions": (inputs(random=whole(1, 2)), r"names of parameters.*\.random"),
    "mask": (inputs(random=texts("a"), profile=whole(0, 0, 1)), "profile must hold names"),
    "bad pattern": (inputs(random=texts("a(")), "no pattern"),
    "long numbers": (with_item(integers(14, 2**31 - 1)), "over 1 GiB"),
    "long vector": (with_item(integers(14, -1, 1, 0)), "over 1 GiB"),
    "long string": (with_item(integers(16, 1, 9, 2**31 - 1)), "over 1 GiB"),
    "many strings": (with_item(integers(16, 10**8)), "over 1 GiB"),
    "long list": (with_item(integers(19, 10**7)), "over 1,000,000 objects"),
    "long code": (with_item(integers(21, 2**31 - 1)), "over 1,000,000 objects"),
    "long sequence": (with_item(sequence(2e9)), "over 1 GiB"),
    "wide matrix": (with_item(sparse(Dim=whole(1, 2**30), i=whole(), j=whole())), "over 1 GiB"),
    "deep lists": (with_item(nested(100_000)), "nested over 100 deep"),
    "deep calls": (with_item(integers(6) * 100_000), "nested over 100 deep"),
    "negative length": (with_item(integers(14, -5)), "damaged.*length of -5"),
    "short": (with_item(integers(14, 10**6)), "damaged.*ends too soon"),
    "trailing": (inputs() + NULL, "damaged.*after its end"),
    "wrong dim": (with_item(whole(1, 2, dim=whole(3, 1))), "damaged"),
    "inferred dim": (with_item(whole(1, 2, dim=whole(-1, 1))), "damaged"),
    "wrong row": (with_item(sparse(Dim=whole(1, 1), i=whole(1), p=whole(0, 1))), "damaged"),
    "wrong offsets": (with_item(sparse(Dim=whole(1, 1), i=whole(0), p=whole(0, 2**30))), "offsets"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_cause(case, read):
    content, message = REFUSED[case]
    with pytest.raises(tmbci.InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_the_limit_is_on_the_whole_unpacked_size(pack, read, monkeypatch):
    zeros = vector(14, 50_000, bytes(400_000))
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    assert read(inputs(data=named(a=zeros, b=zeros)), pack).data["b"].to_python().size == 50_000
    with pytest.raises(tmbci.InputError, match="passes a limit"):
        read(inputs(data=named(a=zeros, b=zeros, c=zeros)), pack)


def test_what_is_within_the_limits_is_read(read):
    data = read(inputs(data=named(deep=nested(98), counted=sequence(3)))).data
    assert str(data["deep"].to_python()) == "[" * 98 + "array([], dtype=float64)" + "]" * 98
    assert data["counted"].to_python().tolist() == [1, 2, 3]
    workspace = {f"x{k}": whole(k) for k in range(3000)}
    assert list(read(attributes(**workspace, data=named(y=NULL), parameters=NULL)).data) == ["y"]


@pytest.mark.parametrize(
    ("items", "random"),
    [
        ({"random": texts("a")}, ["a"]),
        ({"random": texts("^a")}, ["a", "ab"]),
        ({"random": texts("b"), "regexp": whole(1)}, ["ab"]),
        ({"random": NULL, "profile": NULL, "map": NULL, "DLL": texts("model")}, []),
    ],
)
def test_random_as_names_or_patterns(items, random, read):
    assert read(inputs(**items)).random == random


def test_the_first_of_a_name_counts(read):
    twice = vector(19, 2, whole(1) + whole(2), names=texts("x", "x"))
    assert read(inputs(data=twice)).data["x"].to_python() == 1


def test_a_misspelt_name_draws_a_warning(read):
    with pytest.warns(tmbci.TmbciWarning, match="'randomArg', which is ignored.*'random'"):
        read(inputs(randomArg=texts("a")))


def test_other_files(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "table").write_bytes(gzip.compress(b"X,Y\n1,2\n"))
    for name in "empty", "table", "absent", "":
        message = "not a file from R" if name in ("empty", "table") else "cannot be read"
        with pytest.raises(tmbci.InputError, match=message):
            from_r(tmp_path / name)


def test_a_map_of_the_wrong_length():
    with pytest.raises(tmbci.InputError, match=r"map\$tied has 4 elements, but .* has 6"):
        from_r("gzip.rds", parameters={"tied": np.ones((2, 3))})


@pytest.mark.parametrize("file", ["gzip.rds", "bzip2_version2.rds", "xz_ascii.rds", "zstd.rds"])
def test_a_checksum_or_an_early_end_shows_damage(file, tmp_path):
    content = (R_FILES / file).read_bytes()
    middle = len(content) // 2
    flipped = content[:middle] + bytes([content[middle] ^ 16]) + content[middle + 1 :]
    for damaged in flipped, content[:middle], content[:-2]:
        (tmp_path / file).write_bytes(damaged)
        with pytest.raises(tmbci.InputError, match=r"damaged|not a file from R"):
            read_arguments(tmp_path / file)


@pytest.mark.filterwarnings("ignore::tmbci.TmbciWarning")
@pytest.mark.parametrize("file", ["gzip.rds", "hexadecimal.rds"])
def test_random_damage_without_a_checksum_is_refused_or_read(file, tmp_path):
    rng, refused = np.random.default_rng(0), 0
    whole_file = gzip.decompress((R_FILES / file).read_bytes())
    for _ in range(100):
        content = bytearray(whole_file)
        content[rng.integers(len(content))] = rng.integers(256)
        (tmp_path / file).write_bytes(content)
        try:
            read_arguments(tmp_path / file)
        except tmbci.InputError:
            refused += 1
    assert refused > 30
