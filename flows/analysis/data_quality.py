"""What a reader must know about the counts behind an estimate: notices, and flags on the windows that they touch."""

import numpy as np
import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import WEEK
from flows.analysis.completed import FILLED, Completed
from flows.inputs.counts import Cases, reported_within
from flows.inputs.steps import totals
from flows.settings import MethodSettings
from storage.notices import Notice

# Artefacts older than this no longer touch the latest Rt, and are not worth a warning each night.
RECENT = pd.Timedelta(weeks=3)
# Reports after the longest delay are told from this share of the cases, and flag a window from that one.
LATE_SHARE_TOLD, LATE_SHARE_FLAGGED = 0.02, 0.1


def data_notices(
    cases: Cases, as_of: pd.Timestamp, max_delay: int, *, recent_only: bool = True
) -> list[Notice]:
    notices = []

    def say(reason: str, detail: str) -> None:
        notices.append(Notice("cases", reason, detail))

    if cases.short_week is not None:
        say(
            Reason.STILL_FILLING_IN,
            f"The week to {cases.short_week:%Y-%m-%d} is far below those before it, as a week is "
            "whose reports are not all in, so it was left out. If the fall is real, the next week will show it.",
        )
    if cases.has_stopped:
        say(
            Reason.REPORTS_STOPPED,
            f"No case is reported after {cases.through:%Y-%m-%d}, where many were due. Reporting has probably "
            "stopped, so the weeks since are unknown, not zero.",
        )
    elif (cases.short_week or cases.through) < cases.step.last_whole(as_of):
        say(
            Reason.STALE_DATA,
            f"The case data ({cases.source}) stop on {cases.through:%Y-%m-%d}, and Rt stops with them.",
        )
    if cases.missing_years:
        years = ", ".join(map(str, sorted(cases.missing_years)))
        say(
            Reason.YEARS_MISSING,
            f"No file covers {years}, so the cases then are unknown, not zero. Ingest those years.",
        )
    if joined := cases.joined:
        kinds = ["weekly tables", "lists of cases"]
        later, earlier = kinds if joined.table_leads else reversed(kinds)
        say(
            Reason.KIND_CHANGES,
            f"The counts come from {later} since {joined.change:%Y-%m-%d}, and from {earlier} before. To compare "
            "years, all of a list's cases are counted by week of onset, as a table's are.",
        )
    if cases.thinned:
        say(Reason.RUN_BY_WEEK, "There are too few cases to work by day, so they were added up by week.")
    if cases.first_version is not None:
        say(
            Reason.FROM_VERSIONS,
            f"The last counts were nowcast from how the data were revised since {cases.first_version:%Y-%m-%d}.",
        )
    flags = _repairs(cases).dropna()
    if recent_only:
        flags = flags.loc[cases.through - RECENT :]
    for flag, dates in flags.groupby(flags).groups.items():
        say(str(flag), _repair_in_words(cases, Reason(flag), dates))
    if cases.reports is not None and (dated := cases.reports.dropna(subset="onset"))["count"].sum() > 0:
        if (span := (cases.through - dated["onset"].min()).days + cases.step.days) < max_delay:
            say(
                Reason.DELAY_TOO_LONG,
                f"The longest delay, {max_delay} days, is longer than the {span} days of data, so the slowest "
                "reports cannot be measured yet. If none are that slow, give a shorter --max-delay.",
            )
        if recent_only:
            dated = dated[dated["report"] > cases.through - RECENT]
        late = dated["count"].sum() - reported_within(dated, max_delay)["count"].sum()
        if late > LATE_SHARE_TOLD * dated["count"].sum() > 0:
            when = f" in the last {RECENT.days} days" if recent_only else ""
            say(
                Reason.LATE_REPORTS,
                f"{late:,.0f} cases{when} ({late / dated['count'].sum():.0%}) came after the longest delay of "
                f"{max_delay} days, and are not in the estimates by onset. A longer --max-delay takes them in.",
            )
    return notices


def flag_windows(
    table: pd.DataFrame, cases: Cases, settings: MethodSettings, series: Completed | None
) -> pd.DataFrame:
    """An Rt table whose windows say what was done to their counts: to the `series`, or else to those by report date.

    A window made wholly of filled steps holds only the trend that filled it, so it has no estimate.
    """
    steps, max_delay = cases.step.steps(settings.rt.window), settings.nowcast.max_delay

    dates = pd.DatetimeIndex(table["date"])

    def in_window(values: pd.Series) -> np.ndarray:
        if not values.any():
            return np.zeros(len(table))
        return values.rolling(steps, min_periods=1).sum().reindex(dates).to_numpy()

    flags = series.repairs if series else None if cases.by_report is None else cases.by_report["flag"]
    found, blank = {}, np.zeros(len(table), dtype=bool)
    if flags is not None and flags.notna().any():
        filled = in_window(flags.isin(FILLED))
        blank = filled == steps
        found = {
            Reason.IRREGULAR_REPORTS: in_window(_long_spreads(flags)) > steps / 2,
            Reason.FILLED_DAYS: filled > steps / 2,
            Reason.ONE_DAY_DUMP: in_window(flags == Reason.ONE_DAY_DUMP) > 0,
        }
    if series and series.nowcast and cases.reports is not None:
        every, timely = (
            in_window(totals(reports, "onset", cases.through, cases.step))
            for reports in (cases.reports, reported_within(cases.reports, max_delay))
        )
        found[Reason.LATE_REPORTS] = every - timely > LATE_SHARE_FLAGGED * every
    is_pending = series and any(notice.reason == Reason.PENDING_SUSPECTS for notice in series.notices)
    if not (found or is_pending):
        return table
    table = table.copy()
    open_to_flag = table["mean"].notna() & (
        table["flag"].isna() | table["flag"].isin([Reason.START_UP, Reason.WIDE_WINDOW])
    )
    for reason, windows in found.items():
        table.loc[windows & open_to_flag, "flag"] = reason.value
    table.loc[blank & open_to_flag, table.select_dtypes("float").columns] = float("nan")
    if is_pending:
        table.loc[table["flag"] == Reason.PARTIAL_DATA, "flag"] = Reason.PENDING_SUSPECTS.value
    return table


def _repairs(cases: Cases) -> pd.Series:
    counts = cases.by_report if cases.by_report is not None else cases.by_onset
    return pd.Series(index=pd.DatetimeIndex([]), dtype=object) if counts is None else counts["flag"]


def _long_spreads(flags: pd.Series) -> pd.Series:
    """Steps in a run of catch-ups that outlasts a long weekend."""
    spread = flags == Reason.CATCH_UP
    return spread & (spread.groupby((~spread).cumsum()).transform("sum") >= WEEK)


def _repair_in_words(cases: Cases, reason: Reason, dates: pd.DatetimeIndex) -> str:
    counts = cases.by_report if cases.by_report is not None else cases.by_onset
    assert counts is not None
    if reason is Reason.ONE_DAY_DUMP:
        raw, value = counts.loc[dates[-1], ["raw", "value"]]
        done = (
            "It is too soon to tell it from a real jump, so it was kept: if it is a dump, put it in excluded_dates."
            if raw == value
            else "It was taken as a dump of old cases, and replaced by the level of the days around it."
        )
        earlier = f" So was each of {', '.join(dates[-6:-1].strftime('%Y-%m-%d'))}." if len(dates) > 1 else ""
        return f"{dates[-1]:%Y-%m-%d} has {raw:,.0f} cases, many times any day near it. {done}{earlier}"
    if reason is Reason.NO_DATA and cases.step.is_weekly:
        year, week = cases.step.week_number(dates[-1])
        others = (
            f", as are {len(dates) - 1:,} earlier weeks since {dates[0]:%Y-%m-%d}" if len(dates) > 1 else ""
        )
        return f"Week {week} of {year} is absent or empty{others}. A zero is not plausible, so the count is unknown."
    between = f"from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
    if reason is Reason.CATCH_UP and _long_spreads(counts["flag"])[dates].any():
        return (
            f"The total moves only at irregular intervals {between}, and was adjusted: each rise was spread over the "
            f"{cases.step.unit}s before it, so changes between reports cannot be seen."
        )
    return f"Cases {between} were adjusted for {reason.replace('_', ' ')}: {len(dates):,} of those {cases.step.unit}s."
