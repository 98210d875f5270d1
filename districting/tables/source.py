"""Bytes to be read, from a file or from inside an archive, and the limits on their size."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from districting.core.errors import InputError

LARGEST_FILE = 20 * 10**9
# Real exports pack about 5 to 1, and very repetitive ones 50 to 1.
LARGEST_PACKING_RATIO = 500
_ALWAYS_UNPACKED = 50 * 10**6

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password and for a method that it lacks.
_READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


class WrongContentError(InputError):
    """A file or sheet holds something else. Inside a folder, zip or workbook it is passed over."""


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive.

    `size` is that of what `open` gives, before `unpack`, and `limit` bounds the content. `path` is
    where it lies on disk, if it does. `is_named` unless it was found in a folder or an archive.
    """

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    limit: int
    path: Path | None = None
    is_named: bool = True
    unpack: Callable[..., Any] | None = None

    @classmethod
    def of_file(cls, path: Path, name: str, limit: int | None = None) -> "Source":
        with reading(name):
            size = path.stat().st_size
        return cls(name, size, lambda: path.open("rb"), limit or LARGEST_FILE, path).unpacked()

    def unpacked(self) -> "Source":
        """The content inside gzip, bzip2 or xz, whatever the file's name."""
        head = self.head(8)
        for mark, unpack in _COMPRESSIONS.items():
            if head.startswith(mark):
                return replace(self, unpack=unpack)
        check_size(self.name, self.size, self.limit)
        return self

    def blocks(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Yield the unpacked content, with the share of it that has been read."""
        with reading(self.name), self.open() as raw:
            stream = raw if self.unpack is None else self.unpack(raw)
            total = 0
            while block := stream.read(size):
                total += len(block)
                if self.unpack is not None:
                    check_unpacked_size(self.name, total, raw.tell(), self.limit)
                yield block, min(1.0, raw.tell() / max(self.size, 1))

    def head(self, size: int = 4096) -> bytes:
        return next(self.blocks(size), (b"", 0.0))[0]

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The content as a file that lasts until the block ends."""
        with tempfile.TemporaryDirectory(prefix="districting-") as folder:
            yield self.saved(Path(folder))

    def saved(self, scratch: Path, suffix: str | None = None) -> Path:
        """The content as a file, with `suffix` if given: itself, or else a copy under `scratch`."""
        if self.path and self.unpack is None and suffix in (None, self.path.suffix.lower()):
            return self.path
        name = re.sub(r"[^\w. -]", "_", self.plain_name)[-100:].lstrip(".") or "data"
        path = Path(tempfile.mkdtemp(dir=scratch)) / name
        path = path.with_name(path.stem + suffix) if suffix else path
        with reading(self.name), path.open("wb") as file:
            file.writelines(block for block, _ in self.blocks(1 << 20))
        return path

    @property
    def plain_name(self) -> str:
        """The name without its folders or the suffix of its compression."""
        return re.sub(r"(?is).*[/\\]|\.(gz|bz2|xz)$", "", self.name)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.plain_name).suffix.lower()


def stem_of(path: Path) -> str:
    """A file's name without its folder and extensions."""
    return path.name.split(".")[0] or path.name or "area"


def packed(content: bytes, path: Path) -> bytes:
    """Gzip the content if the name asks for it. With no time stamp, it is the same every time."""
    return gzip.compress(content, 6, mtime=0) if path.suffix.lower() == ".gz" else content


@contextmanager
def in_file(file: str | Path, line: int | None = None) -> Iterator[None]:
    """Give this place to any InputError of the block that names no file."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise type(error)(error.message, file=file, line=line or error.line) from None


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn the failures of disks and archives into our own error."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("Cannot read it: no such file. Check its name.", file=name) from None
    except PermissionError:
        raise InputError("Cannot read it: permission denied.", file=name) from None
    except _READ_ERRORS as error:
        raise InputError(
            f"Cannot unpack or read it ({str(error)[:120].rstrip('.')}). It may be damaged, cut "
            "off or locked. Download or copy it again.",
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


def check_size(name: str, size: int, limit: int, verb: str = "holds") -> None:
    if size > limit:
        raise InputError(
            f"It {verb} over {limit / 1e9:g} GB, the limit for this kind of file. "
            "Export a smaller area, or fewer years or columns.",
            file=name,
        )


def check_unpacked_size(name: str, size: int, packed: int, limit: int) -> None:
    check_size(name, size, limit, "unpacks to")
    if size > max(_ALWAYS_UNPACKED, LARGEST_PACKING_RATIO * packed):
        raise InputError(
            f"It unpacks to over {LARGEST_PACKING_RATIO} times its size, which is the limit. "
            "If it is the right file, unpack it first.",
            file=name,
        )
