"""Suspects and pending results: rows that count today, and of which many will be discarded.

Older weeks have lost such rows and recent ones have not, which reads as a rise. So each notification day gets the
chance that one of its rows will remain a case. See docs/methods/completed-series.md.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from estimation.time_step import WEEK

# Each of these is a judgement.
LEARNED_DAYS = 2 * 365
# Rows are followed until this share of the discards has come, within these bounds in days.
SETTLED_SHARE, SOONEST_SETTLED, LATEST_SETTLED = 0.99, 14, 120
# Where no discard is dated, rows settle in this long. SIVIGILA allows 45 days for measles.
ASSUMED_SETTLED = 56
FEWEST_FOLLOWED = 10
# The sd of the log odds by which today's suspects may fare otherwise than earlier ones, as when an outbreak begins.
CHANGE_OF_FATE = 0.5
# Unsettled rows are told when their share in the last weeks is this far above the usual, and by so many errors.
TOLD_DAYS, LEAST_EXCESS, LEAST_ERRORS = 3 * WEEK, 0.15, 3
# Both parameters of the beta distribution of an unknown share: most may remain, or most may go.
UNKNOWN_FATE = 0.3


@dataclass(frozen=True)
class Suspects:
    """Each has `date`, `report` and `count`."""

    ruled_out: pd.DataFrame  # the rows that were discarded in the end, by onset and notification
    discards: (
        pd.DataFrame
    )  # the same rows by notification and the day of their discard, where the list gives it
    pending: (
        pd.DataFrame
    )  # by notification: +1 on that day for an unsettled row, and −1 on the day that settled it


@dataclass(frozen=True)
class Fate:
    """What will become of the rows that still stand. Arrays run by the days since their notification."""

    remaining: np.ndarray  # (draws, days): the chance of remaining a case. For older rows it is 1
    of_new_rows: np.ndarray  # (draws,): the same for a row that has yet to be notified
    still_standing: np.ndarray  # (days,): the share of the rows ruled out in the end that had not been yet
    is_learned: bool  # from dated discards. Otherwise the draws span all that could happen


def fate_of(
    cases: pd.DataFrame, suspects: Suspects, today: pd.Timestamp, draws: int, rng: np.random.Generator
) -> Fate | None:
    """None where the last weeks are as settled as the earlier ones. `cases` has `report` and `count`."""

    def by_age(rows: pd.DataFrame, notified: str) -> np.ndarray:
        age = (today - rows[notified]).dt.days
        kept = (age < LEARNED_DAYS) & (rows["report"] <= today)
        return np.bincount(age[kept].astype(int), rows["count"][kept], LEARNED_DAYS)

    ruled_out, pending = by_age(suspects.ruled_out, "report"), by_age(suspects.pending, "date")
    notified = by_age(cases, "report") + ruled_out
    if (learned := _from_discards(suspects, today, draws, rng)) is not None:
        chance = learned
        undiscarded = (ruled_out - by_age(suspects.discards, "date")).clip(min=0)
        unsure, still_standing = pending, undiscarded / np.maximum(ruled_out, 1)
    elif (unsure := _excess_pending(pending, notified)).any():
        chance = np.tile(rng.beta(UNKNOWN_FATE, UNKNOWN_FATE, (draws, 1)), ASSUMED_SETTLED)
        still_standing = np.zeros(LEARNED_DAYS)
    else:
        return None
    days = chance.shape[1]
    standing = notified - ruled_out * (1 - still_standing)
    at_risk = np.minimum(unsure / np.maximum(standing, 1), 1)[:days]
    remaining, newest = 1 - at_risk * (1 - chance), slice(0, SOONEST_SETTLED)
    # New rows are like the newest, so that a rise in confirmed cases goes on. One pending row steadies a small number.
    of_new_rows = (remaining[:, newest] @ standing[newest] + chance[:, 0]) / (notified[newest].sum() + 1)
    return Fate(remaining, of_new_rows, still_standing[:days], learned is not None)


def _from_discards(
    suspects: Suspects, today: pd.Timestamp, draws: int, rng: np.random.Generator
) -> np.ndarray | None:
    """(draws, days): the chance of remaining, of a row that is pending at that age.

    It is the share that did remain, of the earlier rows that were pending at that age and have settled since.
    """
    discards = _with_ages(suspects.discards, today)
    if discards["count"].sum() < FEWEST_FOLLOWED:
        return None
    longest = np.quantile(discards["wait"], SETTLED_SHARE, weights=discards["count"], method="inverted_cdf")
    days = int(np.clip(longest + 1, SOONEST_SETTLED, LATEST_SETTLED))

    def so_far(events: pd.DataFrame) -> np.ndarray:
        settled = events[events["age"].between(days, LEARNED_DAYS - 1)]
        return np.bincount(settled["wait"].clip(0, days), settled["count"], days + 1).cumsum()

    waiting, gone = so_far(_with_ages(suspects.pending, today))[:days], so_far(discards)
    if waiting[0] < FEWEST_FOLLOWED:
        return None
    discarded = gone[-1] - gone[:days] + 0.5
    kept = np.maximum(waiting - discarded, 0) + 1
    sd = np.sqrt(1 / kept + 1 / discarded + CHANGE_OF_FATE**2)
    return expit(np.log(kept / discarded) + sd * rng.standard_normal((draws, 1)))


def _with_ages(events: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    known = events[events["report"] <= today]
    return known.assign(age=(today - known["date"]).dt.days, wait=(known["report"] - known["date"]).dt.days)


def _excess_pending(pending: np.ndarray, notified: np.ndarray) -> np.ndarray:
    """By age, the pending rows beyond the share that older weeks keep for good. All 0 unless they stand out."""
    settled_from = min(ASSUMED_SETTLED, np.flatnonzero(notified).max(initial=0) // 2)
    recent = slice(0, min(TOLD_DAYS, settled_from))
    totals = np.array([notified[recent].sum(), notified[settled_from:].sum()])
    if not totals.all():
        return np.zeros(len(pending))
    # A weekly series lacks the cases of its week in progress, so a share can pass 1 where every row is pending.
    lately, usual = np.minimum(np.array([pending[recent].sum(), pending[settled_from:].sum()]) / totals, 1)
    pooled = totals @ [lately, usual] / totals.sum()
    if lately - usual < max(LEAST_EXCESS, LEAST_ERRORS * np.sqrt(pooled * (1 - pooled) * (1 / totals).sum())):
        return np.zeros(len(pending))
    return ((pending - usual * notified) / (1 - usual)).clip(min=0) * (np.arange(len(pending)) < settled_from)
