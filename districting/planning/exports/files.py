"""Write a plan to files, each in the format that its name asks for: all of them, or none."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count
from pathlib import Path

from districting.core.errors import InputError
from districting.core.files import check_writable, write_files
from districting.formats.instances import check_instance_path, instance_bytes
from districting.planning.exports import study_file
from districting.planning.exports.writers import FORMATS, export
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study

REPORT = "report"
BEAT_PAGES = "beat pages"
STUDY = "study"

_KINDS = {
    **{each.suffix: key for key, each in FORMATS.items()},
    ".html": REPORT,
    ".beats.html": BEAT_PAGES,
    study_file.SUFFIX: STUDY,
}
_OTHER_SPELLINGS = {".json": "geojson", ".htm": REPORT}


def kind_of(path: Path) -> str:
    """A key of `FORMATS`, `REPORT`, `BEAT_PAGES` or `STUDY`, by the name's longest ending."""
    kinds = _KINDS | _OTHER_SPELLINGS
    endings = [ending for ending in kinds if path.name.lower().endswith(ending)]
    if not endings:
        raise InputError(
            f"The file name does not say what to write. End it in one of {', '.join(_KINDS)}. "
            "A Shapefile is written as .zip.",
            file=path,
        )
    return kinds[max(endings, key=len)]


def check_outputs(
    paths: Sequence[Path], *, include_incidents: bool = False, inputs: Iterable[Path] = ()
) -> None:
    """Refuse, before any long work, what could not be written or would replace the data."""
    kinds = [kind_of(path) for path in paths]
    check_destinations(paths, inputs)
    takers = {key: each.suffix for key, each in FORMATS.items() if each.takes_incidents}
    if include_incidents and takers.keys().isdisjoint(kinds):
        raise InputError(f"Incidents can be included only in {', '.join(takers.values())} files.")


def check_destinations(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse a path that cannot be written, or that is one of the `inputs`."""
    existing = [path for path in inputs if path.exists()]
    for path in paths:
        check_writable(path)
        if path.exists() and any(path.samefile(other) for other in existing):
            raise InputError("This is one of the input files. Choose another name.", file=path)


def write_outputs(
    plan: Plan,
    paths: Sequence[Path],
    *,
    report: Callable[[], str],
    beat_pages: Callable[[], str] | None = None,
    beside: Sequence[Plan] = (),
    include_incidents: bool = False,
) -> None:
    """Write the files. The callables make the HTML pages, and a study keeps the plans `beside`."""
    contents = {}
    others = [other for other in beside if other is not plan]
    for path in paths:
        kind = kind_of(path)
        if kind in (REPORT, BEAT_PAGES):
            page = beat_pages if kind == BEAT_PAGES and beat_pages else report
            contents[path] = page().encode(errors="replace")
        elif kind == STUDY:
            contents[path] = study_file.study_bytes(plan.study, _told_apart([*others, plan]))
        else:
            contents[path] = export(plan, kind, include_incidents=include_incidents)
    write_files(contents)


def check_study_outputs(paths: Sequence[Path], inputs: Iterable[Path]) -> None:
    """As `check_outputs`, for `study_files`."""
    for path in paths:
        if path.suffix.lower() != study_file.SUFFIX:
            check_instance_path(path)
    check_destinations(paths, inputs)


def study_files(study: Study, plans: Sequence[Plan], paths: Sequence[Path]) -> dict[Path, bytes]:
    """The content of each: a study file, or the weighted graph if it is named as an instance."""
    contents = {}
    for path in paths:
        if path.suffix.lower() == study_file.SUFFIX:
            contents[path] = study_file.study_bytes(study, _told_apart(plans))
        elif plans:
            message = f"Only a {study_file.SUFFIX} file can hold plans. Rename it."
            raise InputError(message, file=path)
        else:
            contents[path] = instance_bytes(study.instance, path)
    return contents


def _told_apart(plans: Sequence[Plan]) -> list[Plan]:
    """Number repeated titles, because a saved plan is asked for by its title."""
    titled: dict[str, Plan] = {}
    for plan in plans:
        titles = chain([plan.title], (f"{plan.title} ({number})" for number in count(2)))
        title = next(title for title in titles if title not in titled)
        titled[title] = plan.but(title=title)
    return list(titled.values())
