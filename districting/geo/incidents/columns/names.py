"""What portals call their columns, in English, Portuguese and Spanish (and a little more).

Patterns are matched against `words(name)`, and each list runs from the surest to the least sure.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from districting.geo.incidents.filters import folded

_LATITUDE = r"\b(lat|latt?itude?|latitudine|breitengrad)\b|latitud|^(geo|gps)lat$"
_LONGITUDE = r"\b(lon|long|lng|longt?itude?|longitudine|langengrad)\b|longitud|^(geo|gps)long?$"
_NORTHING = (
    r"\b(y|north(ing)?s?|norte|hochwert|nordwert|utm\w*( \d+)? n"
    r"|y(coord\w*|block|pos)|(coord|point|utm|geo|map)y)\b"
)
_EASTING = (
    r"\b(x|east(ing)?s?|l?este|rechtswert|ostwert|utm\w*( \d+)? e"
    r"|x(coord\w*|block|pos)|(coord|point|utm|geo|map)x)\b"
)
_OF_SOMETHING_ELSE = r"station|precinct|home|resid|centroid|arrest|recover|delegacia|comisaria"

_OCCURRED = r"\bocc|ocorr|ocurr|\bhechos?\b|\bfato\b|incident|offen[cs]e|crime|delito"
_RECEIVED = r"receiv|\b(recv?d?|rcvd?)\b|\bcall(ed)?\b|recebi|recib|recep|chamada|llamada"
_STARTED = rf"\b(fr|from|start|begin|first)\b|{_RECEIVED}"
_REPORTED = r"rep(or)?t|\brpt|regist|comunica|denuncia|inici|creat|elabora|entry|enter|queue"
# What happens to a call after it is received.
DISPATCHED = r"dispatch|\bdisp\b|assign|despach"
EN_ROUTE = r"en ?route|\benr\b|respon(se|ding|ded)|turnout"
ARRIVED = r"arriv|\barr\b|(on|at) ?scene|chegada|llegada"
CLEARED = r"clear|\bclr|clos|availab|complet|in ?service|finish|encerra|cierre"
_NOT_OF_THE_INCIDENT = (
    r"updat|modif|edit|birth|\bdob\b|nasc|nacim|\b(to|end|last|fin)\b|load|emitid|\bas of\b"
    r"|week|semana|\bdow\b|zone|duration|\bage\b|fabrica|modelo|vehic|\bof year"
    rf"|{ARRIVED}|{CLEARED}|transport|hospital|depart(ed|ure)?\b|cancel"
)
PRIORITY = r"priorit|priorida|urgency|^(call )?(pri|prio|prty)$"
DATE = r"date|\bdat\b|\bdt\b|\bdata|fecha|datum|timestamp|dttm|\b(occurred|reported|when)\b"
DATE_LESS_SURE = r"time|\b(month|mes|day|dia|created|period)\b"
MOMENT = rf"{_RECEIVED}|{DISPATCHED}"
TIME = r"time|\btm\b|\bhora|\bhours?\b|\bhr\b|\bheure\b|\bfranja\b|zeit\b"
HOUR = r"\b(hours?|hr|hora|franja)\b"
MINUTE = r"\b(minutes?|minutos?|min)\b"
YEAR = r"\b(year|yr|ano|anio)\b"
MONTH = r"\b(month|mes|mo)\b"
DAY = r"\b(day|dia)\b"

AFTERWARDS = 4

_OFFENCE = r"(offen[cs]es?|ofns|crimes?|crm|incidents?|nibrs?|ucr|mci|delitos?|call|event)"
_CATEGORY = (
    r"^primary type$|natureza apurada",
    rf"^({_OFFENCE} )*(categor(y|ia)|parent group)( id| name)?$|^categoria (de(l)? )?delito$",
    rf"^{_OFFENCE} ?type$|^tipo (de )?(delito|crime|ocorrencia|hecho)$|^rubrica$|^natureza$",
    rf"^{_OFFENCE}( code)? group$|^text general code$|^type of {_OFFENCE}$|^{_OFFENCE}$",
    rf"\b{_OFFENCE}( cd| code)? (desc\w*|name|category|type)\b",
    r"^(type|tipo|nature|kind|class|classification|problem)$|categor|natureza|delito",
    r"^(desc|description|descript|descricao|descripcion)$",
    r"\b(desc|descr|description|type|nature|problem|offen[cs]e)\b",
)
_NOT_A_CATEGORY = (
    r"premis|locat|weapon|outcome|victim|status|\blocal|vehic|veic"
    r"|\bunit|dispos|resol|^report type|^(call )?source|priorit|place|street|addr"
)
# Words that a column of kinds of crime or call is sure to hold some of.
OFFENCES = (
    r"(?i)theft|larcen|burglar|robber|assault|batter|homicid|fraud|vandal|damage|drug|narcot"
    r"|violen|property|shoplift|weapon|trespass|disturb|disorder|suspicious|alarm|traffic|medical"
    r"|domestic|noise|accident|crash|furto|roubo|robo|hurto|les[aãi]o"
)
_NUMBER = r"(id|no|num|number|nr|key)"
# Brazilian stations each number their reports afresh every year.
_BULLETIN = r"^(num|numero|n) (bo|boletim|ocorrencia)$"
_WITH_BULLETIN = r"^ano bo$|^(nome delegacia|delegacia nome)$"
_ID = (
    r"^(incident|case|report|complaint|cmplnt|dr|occurrence|event) ?(no|num|number|nr)\b",
    rf"^(incident|case|report|complaint|occurrence|event( unique)?) ?{_NUMBER}\b",
    rf"{_BULLETIN}|^(ccn|dc key|folio)$|^id (carpeta|hecho|mapa)$",
    rf"^(crime|offen[cs]e|call|cad|cad event|cfs) ?{_NUMBER}$",
    r"^id$",
)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as plain words: "CrimeDate_1" is "crime date 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name[:200])
    return " ".join(re.findall(r"[^\W_]+", folded(spaced)))


def matches(pattern: str, name: str) -> bool:
    return re.search(pattern, words(name)) is not None


def degree_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """The (longitude, latitude) columns, the plainest names first."""
    return _pairs(names, _LONGITUDE, _LATITUDE)


def grid_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """The (x, y) columns, the plainest names first."""
    return _pairs(names, _EASTING, _NORTHING)


def header_score(row: Sequence[str]) -> int:
    """Of the rows that name coordinates, the fullest is the header."""
    return sum(bool(cell.strip()) for cell in row) if degree_pairs(row) or grid_pairs(row) else 0


def says_longitude_first(name: str) -> bool:
    """Whether the name of a column with both coordinates, such as "lon_lat", gives that order."""
    return matches(r"^(lon|lng|x)\w* ?(lat|y)", name) or matches(r"\bcoordinates$", name)


def about_the_incident(names: Iterable[str], pattern: str) -> list[str]:
    """The columns of dates or times that match: when it happened before when it was reported."""
    found = [n for n in names if matches(pattern, n) and not matches(_NOT_OF_THE_INCIDENT, n)]
    return sorted(found, key=moment_rank)


def date_columns(names: Sequence[str]) -> list[str]:
    return about_the_incident(names, f"{DATE}|{DATE_LESS_SURE}|{MOMENT}")


def moment_rank(name: str) -> int:
    """From 0 for when it happened, through when it was received and reported, to `AFTERWARDS`."""
    if matches(f"{DISPATCHED}|{EN_ROUTE}", name) and not matches(
        _RECEIVED, name.lower().replace("call", "")
    ):
        return AFTERWARDS
    if matches(_REPORTED, name):
        return 3
    if matches(_OCCURRED, name):
        return 0
    return 1 if matches(_STARTED, name) or " " not in words(name) else 2


def category_columns(names: Sequence[str]) -> list[str]:
    return _ranked([name for name in names if not matches(_NOT_A_CATEGORY, name)], _CATEGORY)


def id_columns(names: Sequence[str]) -> list[tuple[str, ...]]:
    """The columns, alone or together, that may tell one incident from another."""
    others = _ranked(names, [_WITH_BULLETIN])
    return [(n, *others) if matches(_BULLETIN, n) else (n,) for n in _ranked(names, _ID)]


def _ranked(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(n for pattern in patterns for n in names if matches(pattern, n)))


def _pairs(names: Sequence[str], across: str, up: str) -> list[tuple[str, str]]:
    def by_stem(own: str, other: str) -> dict[str, str]:
        found = [name for name in names if matches(own, name) and not matches(other, name)]
        return {_stem(name, own): name for name in reversed(found)}

    xs, ys = by_stem(across, up), by_stem(up, across)
    stems = sorted(xs.keys() & ys, key=lambda s: (matches(_OF_SOMETHING_ELSE, s), len(s), s))
    if not stems and len(xs) == len(ys) == 1:
        return list(zip(xs.values(), ys.values(), strict=True))
    return [(xs[stem], ys[stem]) for stem in stems]


def _stem(name: str, pattern: str) -> str:
    return " ".join(re.sub(pattern, " ", words(name)).split())
