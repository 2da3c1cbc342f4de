"""The cache of compiled code: a fault costs a compilation, and stale code is never served."""

import errno
import io
import os
import site
import subprocess
import sys
import time
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite import ir
from numba.core import config
from numba.core.codegen import JITCPUCodegen

import networkx_treedec
from networkx_treedec._runtime import cache_folder, progress
from networkx_treedec._runtime.fingerprints import fingerprint
from networkx_treedec._runtime.jit import helper, kernel
from networkx_treedec._runtime.progress import ProgressBar

Pair, SwappedPair = namedtuple("Pair", "a b"), namedtuple("Pair", "b a")
ADDS = "@helper\ndef callee(x): return x + STEP\n@kernel\ndef caller(x): return callee(x)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # numba reads it again as it compiles.
    config.reload_config()
    yield tmp_path / "networkx_treedec"
    monkeypatch.undo()
    config.reload_config()


def run(source=ADDS, argument=1, step=1):
    """Define a kernel anew, as another process would. Return its result and if it compiled."""
    names = {"__name__": __name__, "kernel": kernel, "helper": helper, "STEP": step}
    exec(source, names)
    return names["caller"](argument), bool(names["caller"].stats.cache_misses)


def refuse(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


def test_only_an_edit_that_matters_compiles_again():
    assert run() == (2, True)
    assert run("# moved\n\n" + ADDS + "\n@helper\ndef unused(): return 0") == (2, False)
    assert run(ADDS.replace("x + STEP", "x - STEP")) == (0, True)
    assert run(step=5) == (6, True)
    assert run(argument=0.5) == (1.5, True)
    assert run() == (2, False)


def test_constant_arrays_and_the_names_of_fields_count():
    source = "@kernel\ndef caller(x): return x.a + STEP[2000]"
    table = np.zeros(4000)
    assert run(source, Pair(1, 2), table) == (1, True)
    assert run(source, SwappedPair(1, 2), table) == (2, True)
    table[2000] = 10
    assert run(source, Pair(1, 2), table) == (11, True)


def test_values_that_differ_have_different_fingerprints():
    bars = ProgressBar(False, "one"), ProgressBar(False, "other")
    values = [1, 1.0, True, "1", (1,), ((1,),), slice(1), slice(2), np.add, np.maximum, {1: 2}]
    values += [ir.IntType(8), ir.IntType(64), *bars, bars[0].show, bars[0].__exit__, bars[1].show]
    assert len(set(map(fingerprint, values))) == len(values)


def test_a_kernels_name_follows_its_intrinsics_but_not_the_process_or_the_folder(tmp_path):
    script = (
        "from networkx_treedec._ordering.anneal import cooling, window_kernels\n"
        "from networkx_treedec._runtime.fingerprints import fingerprint\n"
        "print(fingerprint(cooling.cool), fingerprint(window_kernels.merge_bags))"
    )
    package = Path(networkx_treedec.__file__).parent
    for source in package.rglob("*.py"):
        copy = tmp_path / "copy" / source.relative_to(package.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text("# moved\n" + source.read_text("utf-8"), "utf-8")
    bits = tmp_path / "copy" / package.name / "_runtime" / "bits.py"
    bits.write_text(bits.read_text().replace("builder.and_(", "builder.xor("))

    def names(root):
        return subprocess.check_output([sys.executable, "-c", script], cwd=root).split()

    (anneal, merge), (edited_anneal, same_merge) = names(package.parent), names(tmp_path / "copy")
    assert anneal != edited_anneal and merge == same_merge


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes(99) + b[999:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_entry_is_compiled_again_and_mended(folder, damage):
    run()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [run(), run()] == [(2, True), (2, False)]


def test_an_entry_that_cannot_be_read_or_replaced(folder):
    run()
    (entry,) = folder.iterdir()
    entry.unlink()
    entry.mkdir()
    assert run() == (2, True)
    assert list(folder.iterdir()) == [entry]


def test_a_file_in_the_folders_place(folder):
    folder.write_text("")
    assert run() == (2, True)


def test_a_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def write_half(path, content):
        path.touch()
        refuse(errno.ENOSPC)()

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert run() == (2, True)
    assert list(folder.iterdir()) == []


def test_a_read_only_cache_is_used(monkeypatch):
    run()
    for owner, name in (os, "utime"), (Path, "write_bytes"), (Path, "mkdir"):
        monkeypatch.setattr(owner, name, refuse(errno.EROFS))
    assert [run(), run(step=2)] == [(2, False), (3, True)]


@pytest.mark.parametrize("part", range(3), ids=["system", "model", "features"])
def test_two_processors_keep_their_own_code(monkeypatch, part):
    run()
    own = JITCPUCodegen.magic_tuple
    with monkeypatch.context() as patch:
        patch.setattr(
            JITCPUCodegen, "magic_tuple", lambda c: (*own(c)[:part], "other", *own(c)[part + 1 :])
        )
        assert [run(), run()] == [(2, True), (2, False)]
    assert run() == (2, False)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_hears_of_compiling_and_only_once(monkeypatch, folder, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    run()
    monkeypatch.setattr(sys, "stderr", stream)
    progress.tell_terminal_once.cache_clear()
    run()
    assert stream.getvalue() == ""
    monkeypatch.setattr(Path, "write_bytes", refuse(errno.ENOSPC))
    run(step=2), run(step=3)
    said = stream.getvalue()
    assert said.count("compiling") == said.count("NUMBA_CACHE_DIR") == is_terminal


def test_unused_entries_go_and_then_the_least_recently_used(folder, monkeypatch):
    for name, days in {"stale": 40, "revived": 40, "older": 2, "newer": 1}.items():
        cache_folder.write_entry(name, bytes(1000))
        os.utime(folder / f"{name}.kernel", (time.time() - days * 86400,) * 2)
    (folder / "foreign.txt").touch()
    os.utime(folder / "foreign.txt", (0, 0))
    assert cache_folder.read_entry("revived") == bytes(1000)
    cache_folder.remove_old_entries()
    assert {path.stem for path in folder.iterdir()} == {"foreign", "revived", "older", "newer"}
    monkeypatch.setattr(cache_folder, "_MOST_BYTES", 2500)
    cache_folder.remove_old_entries()
    assert {path.stem for path in folder.iterdir()} == {"foreign", "revived", "newer"}


def test_the_first_releases_leftovers_go_but_another_installations_files_stay(
    tmp_path, monkeypatch
):
    sites = [tmp_path / "uninstalled", tmp_path / "other"]
    for root in sites:
        (root / "networkx_treedec/_ordering/__pycache__").mkdir(parents=True)
        (root / "networkx_treedec/_ordering/__pycache__/a.py311.1.nbc").touch()
    (sites[1] / "networkx_treedec/__init__.py").touch()
    monkeypatch.setattr(site, "getsitepackages", lambda: list(map(str, sites)))
    cache_folder.remove_leftovers()
    assert list(sites[0].iterdir()) == [] and len(list(sites[1].rglob("*.nbc"))) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="the folders of Linux")
def test_the_default_folder(monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setenv("HOME", "/home/user")
    for chosen, root in {"/xdg": "/xdg", "relative": "/home/user/.cache"}.items():
        monkeypatch.setenv("XDG_CACHE_HOME", chosen)
        assert cache_folder.cache_folder() == Path(root, "networkx_treedec")


def test_declared_signatures_and_locals_count():
    def half(x):
        y = x
        return y / 2

    declared = [numba.njit(text)(half) for text in ("f8(f8)", "f8(i8)", "f4(f8)")]
    lazy = [numba.njit(half), numba.njit(locals={"y": numba.int8})(half)]
    signatures = [numba.int8(numba.int8), numba.int64(numba.int8)]
    prints = [fingerprint(value) for value in declared + lazy + signatures]
    assert len(set(prints)) == len(prints)
    lazy[0](1)
    assert fingerprint(lazy[0]) == prints[3]


posix = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs the permissions of POSIX")


@posix
@pytest.mark.parametrize("mode", [0o777, 0o775, 0o1777])
def test_no_code_comes_from_a_folder_that_others_can_write_to(folder, mode):
    run()
    folder.chmod(mode)
    assert [run(), run()] == [(2, True), (2, False)]
    (own,) = set(folder.parent.iterdir()) - {folder}
    own.chmod(mode)
    assert [run(), run()] == [(2, True), (2, True)]


@posix
def test_no_code_comes_from_an_open_file_or_a_strangers_folder(folder):
    previous = os.umask(0)
    try:
        assert [run(), run()] == [(2, True), (2, False)]
    finally:
        os.umask(previous)
    (entry,) = folder.iterdir()
    entry.chmod(0o666)
    assert [run(), run()] == [(2, True), (2, False)]
    mode, inode, device, links, _, *rest = folder.stat()
    assert not cache_folder._is_safe(os.stat_result((mode, inode, device, links, 54321, *rest)))
