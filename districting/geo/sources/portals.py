"""The Socrata portals that we know by name, those that the user adds, and any given by address."""

import os
import re
import tomllib
from dataclasses import dataclass, replace
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_plus

from districting.core.errors import InputError, mention

PORTALS_VARIABLE = "DISTRICTING_PORTALS"
FORMAT_VERSION = 1

_DATASET_ID = r"[a-z0-9]{4}-[a-z0-9]{4}"
_HOST = r"(?:https?://)?[A-Za-z0-9][\w.-]*(?::\d+)?"
# HOST/ID, or the address of the dataset's page or of its API.
_ADDRESS = re.compile(rf"({_HOST})(?:/[^?#]*)?[/:]({_DATASET_ID})(?:\.\w+|/[\w.]*)?", re.ASCII)
# Every parameter of an address chooses rows, apart from these.
_NO_FILTER = re.compile(
    r"(?i)(\$(limit|offset|order|select)|\$\$\w+|app_token|accessType|format|bom|delimiter"
    r"|fourfour|cacheBust|page(Number|Size)|utm_\w+)=.*|date=\d{8}|[^=]*"
)


@dataclass(frozen=True)
class Dataset:
    """One table of a portal. Without `x_column`, its columns are found from its first rows.

    It is not asked for days before `first_year` or after `last_year`.
    """

    id: str
    x_column: str | None = None
    y_column: str | None = None
    date_column: str | None = None
    time_column: str | None = None
    category_column: str | None = None
    id_column: str | None = None
    first_year: int = 1
    last_year: int = 9999

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, int if name.endswith("_year") else str | None):
                raise ValueError("years are numbers, and ids and columns are text in quotes")
        if not re.fullmatch(_DATASET_ID, self.id):
            raise ValueError(f"{self.id!r} is not a dataset id such as 'abcd-1234'")

    def covers(self, first_day: date | None, last_day: date | None) -> bool:
        first, last = first_day or date.min, last_day or date.max
        return first.year <= self.last_year and last.year >= self.first_year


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
                f"Cannot read these portals ({error}). docs/incidents.md shows the form.",
                file=path,
            ) from None
    return portals


def find_portal(name: str) -> Portal:
    portals = known_portals()
    for known, portal in portals.items():
        if _key(known) == _key(name):
            return portal
    address = _ADDRESS.fullmatch(_plain_address(name.strip()))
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


def _plain_address(address: str) -> str:
    """The address of a whole dataset. One that chooses among its rows is refused."""
    address = re.sub(r"^(https?://)?dev\.socrata\.com/foundry/", "", address).partition("#")[0]
    address, _, parameters = address.partition("?")
    address, _, query = address.partition("/explore")
    filters = [part for part in parameters.split("&") if not _NO_FILTER.fullmatch(unquote(part))]
    for part in map(unquote_plus, filter(None, [query, *filters])):
        is_soql = re.match(r"(?i)/|\$?query=", part)
        if not is_soql or re.search(r"(?i)\b(where|search|having|group by)\b", part):
            raise InputError(
                f"The address has a filter ({part[:80]!r}), which a download would not apply. "
                f"Give {address} and choose rows with {mention('first_day')}, "
                f"{mention('last_day')} and {mention('categories')}; or export the filtered rows "
                f"and give the file with {mention('incidents')}."
            )
    return address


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
