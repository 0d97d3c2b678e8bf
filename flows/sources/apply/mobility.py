"""Google's Community Mobility Reports and Apple's Mobility Trends, for countries and Colombia's departments."""

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.regions import country_code, normalise
from flows.sources.apply.dates import DATE, keep_dated
from flows.sources.apply.jhu import departments_named
from flows.sources.apply.repeats import COPY
from flows.sources.apply.rows import Rows
from flows.sources.batch import Batch
from flows.sources.cells.cell import is_missing
from flows.sources.frames import frame_of_series
from flows.sources.messages import Message
from flows.sources.words.headers import header_key
from storage.measures import Measure

GOOGLE_MEASURES = (
    Measure.RETAIL,
    Measure.GROCERY,
    Measure.PARKS,
    Measure.TRANSIT,
    Measure.WORKPLACES,
    Measure.RESIDENTIAL,
)
_APPLE_MEASURES = (Measure.DRIVING, Measure.WALKING, Measure.TRANSIT)


def count_google(rows: Rows) -> Batch:
    days = rows.dates["date"].by_row()
    keep_dated(rows, rows.dates["date"], np.isnat(days), DATE)
    countries = rows["country"].map(country_code, object)
    regions = np.where(
        rows["region"].map(is_missing, bool), countries, departments_named(rows["region"], countries)
    )
    for finer in rows.of("locality"):
        regions[~finer.map(is_missing, bool)] = None
    rows.set_aside(Message("other_level"), pd.isna(regions))
    values = _indices(rows, [regions, days], [str(measure) for measure in GOOGLE_MEASURES if measure in rows])
    rows.note(Message("google_terms"))
    return rows.batch(Message("google_report"), [frame_of_series(values[name], name) for name in values])


def count_apple(rows: Rows) -> Batch:
    level, names = rows["level"].map(header_key, object), rows["region"]
    modes = rows["measure"].map(normalise, object)
    within = rows["country"].map(country_code, object) if "country" in rows else np.array(None)
    departments = np.where(level == "subregion", departments_named(names, within), np.array(None))
    regions = np.where(level == "countryregion", names.map(country_code, object), departments)
    rows.set_aside(Message("other_level"), pd.isna(regions))
    rows.set_aside(Message("other_transport"), ~np.isin(modes, _APPLE_MEASURES))
    indices = _indices(rows, [modes, regions, rows.dates["date"].by_row()], ["count"])["count"]
    frames = [frame_of_series(values.droplevel(0), mode) for mode, values in indices.groupby(level=0)]
    return rows.batch(Message("apple_trends"), frames)


def _indices(rows: Rows, keys: list[np.ndarray], roles: list[str]) -> pd.DataFrame:
    """Indices cannot be added up, so two rows for one key must agree."""
    rows.check_any_left()
    kept = np.flatnonzero(rows.kept)
    index = pd.MultiIndex.from_arrays([key[kept] for key in keys])
    values = pd.DataFrame({role: rows.numbers(role, whole=False)[kept] for role in roles}, index)
    copies = values.reset_index().duplicated().to_numpy()
    if (conflicts := index.duplicated() & ~copies).any():
        raise InputError(
            Message("conflicting_index", origin=rows.origin, line=str(rows.lines[kept[conflicts][0]]))
        )
    rows.set_aside(COPY, rows.mask(kept[copies]))
    return values[~copies]
