"""Each region's signals. A run's regions are tested together, to use neighbours and limit false discoveries."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimation.endemic_channel import ALERT
from estimation.signals.evidence import LOOK_BACK, Evidence, weigh
from estimation.signals.places import discoveries, neighbourhoods, with_neighbours
from estimation.signals.seasonal import IN_WEEKS
from estimation.time_step import WEEK, TimeStep
from flows.analysis.weekly_cases import WeeklyCases
from flows.inputs.region import RegionInputs
from flows.places.municipalities import centres
from flows.regions import parent_region
from flows.settings import MethodSettings
from storage.measures import Measure
from storage.tables.signals import SignalMethod, SignalStatus

STORED_WEEKS = 8
# A signal is new after this many weeks without one.
QUIET_WEEKS = ALERT.quiet_weeks
TESTED_WEEKS = STORED_WEEKS + QUIET_WEEKS
_MAX_Z_SCORE = 5  # beyond this normal score, more evidence does not raise a signal's rank

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class WeeksToTest:
    """What the signals need of one region. Each array ends with the week `last`, and has NaN for an unknown one."""

    last: pd.Timestamp
    counts: np.ndarray
    at_least: np.ndarray  # a lower quantile of the final counts, once reports and test results are in
    draws: np.ndarray  # (draws, `TESTED_WEEKS`)
    confirmed: np.ndarray | None = None  # only for an event in which one case matters
    has_stopped: bool = False

    @classmethod
    def of(
        cls, inputs: RegionInputs, weekly: WeeklyCases | None, settings: MethodSettings
    ) -> "WeeksToTest | None":
        if (cases := inputs.cases) is None:
            return None
        step = weekly.step if weekly else settings.week_step
        if weekly is None:
            weekly = WeeklyCases(
                step, pd.Series([np.nan], [step.last_whole(cases.through)]), np.empty((1, 0))
            )
        if inputs.notified and inputs.notified.listed_from:
            weekly = weekly.with_zeros_from(inputs.notified.listed_from, cases.missing_years)
        own_last, due = weekly.reported.index[-1], step.last_whole(inputs.as_of)
        is_behind = cases.has_stopped or (cases.short_week or cases.through) < due
        last = due if is_behind or settings.signals.one_case else own_last

        def ending_last(values: np.ndarray, weeks: int) -> np.ndarray:
            unknown = np.full((*values.shape[:-1], weeks), np.nan)
            later = unknown[..., : max((last - own_last).days // WEEK, 0)]
            return np.concatenate([unknown, values, later], axis=-1)[..., -weeks:]

        counts, at_least = (weekly.quantile(level) for level in (0.5, 1 - ALERT.probability))
        return cls(
            last,
            ending_last(counts, LOOK_BACK + TESTED_WEEKS),
            ending_last(at_least, LOOK_BACK + TESTED_WEEKS),
            ending_last(weekly.last(TESTED_WEEKS), TESTED_WEEKS).astype(np.float32),
            _confirmed(inputs, step, last) if settings.signals.one_case else None,
            cases.has_stopped,
        )


def _confirmed(inputs: RegionInputs, step: TimeStep, last: pd.Timestamp) -> np.ndarray:
    """Cases that are not pending, by week of notification. Those of the week in progress count in the last."""
    cases, notified = inputs.cases, inputs.notified
    assert cases and notified
    if Measure.LISTED_CASES in notified.frames:
        # A suspect counts from the day that it is confirmed. One that is discarded never does.
        signs = {Measure.LISTED_CASES: 1, Measure.LISTED_PENDING: -1}
        if Measure.LISTED_DISCARDS in notified.measures:
            signs |= {Measure.LISTED_RULED_OUT: 1, Measure.LISTED_DISCARDS: -1}
        changes = [
            sign * rows.set_index("report_date")["value"]
            for measure, sign in signs.items()
            if (rows := notified.frames.get(measure)) is not None
        ]
        counts = pd.concat(changes)
    else:
        table = cases.by_report if cases.by_report is not None else cases.by_onset
        assert table is not None
        counts = table["raw"].dropna()
    weeks = pd.date_range(end=last, periods=TESTED_WEEKS + IN_WEEKS, freq=step.length)
    ends = step.end_of(pd.DatetimeIndex(counts.index))
    totals = counts.groupby(ends.where(ends <= last, last)).sum().reindex(weeks, fill_value=0.0).astype(float)
    return totals.clip(lower=0).where((weeks <= cases.through) | (totals > 0)).to_numpy(float)


def signal_tables(watched: Mapping[str, WeeksToTest]) -> dict[str, Columns]:
    """By region, the columns of its rows in `signals`. Each administrative level is tested separately."""
    sizes, alike, tables = Counter(map(_level, watched)), defaultdict(list), {}
    for region, each in watched.items():
        alike[_level(region), each.last].append(region)
    for (level, last), regions in alike.items():
        columns = judge_places(regions, [watched[region] for region in regions], sizes[level])
        dates = pd.date_range(end=last, periods=STORED_WEEKS, freq=f"{WEEK}D").to_numpy()
        for row, region in enumerate(regions):
            stored = {name: values[row, -STORED_WEEKS:] for name, values in columns.items()}
            tables[region] = {"date": dates} | stored
    return tables


def _level(region: str) -> int:
    return _level(parent) + 1 if (parent := parent_region(region)) else 0


def judge_places(regions: list[str], watched: list[WeeksToTest], places: int) -> Columns:
    """Each column as (regions, weeks). `places` is how many are tested in all."""
    counts = np.stack([each.counts for each in watched])
    at_least = np.stack([each.at_least for each in watched])
    evidence = weigh(counts, TESTED_WEEKS, at_least)
    columns = _by_count(evidence, p_values(regions, counts, at_least, evidence), places)
    columns["observed"] = counts[:, -TESTED_WEEKS:]
    passing = [
        (each.draws > limit).mean(axis=0) for each, limit in zip(watched, evidence.threshold, strict=True)
    ]
    columns["probability"] = np.where(np.isnan(evidence.p_value), np.nan, passing)
    if watched[0].confirmed is not None:
        columns |= _by_one_case(np.stack([each.confirmed for each in watched if each.confirmed is not None]))
    is_silent = evidence.is_silent.copy()
    is_silent[:, -1] |= np.array([each.has_stopped for each in watched], dtype=bool)
    return _with_status_and_rank(columns, is_silent)


def p_values(regions: list[str], counts: np.ndarray, at_least: np.ndarray, own: Evidence) -> np.ndarray:
    """With the evidence of each municipality's neighbourhood, whose total is tested as a series of its own."""
    near = neighbourhoods(np.array([centres().get(region, (np.nan, np.nan)) for region in regions]))
    around = np.full_like(own.p_value, np.nan)
    if (has_any := near.sum(axis=1) > 1).any():
        is_unknown = near[has_any] @ np.isnan(counts).astype(float) > 0
        totals = np.where(is_unknown, np.nan, near[has_any] @ np.nan_to_num(counts))
        least = np.where(is_unknown, np.nan, near[has_any] @ np.nan_to_num(at_least))
        together = weigh(totals, own.p_value.shape[1], least)
        around[has_any] = np.where(together.has_enough, together.p_value, np.nan)
    return np.where(own.has_enough | np.isnan(own.p_value), with_neighbours(own.p_value, around), 1.0)


def _by_count(evidence: Evidence, p_value: np.ndarray, places: int) -> Columns:
    method = np.where(evidence.is_seasonal, SignalMethod.FARRINGTON, SignalMethod.RECENT)
    basis = np.select([p_value < evidence.p_value, evidence.weeks > 1], ["neighbours", "weeks"], "week")
    return {
        "method": np.where(np.isnan(p_value), SignalMethod.NONE, method),
        "expected": evidence.expected,
        "threshold": evidence.threshold,
        "p_value": p_value,
        "excess": evidence.excess,
        "is_signal": discoveries(p_value, places),
        "evidence": basis,
    }


def _by_one_case(confirmed: np.ndarray) -> Columns:
    """A case stays a signal for four weeks, so that a bulletin cannot miss it."""
    recent = np.lib.stride_tricks.sliding_window_view(np.nan_to_num(confirmed), IN_WEEKS, axis=1).sum(axis=-1)
    observed, recent = confirmed[:, -TESTED_WEEKS:], recent[:, -TESTED_WEEKS:]
    is_unknown = np.isnan(observed) & (recent < 1)
    return {
        "method": np.where(is_unknown, SignalMethod.NONE, SignalMethod.ONE_CASE),
        "observed": observed,
        "threshold": np.zeros(observed.shape),
        "probability": np.where(np.isnan(observed), np.nan, observed >= 1),
        "p_value": np.full(observed.shape, np.nan),
        "excess": recent,
        "is_signal": recent >= 1,
        "evidence": np.where(observed >= 1, "week", "weeks"),
    }


def _with_status_and_rank(columns: Columns, is_silent: np.ndarray) -> Columns:
    is_signal, is_unknown = columns["is_signal"], columns["method"] == SignalMethod.NONE
    before = np.stack([np.pad(is_signal, ((0, 0), (lag, 0)))[:, :-lag] for lag in range(1, QUIET_WEEKS + 1)])
    is_a_new_case = (columns["method"] == SignalMethod.ONE_CASE) & (columns["observed"] >= 1)
    statuses = {
        SignalStatus.NEW: is_signal & (~before.any(axis=0) | is_a_new_case),
        SignalStatus.CONTINUING: is_signal,
        SignalStatus.SILENT: is_silent,
        SignalStatus.UNKNOWN: is_unknown,
        SignalStatus.ENDED: before[0],
    }
    z_score = np.nan_to_num(-ndtri(columns["p_value"]), nan=_MAX_Z_SCORE).clip(0, _MAX_Z_SCORE)
    weight = np.where(is_signal, columns["excess"] * z_score, -np.inf)
    rank = (-weight).argsort(axis=0, kind="stable").argsort(axis=0) + 1
    return columns | {
        "status": np.select(list(statuses.values()), list(statuses), SignalStatus.NONE),
        "is_signal": np.where(is_unknown, None, is_signal),  # type: ignore[call-overload]
        "evidence": np.where(is_signal, columns["evidence"], None),  # type: ignore[call-overload]
        "rank": np.where(is_signal, rank, None),  # type: ignore[call-overload]
    }
