"""Say where a region's figures differ from the sum of its parts', when a run holds both."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from estimation.reasons import Reason
from flows.regions import parent_region
from storage import tables
from storage.measures import Measure
from storage.notices import Notice
from storage.results.runs import RegionResult

# Judgement: smaller differences are chance in the draws, or cases whose place is unknown.
TOLERANCE = 0.05
RECENT = pd.Timedelta(weeks=4)
NOWCAST = "nowcast"
FIGURES = {
    NOWCAST: "the nowcast",
    "cases": "the forecast of cases",
    "admissions": "the forecast of admissions",
    "icu": "the ICU forecast",
    "ward": "the ward forecast",
    "deaths": "the forecast of deaths",
}


def compare_parts(results: Sequence[RegionResult]) -> None:
    """Add a notice to each whole whose parts, between them, hold its cases but not its medians."""
    parts_of = defaultdict(list)
    for result in results:
        parts_of[parent_region(result.region)].append(result)
    for whole in results:
        parts = parts_of.get(whole.region, [])
        if len(parts) > 1 and (found := _differences(whole, parts)):
            detail = (
                f"Its parts' medians do not add up to its own: {'; '.join(found)}. Each place is estimated from its "
                "own series, with its own delays, trend and beds, and medians of skewed quantities do not add. "
                "For the whole, use its own figure."
            )
            whole.notices.append(Notice("parts", Reason.PARTS_DIFFER, detail))


def _differences(whole: RegionResult, parts: list[RegionResult]) -> list[str]:
    if whole.data_through is None:
        return []
    since = pd.Timestamp(whole.data_through) - RECENT
    cases = _recent_cases(whole, since)
    held = [
        (_medians(part), _recent_cases(part, since)) for part in parts if part.time_step == whole.time_step
    ]
    found = []
    for figure, medians in _medians(whole).items():
        day, own = medians.index[-1], medians.iloc[-1]
        known = [(each[figure][day], count) for each, count in held if day in each.get(figure, ())]
        total = sum(median for median, _ in known)
        is_covered = abs(sum(count for _, count in known) - cases) < TOLERANCE * cases
        if is_covered and abs(total - own) > max(TOLERANCE * own, 1):
            found.append(
                f"{FIGURES[figure]} for {day:%Y-%m-%d} is {own:,.0f}, against {total:,.0f} in {len(known)} parts"
            )
    return found


def _medians(result: RegionResult) -> dict[str, pd.Series]:
    """By figure and date."""
    medians = {}
    if (nowcast := result.frames.get(tables.Nowcast)) is not None:
        medians[NOWCAST] = nowcast.set_index("date")["q50"]
    if (forecasts := result.frames.get(tables.Forecast)) is not None:
        by_measure = forecasts.set_index("date").groupby("measure", sort=False)["q50"]
        medians |= {str(measure): values for measure, values in by_measure if measure in FIGURES}
    return medians


def _recent_cases(result: RegionResult, since: pd.Timestamp) -> float:
    """By report date where there is one, since that counts the cases with no onset too."""
    rows = result.frames.get(tables.RunInput)
    for measure in (Measure.CASES_BY_REPORT, Measure.CASES_BY_ONSET, Measure.ADMISSIONS):
        if rows is not None and (counted := rows["measure"] == measure).any():
            return float(rows["value"][counted & (rows["date"] > since)].sum())
    return 0.0
