"""A list's cases by age group and sex, and those that were severe, admitted or confirmed."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK, WEEK
from flows.sources.apply.events import severe_rows
from flows.sources.apply.outcomes import Outcome
from flows.sources.apply.rows import Rows
from flows.sources.apply.select import age_spans
from flows.sources.apply.suspects import settling_days
from flows.sources.apply.tally import Cases, day_numbers
from flows.sources.words.codes import code_of
from storage.measures import AGE_GROUP_YEARS, AGE_GROUPS, AGE_SEX, SEXES, Measure

_FEMALE = {"f", "female", "femenino", "feminino", "mujer", "mujeres", "woman", "w", "weiblich"}
_MALE = {"m", "male", "masculino", "hombre", "hombres", "h", "man", "mannlich"}
_A_SUNDAY = day_numbers(np.array([EPI_WEEK.week_end(2000, 1) + pd.Timedelta(days=1)], "datetime64[D]"))[0]


def strata_counter(
    rows: Rows, cases: Cases, onsets: np.ndarray, outcomes: Mapping[str, Outcome], last_day: int
) -> Callable[[np.ndarray | bool], list[pd.DataFrame]]:
    """A function that counts the `STRATA` measures among some rows. Days are `day_numbers`."""
    if rows.plan.place.national_list:
        return lambda _: []
    days = np.where(onsets > 0, onsets, cases.report_days)
    weeks = days - (days - _A_SUNDAY) % WEEK
    marks = {Measure.LISTED_SEVERE: (cases, severe_rows(rows))}
    if admitted := outcomes.get("admissions"):
        marks[Measure.LISTED_ADMITTED] = cases, admitted.rows
    if rows.confirmed is not None:
        settled = np.clip(settling_days(rows), cases.report_days, last_day) * (cases.report_days > 0)
        marks[Measure.LISTED_CONFIRMED] = replace(cases, report_days=settled), rows.confirmed
    has_people = rows.plan.first("age", "age_group", "sex")
    strata = _age_groups(rows) * len(SEXES) + _sexes(rows) if has_people else None

    def count(among: np.ndarray | bool) -> list[pd.DataFrame]:
        frames = [
            frame
            for measure, (dated, marked) in marks.items()
            for frame in dated.count(measure, weeks, marked & among)
        ]
        if strata is not None:
            own = np.flatnonzero((cases.report_days > 0) & among)
            these = replace(cases, places=cases.places[own], report_days=cases.report_days[own])
            for number, measure in enumerate(AGE_SEX.values()):
                if (in_stratum := strata[own] == number).any():
                    frames += these.count(measure, weeks[own], in_stratum)
        return [frame for frame in frames if len(frame)]

    return count


def _age_groups(rows: Rows) -> np.ndarray:
    """Each row's place in `AGE_GROUPS`. A file's own group that spans two of ours is unknown."""
    unknown = len(AGE_GROUPS) - 1
    if not (role := rows.plan.first("age", "age_group")):
        return np.full(len(rows), unknown)
    first, last = np.minimum(age_spans(rows, role) // AGE_GROUP_YEARS, unknown - 1)
    return np.where((first == last) & (first >= 0), first, unknown)


def _sexes(rows: Rows) -> np.ndarray:
    """Each row's place in `SEXES`. Beside an H for hombre, M is for mujer."""
    if "sex" not in rows:
        return np.full(len(rows), SEXES.index("unknown"))
    words = [code_of(word) for word in rows.words(rows["sex"])]
    female = _FEMALE | ({"m"} if "h" in words and "f" not in words else set())
    sexes = ["female" if word in female else "male" if word in _MALE else "unknown" for word in words]
    return np.array(list(map(SEXES.index, sexes)))[rows["sex"].codes]
