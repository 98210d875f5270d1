"""From the incidents inside the area to those that count: filters, severity, ids and piles."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from districting.core.errors import InputError, mention
from districting.geo.incidents.duplicates import find_piles, find_repeats, first_of_each_id, is_at
from districting.geo.incidents.filters import category_codes, filter_mask, folded
from districting.geo.incidents.model import UNKNOWN, Incidents
from districting.geo.incidents.options import OTHER_CATEGORIES, IncidentOptions
from districting.geo.incidents.severity import category_severities
from districting.tables.table import listing


def select(incidents: Incidents, ids: NDArray[np.uint64], options: IncidentOptions) -> Incidents:
    """Apply the options. `ids` has a key for each incident."""
    passes = filter_mask(incidents, options)
    if not passes.any():
        raise _nothing_passes(incidents, options)
    warnings = [*_unknown_categories(incidents, options), *_unjudged(incidents, options)]
    if not passes.all():
        incidents, ids = incidents.keep(passes, "filtered"), ids[passes]
    if options.severities:
        severity = incidents.severity * category_severities(incidents, options.severities)
        incidents = replace(incidents, severity=severity)

    incidents = _count_ids_once(incidents, ids, options, warnings)
    for point in options.excluded_points:
        is_excluded = is_at(incidents, point)
        if not is_excluded.any():
            warnings.append(f"No incident lies at the excluded point {point[0]},{point[1]}.")
        incidents = incidents.keep(~is_excluded, "excluded")
    if not len(incidents):
        raise InputError(
            f"Every incident lies on an excluded point. Leave out {mention('excluded_points')}."
        )
    piles, about_piles = find_piles(incidents)
    return replace(incidents, piles=piles, warnings=(*incidents.warnings, *warnings, *about_piles))


def _count_ids_once(
    incidents: Incidents, ids: NDArray[np.uint64], options: IncidentOptions, warnings: list[str]
) -> Incidents:
    column = " + ".join(incidents.columns.id) or "id"
    if not options.id_columns:
        repeats, call = find_repeats(ids)
        if repeats:
            warnings.append(
                f"{repeats:,} rows repeat the {column} of another, and each of them counts. "
                f"To count an incident once: {mention('id_columns', incidents.columns.id or None)}"
            )
        return replace(incidents, call=call)
    keep, elsewhere = first_of_each_id(incidents, ids)
    if elsewhere:
        warnings.append(
            f"{elsewhere:,} of the rows left out as duplicates lie at another place. If {column} "
            "is unique only within a year or a station, add those columns to "
            f"{mention('id_columns')}."
        )
    return incidents.keep(keep, "duplicate")


def _unknown_categories(incidents: Incidents, options: IncidentOptions) -> list[str]:
    asked = dict.fromkeys([*options.categories, *options.excluded_categories, *options.severities])
    known = set(map(folded, incidents.category_names)) | {OTHER_CATEGORIES}
    missing = [name for name in asked if folded(name) not in known]
    if not missing:
        return []
    advice = _likely(incidents, missing)
    return [f"No incident in the area has the category {listing(missing, 8)}.{advice}"]


def _likely(incidents: Incidents, missing: Sequence[str]) -> str:
    names = {folded(name): name for name in incidents.category_names[:5000]}
    wanted = folded(missing[0])
    close = [name for name in names if wanted in name] or get_close_matches(wanted, names)
    return f" Did you mean {listing([names[name] for name in close], 3)}?" if close else ""


def _unjudged(incidents: Incidents, options: IncidentOptions) -> list[str]:
    """Warnings about rows of which a filter cannot know whether they belong."""
    warnings = []
    if options.filters_days and (count := int(np.isnat(incidents.day).sum())):
        warnings.append(f"{count:,} rows have no date, and are left out by the filter.")
    if options.hours is not None and (count := int((incidents.clock == UNKNOWN).sum())):
        warnings.append(f"{count:,} rows have no time of day, and are left out by the filter.")
    edges = [
        np.datetime64(options.first_day or "NaT", "D"),
        np.datetime64(options.last_day or "NaT", "D") + 1,
    ]
    cuts_a_month = any(edge > edge.astype("datetime64[M]") for edge in edges)
    if cuts_a_month and incidents.is_month_only.any():
        warnings.append("The incidents are dated by month only, so whole months are kept.")
    return warnings


def _nothing_passes(incidents: Incidents, options: IncidentOptions) -> InputError:
    facts = []
    if options.filters_days:
        days = incidents.day[~np.isnat(incidents.day)]
        facts.append(f"Their dates run from {days.min()} to {days.max()}.")
    if options.categories or options.excluded_categories:
        facts.append(f"Their categories are {listing(incidents.category_counts(), 25) or 'blank'}.")
    if options.categories and not category_codes(incidents, options.categories):
        facts.append(_likely(incidents, options.categories).strip())
    first = f"None of the {len(incidents):,} incidents in the area passes the filters."
    return InputError(" ".join(filter(None, [first, *facts, "Widen the filters."])))
