"""Where we keep caches, and how files are written: whole, or not at all."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from districting.core.errors import InputError


def cache_folder(name: str) -> Path:
    """The per-user cache for `name`, under DISTRICTING_CACHE if that is set. It may not exist."""
    import platformdirs

    root = os.environ.get("DISTRICTING_CACHE") or platformdirs.user_cache_dir("districting")
    return Path(root) / name


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any long work is done for it."""
    if path.is_dir():
        raise InputError("This is a folder. Name a file to write.", file=path)
    if not path.parent.is_dir():
        raise InputError("Its folder does not exist. Make it, or choose another.", file=path)
    if not os.access(path.parent, os.W_OK):
        raise InputError("Its folder is read-only. Choose another.", file=path)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all the files. None is replaced until every one is complete on disk."""
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            check_writable(path)
            drafts[path] = path.with_name(f".{secrets.token_hex(8)}.part")
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write it: {error.strerror}.", file=path) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
