import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from districting.core.kernels import shortcuts
from districting.core.kernels.compiler import inner_kernel

# A kernel that passes for one of ours, and calls one in another file.
OUTER = """
__name__ = "districting.trial"
import sys
sys.modules[__name__] = sys.modules["outer"]
from districting.core.kernels.compiler import kernel
from inner import answer

@kernel
def ask():
    return answer()
"""
INNER = """
from districting.core.kernels.compiler import inner_kernel

@inner_kernel
def answer():
    return {}
"""


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    folder.mkdir()
    (folder / "outer.py").write_text(OUTER)
    (folder / "inner.py").write_text(INNER.format(1))
    return folder


def ask(source, cache, code="print(outer.ask())"):
    done = subprocess.run(
        [sys.executable, "-B", "-c", f"import outer, sys; {code}"],
        cwd=source,
        env=os.environ | {"DISTRICTING_CACHE": str(cache)},
        capture_output=True,
        text=True,
        check=True,
    )
    return int(done.stdout), done.stderr.count("Compiling"), "every run" in done.stderr


def test_kernels_compile_once_per_version_and_write_nothing_beside_the_source(source, tmp_path):
    assert ask(source, tmp_path / "cache") == (1, 1, False)
    assert ask(source, tmp_path / "cache") == (1, 0, False)
    # Loading is quick because it leaves out numba's implementations of numpy.
    spared = "outer.ask(); print(int('numba.np.arraymath' not in sys.modules))"
    assert ask(source, tmp_path / "cache", spared) == (1, 0, False)
    (source / "inner.py").write_text(INNER.format(2))
    assert ask(source, tmp_path / "cache") == (2, 1, False)
    assert sorted(path.name for path in source.iterdir()) == ["inner.py", "outer.py"]


def test_kernels_work_with_nowhere_to_keep_them(source):
    assert ask(source, source / "inner.py" / "not-a-folder") == (1, 1, True)


@pytest.mark.skipif(os.cpu_count() == 1, reason="needs a second core")
def test_another_process_compiles_a_kernel_for_this_one(source, tmp_path, monkeypatch):
    (source / "aside.py").write_text("import outer\ndef load():\n    outer.ask()\n")
    monkeypatch.setenv("PYTHONPATH", str(source), prepend=os.pathsep)
    code = (
        "import aside; from districting.core.kernels.compiler import compiling_aside\n"
        "with compiling_aside(aside.load, outer.ask): pass\n"
        "outer.ask(); print(outer.ask.stats.cache_hits.total())"
    )
    assert ask(source, tmp_path / "cache", code) == (1, 1, False)


def test_the_shortcuts_are_for_this_version_of_numba():
    assert shortcuts.IS_TESTED, "Set the version in shortcuts.py, and see that this file passes."


@pytest.mark.parametrize("is_tested", [True, False])
def test_numbas_private_options_still_do_what_inner_kernels_need(monkeypatch, is_tested):
    monkeypatch.setattr(shortcuts, "IS_TESTED", is_tested)
    first = inner_kernel(lambda values: values[0])
    assert numba.njit(lambda values: first(values) + 1)(np.arange(4, 6)) == 5
    code = first.inspect_llvm(first.signatures[0])
    assert "alwaysinline" in code
    assert not [word for word in ("NRT_incref", "cpython", "cfunc") if word in code]
    with pytest.raises((NumbaError, RuntimeError), match=r"NRT|refcounted"):
        inner_kernel(lambda size: np.empty(size)).compile((numba.int64,))
