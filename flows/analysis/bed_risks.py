"""The risk of running out of beds, and the caveats of a forecast of beds."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.forecast.capacity import beds_needed, chance_exceeded
from estimation.forecast.mechanistic.beds import saturation
from estimation.reasons import Reason
from flows.analysis.region_forecasts import Forecast
from flows.inputs.observed import BED_NAMES, counted_capacity
from flows.inputs.region import RegionInputs
from simulation.initial_state.anchoring import ANCHOR_DAYS
from simulation.initial_state.state import Start
from storage.notices import Notice

RISK_DAYS = (7, 14, 28)


def risk(inputs: RegionInputs, made: Forecast, measure: str) -> dict[str, Any]:
    """A row of `capacity_risks`."""
    demand, last = made.ensemble.draws, _last_count(made)
    counted = counted_capacity(inputs, measure, pd.DatetimeIndex([made.origin])).item()
    capacity = getattr(inputs.place, f"{measure}_capacity") or (None if np.isnan(counted) else counted)
    row = {
        "measure": measure,
        "anchored": not last.empty,
        "occupied": None if last.empty else last.item(),
        "capacity": capacity,
        "beds_needed": beds_needed(demand, made.ensemble.members.values()),
    }
    if capacity is not None:
        chance = chance_exceeded(demand, capacity)
        row |= {f"prob_within_{days}": chance[days - 1] for days in RISK_DAYS}
        row["likely_date"] = made.dates[chance > 0.5].min()
    return row


def bed_notices(inputs: RegionInputs, start: Start | None, made: Forecast, measure: str) -> list[Notice]:
    name, last = BED_NAMES[measure], _last_count(made)
    if last.empty:
        detail = f"{name} occupancy is not recent, so that forecast is unanchored and may be far off."
        # Where the scenarios are unanchored too, their notice covers both.
        unsaid = start is None or getattr(start, f"{measure}_anchored")
        return [Notice("forecast", Reason.UNANCHORED, detail)] if unsaid else []
    capacity = counted_capacity(inputs, measure, last.index)
    if capacity.isna().item():
        detail = (
            f"{name} capacity is unknown, so the risk of passing it is not estimated. Ingest a capacity column, "
            f'or set places."{inputs.region}".{measure}_capacity.'
        )
        return [Notice("forecast", Reason.NO_CAPACITY, detail)]
    if saturation(last.to_numpy(dtype=float), capacity.to_numpy()).item() > 0:
        allowance = (
            "The forecast allows for patients who found no bed; the scenarios do not."
            if "mechanistic" in made.ensemble.members
            else "The forecast cannot allow for patients who found no bed, so it may run low."
        )
        detail = (
            f"{name} beds are {last.item() / capacity.item():.0%} full, so occupancy may understate demand."
        )
        return [Notice("forecast", Reason.BEDS_SATURATED, f"{detail} {allowance}")]
    return []


def _last_count(made: Forecast) -> pd.Series:
    """The count of occupied beds that anchors the forecast: one row, or none."""
    if made.known is None:
        return pd.Series(dtype=float)
    return made.known.values.loc[made.origin - pd.Timedelta(days=ANCHOR_DAYS) :].iloc[-1:]
