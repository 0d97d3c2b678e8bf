"""The dates, totals and regions of a batch, for the user to check against the file."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from flows.places.by_name import full_name, municipalities_named, only_one
from flows.regions import country_code, normalise, parent_region, region_code, region_name
from flows.sources.batch import Batch
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.values.places import is_the_whole
from storage.measures import AGE_GROUP_PREFIX, CUMULATIVE, EVENT_COUNTS, LISTED, STRATA, SUSPECTS, Measure

_ADDITIVE = {
    *(measure for forms in EVENT_COUNTS.values() for measure in forms),
    *LISTED,
    *CUMULATIVE,
    Measure.DOSES,
    Measure.IMPORTED,
    Measure.POPULATION,
}
_SHOWN_REGIONS = 8


@dataclass(frozen=True)
class MeasureOverview:
    name: str
    first: pd.Timestamp
    last: pd.Timestamp
    total: float | None  # None for a level, such as beds in use


def overview(observations: pd.DataFrame, wholes: Mapping[str, str] | None = None) -> list[MeasureOverview]:
    """One row for each measure. Its total counts each case once, even if a region is inside another."""
    rows = []
    for measure, values in _latest_values(observations).items():
        days = values["report_date" if measure in LISTED else "date"]
        outer, unsummed = outermost_rows(values, wholes or {})
        values = outer if measure in CUMULATIVE or unsummed.empty else pd.concat([outer, unsummed])
        name = measure.removeprefix("listed_").replace("_", " ")
        total = _totals(measure, values).sum() if measure in _ADDITIVE else None
        rows.append(MeasureOverview(name, days.min(), days.max(), total))
    return rows


def _latest_values(observations: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each measure's rows, without the versions that later ones replaced."""
    measures = {}
    for measure in map(str, observations["measure"].unique()):
        if not (
            measure.startswith(AGE_GROUP_PREFIX) or measure in (*SUSPECTS, *STRATA, Measure.SEVERE_CASES)
        ):
            values = observations[observations["measure"] == measure]
            if measure not in LISTED and values["report_date"].notna().any():
                values = values.sort_values("report_date").drop_duplicates(["region", "date"], keep="last")
            measures[measure] = values
    return measures


def _totals(measure: str, values: pd.DataFrame) -> pd.Series:
    if measure in CUMULATIVE:
        return values.sort_values("date").groupby("region", observed=True)["value"].last()
    return values.groupby("region", observed=True)["value"].sum()


def outermost_rows(values: pd.DataFrame, wholes: Mapping[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the regions that lie in no other. Then those of their parts, on the dates that lack a whole."""
    outer = values[values["region"].isin(_outermost(values, wholes))]
    if not wholes or values["report_date"].notna().any():
        return outer, values.iloc[:0]
    whole = values["region"].astype(str).map(wholes)
    is_summed = pd.MultiIndex.from_arrays([whole, values["date"]]).isin(
        pd.MultiIndex.from_frame(outer[["region", "date"]])
    )
    parts = values[whole.isin(outer["region"].unique()) & ~is_summed]
    return outer, parts[parts["region"].isin(_outermost(parts, {}))]


def _outermost(values: pd.DataFrame, wholes: Mapping[str, str]) -> list[str]:
    """The regions that lie in no other of these."""
    regions = set(map(str, values["region"].unique()))
    outer = sorted(region for region in regions if not regions & _around(region, wholes))
    if len(outer) < 2:
        return outer
    return (
        [region for region in outer if is_the_whole(region)][:1] or _sum_of_the_rest(values, outer) or outer
    )


def _around(region: str, wholes: Mapping[str, str]) -> set[str | None]:
    """What the reader, the gazetteer and a code such as DE-BY or DE/05-14 say a region is in."""
    parent = parent_region(region)
    prefixes = (
        {region[: mark.start()] for mark in re.finditer("[-/]", region)} if region[:2].isupper() else set()
    )
    return {wholes.get(region), parent, parent and parent_region(parent), *prefixes}


def _sum_of_the_rest(values: pd.DataFrame, regions: Collection[str]) -> list[str]:
    """The region, if any, that equals the sum of the others on every date, or is the one country and exceeds it."""
    rows = values[values["region"].isin(regions)]
    largest = str(rows.groupby("region", observed=True)["value"].sum().idxmax())
    by_date = (
        rows.groupby([rows["date"], rows["region"] == largest], dropna=False)["value"]
        .sum()
        .unstack(fill_value=0)
    )
    by_date = by_date[by_date.any(axis="columns")]  # two zeros agree, but show nothing
    whole, rest = by_date[True], by_date[False]
    countries = [region for region in regions if country_code(region) and not parent_region(region)]
    is_sum = len(regions) > 2 and whole.nunique() > 2 and ((whole - rest).abs() <= 0.02 * whole).mean() >= 0.9
    is_country = len(regions) > 2 and countries == [largest] and (whole >= rest).mean() >= 0.9
    return [largest] if is_sum or is_country else []


def region_in_batch(batch: Batch, typed: str | None) -> str:
    """The region that was typed, by code or name, or else the one that holds all the others."""
    measure, values = min(_latest_values(batch.observations).items(), key=lambda item: "cases" not in item[0])
    codes = sorted(map(str, batch.observations["region"].unique()), key=lambda code: (len(code), code))
    names = {code: batch.region_names.get(code) or region_name(code) for code in codes}
    if typed is None:
        found = _outermost(values, batch.wholes)
    else:
        wanted = normalise(typed)
        found = [code for code in codes if code == region_code(typed) or normalise(code) == wanted]
        found = found or [
            code for code in codes if normalise(names[code]) == wanted or code in municipalities_named(typed)
        ]
        if found:
            return only_one(typed, found)
    if len(found) == 1:
        return found[0]
    totals = _totals(measure, values)
    candidates = tuple(
        Candidate(code, full_name(code, names[code]), int(totals.get(code, 0))) for code in codes
    )
    message = Message(
        "which_region",
        origin=batch.readings[0].origin,
        regions=", ".join(codes[:_SHOWN_REGIONS]) + ("…" if len(codes) > _SHOWN_REGIONS else ""),
    )
    raise ChoiceNeededError(message, Choice("region", "region", candidates))
