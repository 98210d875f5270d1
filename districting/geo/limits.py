"""How large an area may be. Each limit lies well above what the largest cities need."""

from os import PathLike

from districting.core.errors import InputError, mention

MAX_VERTICES = 2_000_000
MAX_STREET_POINTS = 20_000_000
MAX_DOWNLOAD_KM2 = 2_500
MAX_REACH_KM = 1_000
MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 4 * 10**9


def check_vertices(count: float, remedy: str) -> None:
    if count > MAX_VERTICES:
        raise InputError(
            f"The area would have {count:,.0f} vertices, over the limit of {MAX_VERTICES:,}. "
            + remedy
        )


def check_street_points(count: int) -> None:
    if count > MAX_STREET_POINTS:
        raise InputError(
            f"The streets have over {MAX_STREET_POINTS:,} points, which is the limit. "
            "Cut the file down to your city first."
        )


def check_file_size(size: int, file: str | PathLike[str]) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"It holds {size / 1e9:.1f} GB, over the limit of {MAX_FILE_BYTES / 1e9:g} GB for "
            "streets and areas. Cut it down to your city first.",
            file=file,
        )


def check_unpacked_size(size: int, file: str | PathLike[str]) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB, the limit for streets and "
            "areas. Cut it down to your city first.",
            file=file,
        )


def check_download_area(square_km: float) -> None:
    if square_km > MAX_DOWNLOAD_KM2:
        raise InputError(
            f"The area covers {square_km:,.0f} km², over the download limit of "
            f"{MAX_DOWNLOAD_KM2:,} km². Choose a smaller one, or give an OpenStreetMap extract "
            f"with {mention('streets')}."
        )
