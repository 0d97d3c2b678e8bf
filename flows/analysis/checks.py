"""What must hold before a region's results are published."""

import numpy as np
import pandas as pd

from estimation.quantiles import QUANTILE_COLUMNS
from estimation.reasons import Reason
from storage import tables
from storage.notices import Notice
from storage.results.runs import RegionResult

_ROUNDING = 1e-6
_PLAUSIBLE_JUMP = 0.3
_RECENT_RUN = pd.Timedelta(days=7)


class FailedCheck(Exception):
    """A result is unfit to publish. Its region is left out, and the run is marked partial."""


def check_people_conserved(scenario: str, relative_error: float) -> None:
    if not relative_error < _ROUNDING:
        raise FailedCheck(f"scenario {scenario} gains or loses {relative_error:.1e} of the population")


def check_result(result: RegionResult, *, counts_can_fall: bool = False) -> None:
    """`counts_can_fall` where the source has withdrawn cases before, so that a nowcast may be below the reports."""
    for model, frame in result.frames.items():
        name = str(model.__tablename__)
        columns = {label: column.to_numpy() for label, column in frame.items()}
        if not columns.keys() >= set(QUANTILE_COLUMNS):
            if any(np.isinf(values).any() for values in columns.values() if values.dtype.kind == "f"):
                raise FailedCheck(f"{name} has an infinite value")
            continue
        values = np.column_stack([columns[label] for label in QUANTILE_COLUMNS]).astype(float)
        # An estimate of Rt may be missing, but only with a reason.
        excused = frame["flag"].notna().to_numpy()[:, None] if model is tables.RtEstimate else False
        if not (np.isfinite(values) | (np.isnan(values) & excused)).all():
            raise FailedCheck(f"{name} has a value that is not finite")
        slack = _ROUNDING * np.maximum(np.abs(values[:, 1:]), 1)
        is_negative = model is not tables.GrowthRate and (values < -_ROUNDING).any()
        if (np.diff(values) < -slack).any() or is_negative:
            raise FailedCheck(f"{name} has quantiles that are negative or out of order")
        if (
            model is tables.Nowcast
            and not counts_can_fall
            and (values[:, 0] < frame["reported"] - _ROUNDING).any()
        ):
            raise FailedCheck("the nowcast is below what is already reported")


def implausible_jump(tonight: pd.DataFrame, before: pd.DataFrame) -> Notice | None:
    """Compare the latest headline Rt of two runs. A jump is large, and outside the earlier interval."""
    tonight, before = tonight.dropna(subset="mean"), before.dropna(subset="mean")
    if tonight.empty or before.empty:
        return None
    now, then = tonight.iloc[-1], before.iloc[-1]
    expected = (
        then["q025"] <= now["mean"] <= then["q975"] or abs(now["mean"] - then["mean"]) <= _PLAUSIBLE_JUMP
    )
    if expected or now["date"] - then["date"] > _RECENT_RUN:
        return None
    detail = (
        f"Rt went from {then['mean']:.2f} on {then['date']:%Y-%m-%d} to {now['mean']:.2f}. "
        "Look for a backlog or a revision in the data before acting on it."
    )
    return Notice("rt", Reason.IMPLAUSIBLE_JUMP, detail)
