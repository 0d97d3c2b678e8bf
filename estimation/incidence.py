"""Counts by onset whose last steps are uncertain: what Rt and the growth rate are estimated from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.dispersion import nowcast_excess_variation
from estimation.renewal import Window, infectiousness, split_counts, step_of, to_days, to_steps, window_sums
from estimation.time_step import TimeStep

# Judgement: a window that is expected to hold less than this share of its cases rests on partial data.
SETTLED_SHARE = 0.9


@dataclass(frozen=True)
class Incidence:
    """Final counts, and then a nowcast's draws."""

    step: TimeStep
    final: np.ndarray  # (earlier steps,)
    recent: np.ndarray  # (draws, last steps)
    median: np.ndarray  # (all steps,), as are the rest
    share_in: np.ndarray  # already reported
    imported_share: np.ndarray  # as reported so far: imported cases are taken to be as late as local ones
    excess_variation: np.ndarray  # κ in variance = mean + κ mean²

    @classmethod
    def of(
        cls,
        cases: pd.Series,
        recent: np.ndarray,
        completeness: np.ndarray | None = None,
        imported: pd.Series | None = None,
        repairs: pd.Series | None = None,
    ) -> "Incidence":
        """From the counts as reported, and (draws, last steps) that replace the last of them."""
        reported, arrivals = split_counts(cases, imported)
        step, recent = step_of(cases), np.asarray(recent, float)[:, -len(cases) :]
        final = reported[: len(reported) - recent.shape[1]]
        median = np.concatenate([final, np.median(recent, axis=0)])
        share_in = np.divide(reported, median, out=np.ones_like(reported), where=median > 0)
        if completeness is not None and len(completeness):
            share_in[-len(completeness) :] = completeness[-len(reported) :]
        imported_share = np.divide(arrivals, reported, out=np.zeros_like(reported), where=reported > 0)
        excess = nowcast_excess_variation(median, share_in, repairs, step)
        return cls(step, final, recent, median, share_in, imported_share, excess)

    @cached_property
    def draws(self) -> np.ndarray:
        """(draws, all steps)."""
        return self.last(len(self.median))

    def last(self, steps: int) -> np.ndarray:
        """(draws, this many of the last steps)."""
        final = self.final[len(self.median) - steps :]
        return np.hstack([np.tile(final, (len(self.recent), 1)), self.recent])[:, -steps:]

    def share_in_windows(self, window: Window) -> np.ndarray:
        """For each window of this many steps, the share of its cases that is expected to be in."""
        return window_sums(self.share_in, window) / window

    def infectiousness(self, intervals: np.ndarray) -> np.ndarray:
        """Λ for each draw and step. The draws take the rows of (intervals, days) weights in turn."""
        # The earlier days are the same in every draw, so they are summed once for each interval. How a week is
        # shared among its days depends on the next one, so the last final week is not among them.
        shared = max(len(self.final) - self.step.is_weekly, 0)
        first = max(shared - 1, 0)
        own_days = to_days(self.draws[:, first:], self.step)[:, (shared - first) * self.step.days :]
        shared_days = to_days(self.median, self.step)[: shared * self.step.days]
        from_shared = infectiousness(np.pad(shared_days, (0, own_days.shape[1])), intervals)
        result = to_steps(from_shared, self.step)[np.arange(len(own_days)) % len(intervals)]
        if days := own_days.shape[1]:
            lag = np.arange(days) - np.arange(days)[:, None]
            for turn, weights in enumerate(np.pad(intervals, ((0, 0), (0, days)))):
                rows = slice(turn, None, len(intervals))
                # The weight of lag 0 is 0, so clipping leaves out the days that come later.
                result[rows, shared:] += own_days[rows] @ to_steps(weights[lag.clip(0)], self.step)
        return result
