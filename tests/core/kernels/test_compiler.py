import os
import subprocess
import sys

import pytest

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


def ask(source, cache):
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import outer; print(outer.ask())"],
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
    (source / "inner.py").write_text(INNER.format(2))
    assert ask(source, tmp_path / "cache") == (2, 1, False)
    assert sorted(path.name for path in source.iterdir()) == ["inner.py", "outer.py"]


def test_kernels_work_with_nowhere_to_keep_them(source):
    assert ask(source, source / "inner.py" / "not-a-folder") == (1, 1, True)
