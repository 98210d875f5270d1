"""Good replies of the map services, kept per user so that a question is asked only once."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path

from districting.core.errors import InputError
from districting.core.files import cache_folder, write_files

_KEPT_SECONDS = 30 * 24 * 3600


def recall(server: str, question: str) -> bytes | None:
    """The reply kept for this question, unless there is none or it is a month old."""
    path = _path(server, question)
    try:
        return None if _is_stale(path) else path.read_bytes()
    except OSError:
        return None


def remember(server: str, question: str, reply: bytes) -> None:
    """Keep a reply and clear out the old ones. A cache that cannot be written is no loss."""
    path = _path(server, question)
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_files({path: reply})
        for old in filter(_is_stale, list(path.parent.glob("*.json"))):
            old.unlink()


def _path(server: str, question: str) -> Path:
    digest = hashlib.sha256(f"{server}\n{question}".encode(errors="replace")).hexdigest()
    return cache_folder("openstreetmap") / f"{digest}.json"


def _is_stale(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _KEPT_SECONDS
