import pytest

from districting.core.errors import InputError
from districting.core.files import write_files


def test_no_file_changes_unless_all_can_be_written(tmp_path):
    first = tmp_path / "first.txt"
    first.write_bytes(b"old")
    with pytest.raises(InputError, match="folder does not exist"):
        write_files({first: b"new", tmp_path / "missing" / "second.txt": b"new"})
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(first, b"old")]
    write_files({first: b"new"})
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(first, b"new")]
