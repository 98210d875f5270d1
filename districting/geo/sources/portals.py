"""The Socrata portals that we know by name, those that the user adds, and any given by address."""

import os
import re
import tomllib
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from districting.core.errors import InputError

PORTALS_VARIABLE = "DISTRICTING_PORTALS"
FORMAT_VERSION = 1

_DATASET_ID = r"[a-z0-9]{4}-[a-z0-9]{4}"
_HOST = r"(?:https?://)?[A-Za-z0-9][\w.-]*(?::\d+)?"
# HOST/ID, or the address of the dataset's page or of its API.
_ADDRESS = re.compile(
    rf"({_HOST})(?:/[^?#]*)?[/:]({_DATASET_ID})(?:\.\w+|/[\w.]*)?(?:[?#].*)?", re.ASCII
)


@dataclass(frozen=True)
class Dataset:
    """One table of a portal. Without `x_column`, its columns are found from its first rows."""

    id: str
    x_column: str | None = None
    y_column: str | None = None
    date_column: str | None = None
    time_column: str | None = None
    category_column: str | None = None
    id_column: str | None = None

    def __post_init__(self) -> None:
        if not all(isinstance(value, str | None) for value in vars(self).values()):
            raise ValueError("ids and columns are text in quotes")
        if not re.fullmatch(_DATASET_ID, self.id):
            raise ValueError(f"{self.id!r} is not a dataset id such as 'abcd-1234'")


@dataclass(frozen=True)
class Portal:
    """`api` is the version of SODA to try first."""

    title: str
    host: str
    datasets: tuple[Dataset, ...]
    note: str = ""
    api: int = 2

    def __post_init__(self) -> None:
        if not re.fullmatch(f"{_HOST}/?", self.host):
            raise ValueError(f"{self.host!r} is not a host such as 'data.example.org'")
        if not self.datasets or self.api not in (2, 3):
            raise ValueError("a portal needs a dataset, and its api is 2 or 3")

    @property
    def url(self) -> str:
        return (self.host if "://" in self.host else f"https://{self.host}").rstrip("/")


def known_portals() -> dict[str, Portal]:
    """Our portals by name, and then the user's, who can also change any part of ours."""
    ours = files(__package__).joinpath("portals.toml").read_text(encoding="utf-8")
    portals = _portals(tomllib.loads(ours), {})
    path = _users_file()
    if PORTALS_VARIABLE in os.environ or path.is_file():
        try:
            portals |= _portals(tomllib.loads(path.read_text(encoding="utf-8-sig")), portals)
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise InputError(
                f"Cannot read these portals ({error}). docs/incidents.md shows the form.", file=path
            ) from None
    return portals


def find_portal(name: str) -> Portal:
    portals = known_portals()
    for known, portal in portals.items():
        if _key(known) == _key(name):
            return portal
    address = _ADDRESS.fullmatch(name.strip())
    if address is None:
        raise InputError(
            f"There is no portal {name!r}. Choose one of {', '.join(portals)}, or give a host "
            "and a dataset, as in data.example.org/abcd-1234."
        )
    host, dataset_id = address.groups()
    portal = Portal(host, host, (Dataset(dataset_id),), api=3 if "/api/v3/" in name else 2)
    described = (d for known in portals.values() if known.url == portal.url for d in known.datasets)
    return replace(
        portal, datasets=tuple(d for d in described if d.id == dataset_id)[:1] or portal.datasets
    )


def _users_file() -> Path:
    import platformdirs

    named = os.environ.get(PORTALS_VARIABLE)
    return Path(named) if named else platformdirs.user_config_path("districting") / "portals.toml"


def _portals(document: dict[str, Any], known: dict[str, Portal]) -> dict[str, Portal]:
    if document.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError("its format is newer than this version of districting")
    portals = {}
    for name, entry in document.items():
        fields = vars(known[name]) | entry if name in known else {"title": name} | entry
        if "datasets" in entry:
            fields["datasets"] = tuple(Dataset(**dataset) for dataset in entry["datasets"])
        portals[name] = Portal(**fields)
    return portals


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
