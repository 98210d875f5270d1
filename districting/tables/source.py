"""Bytes to be read, from a file or from inside an archive, and the limits on their size."""

import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from districting.core.errors import InputError

LARGEST_FILE = 20 * 10**9
# Real exports pack about 5 to 1, and very repetitive ones 50 to 1.
LARGEST_PACKING_RATIO = 500
_ALWAYS_UNPACKED = 50 * 10**6

# zipfile raises RuntimeError for a password and for a method that it lacks.
_READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive. `size` is that of what `open` gives, before `unpack`."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    path: Path | None = None
    unpack: Callable[..., Any] | None = None

    @classmethod
    def of_file(cls, path: Path, name: str) -> "Source":
        with reading(name):
            size = path.stat().st_size
        check_size(name, size, LARGEST_FILE)
        return cls(name, size, lambda: path.open("rb"), path)

    def blocks(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Yield the unpacked content, with the share of it that has been read."""
        with reading(self.name), self.open() as raw:
            stream = raw if self.unpack is None else self.unpack(raw)
            total = 0
            while block := stream.read(size):
                total += len(block)
                if self.unpack is not None:
                    check_unpacked_size(self.name, total, raw.tell())
                yield block, min(1.0, raw.tell() / max(self.size, 1))

    def head(self, size: int = 4096) -> bytes:
        return next(self.blocks(size), (b"", 0.0))[0]

    @contextmanager
    def on_disk(self, suffix: str | None = None) -> Iterator[Path]:
        """The content as a file, for libraries that need one, and one of them with `suffix`."""
        if self.path and self.unpack is None and suffix in (None, self.path.suffix.lower()):
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"incidents{suffix or ''}"
            with reading(self.name), path.open("wb") as file:
                for block, _ in self.blocks(1 << 20):
                    file.write(block)
            yield path

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn the failures of disks and archives into our own error."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("There is no such file. Check its name.", file=name) from None
    except PermissionError:
        raise InputError("You are not allowed to read it.", file=name) from None
    except _READ_ERRORS as error:
        raise InputError(
            f"Cannot read it ({str(error)[:120].rstrip('.')}). It may be damaged, cut off or "
            "locked. Download it again, or unpack it yourself.",
            file=name,
        ) from None


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises over a bad file, Rust's panics too, into our error."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:160].rstrip(".")
        raise InputError(
            f"Cannot read it as {kind} ({cause}). Download it again, or save it as CSV.", file=name
        ) from None


def check_size(name: str, size: int, largest: int, verb: str = "holds") -> None:
    if size > largest:
        raise InputError(
            f"It {verb} {size / 1e9:,.1f} GB, and the limit for its kind is {largest / 1e9:g} GB. "
            "Export fewer years or columns, as CSV.",
            file=name,
        )


def check_unpacked_size(name: str, size: int, packed: int, largest: int = LARGEST_FILE) -> None:
    check_size(name, size, largest, "unpacks to")
    if size > max(_ALWAYS_UNPACKED, LARGEST_PACKING_RATIO * packed):
        raise InputError(
            f"It unpacks to over {LARGEST_PACKING_RATIO} times its size, which is the limit. "
            "If it really holds incidents, unpack it yourself.",
            file=name,
        )
