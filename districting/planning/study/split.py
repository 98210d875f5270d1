"""A study whose blocks are split where barriers or the borders of zones run through them."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from districting.planning.study.study import Study
from districting.planning.study.workload import weighed_study


def split_study(study: Study, lines: Any) -> Study:
    """Split along lines in the study's CRS, and weigh again. If nothing changes it is the same."""
    lines = shapely.get_parts(np.asarray(lines, dtype=object).ravel())
    units = study.units.split(lines) if len(lines) else study.units
    if units is study.units:
        return study
    split = weighed_study(units, study.incidents, study.weighting, settings=study.settings)
    return replace(split, name=study.name, notes=study.notes, warnings=study.warnings)
