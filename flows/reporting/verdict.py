"""The one judgement of a region's results: is the week unusual, how large is it, and where is it going."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from estimation.time_step import TimeStep
from flows.reporting.results import Results
from storage.tables.signals import SignalMethod, SignalStatus


class Level(StrEnum):
    """The most pressing first."""

    ONE_CASE = "one_case"
    SIGNAL = "signal"
    OUTBREAK = "outbreak"  # by the endemic channel's alert alone
    SILENT = "silent"
    ENDED = "ended"
    USUAL = "usual"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Assessment:
    level: Level
    week: pd.Series  # the last row of `signals`
    cases_year: float
    cases_last_year: float  # in the same weeks; NaN if the data lack them
    direction: str | None  # a name that `trend` gives
    is_estimated: bool  # the week's count includes reports that have yet to come

    @property
    def is_unusual(self) -> bool:
        return self.level in (Level.ONE_CASE, Level.SIGNAL, Level.OUTBREAK)

    @property
    def step(self) -> TimeStep:
        """Signals are by week, even in a daily run."""
        return TimeStep(self.week["date"].day_of_week)


def assess(results: Results) -> Assessment | None:
    """None for a run with no signals: one of admissions alone, or of an earlier release."""
    if (signals := results.view("signals")).empty:
        return None
    week = signals.iloc[-1]
    years = results.indicator("cases_year"), results.indicator("cases_year_last_year")
    level = _level(week, is_outbreak=results.is_outbreak)
    return Assessment(level, week, *years, results.direction, is_estimated=len(results.view("nowcasts")) > 0)


def leading_assessment(results: Results) -> Assessment | None:
    """The assessment, if it opens the page. With a hospital model, Rt and the beds open it instead."""
    return None if results.has_hospital_model else assess(results)


def _level(week: pd.Series, *, is_outbreak: bool) -> Level:
    if week["status"] in (SignalStatus.NEW, SignalStatus.CONTINUING):
        return Level.ONE_CASE if week["method"] == SignalMethod.ONE_CASE else Level.SIGNAL
    if week["status"] == SignalStatus.SILENT:
        return Level.SILENT
    if is_outbreak:
        return Level.OUTBREAK
    quiet = {SignalStatus.ENDED: Level.ENDED, SignalStatus.NONE: Level.USUAL}
    return quiet.get(week["status"], Level.UNKNOWN)


_LEVELS = {
    Level.ONE_CASE: "one case calls for action",
    Level.SIGNAL: "more cases than expected",
    Level.OUTBREAK: "above the endemic channel",
    Level.SILENT: "reports have stopped",
    Level.ENDED: "the signal has ended",
    Level.USUAL: "no signal",
    Level.UNKNOWN: "too little to tell whether it is unusual",
}
_EVIDENCE = {"weeks": ", over several weeks", "neighbours": ", here and in its neighbours"}


def in_words(found: Assessment) -> str:
    """For the console and the alerts, which are in English."""
    week, (year, number) = found.week, found.step.week_number(found.week["date"])
    evidence = _EVIDENCE.get(week["evidence"], "") if found.level is Level.SIGNAL else ""
    sentences = [f"week {number} of {year}: {_LEVELS[found.level]}{evidence}."]
    if found.level is Level.ONE_CASE:
        sentences.append(f"{_cases(week['excess'])} in the last four weeks.")
    elif pd.notna(week["p_value"]):
        usual = f"{week['expected']:,.0f} were expected and the threshold is {week['threshold']:,.0f}"
        late = " with late reports" if found.is_estimated else ""
        sentences.append(f"{_cases(week['observed'])}{late}, where {usual}.")
    if pd.notna(found.cases_year):
        last_year = found.cases_last_year
        before = "" if pd.isna(last_year) else f", against {last_year:,.0f} a year ago"
        sentences.append(f"{_cases(found.cases_year)} so far this year{before}.")
    if found.direction and found.level is not Level.ONE_CASE:
        sentences.append(f"Direction: {found.direction.replace('maybe_', 'possibly ')}.")
    return " ".join(sentences)


def _cases(count: float) -> str:
    return "1 case" if round(count) == 1 else f"{count:,.0f} cases"
