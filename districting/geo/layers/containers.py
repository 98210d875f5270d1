from pathlib import Path

from districting.geo.layers.read import map_files as unpacked  # noqa: F401
from districting.tables.source import stem_of as plain_name  # noqa: F401
from districting.tables.text import head_text


def head_of(path: Path) -> bytes:
    return head_text(path).encode()


def head_as_text(head: bytes) -> str:
    return head.decode()
