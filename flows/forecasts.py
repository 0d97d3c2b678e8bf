"""The forecast of ICU beds, ward beds and deaths, and the risk of running out of beds."""

import numpy as np
import pandas as pd

from estimation.quantiles import quantile_frame
from flows.estimates import Transmission
from flows.inputs import RegionInputs
from flows.seeds import seeded
from flows.settings import MethodSettings
from simulation.forecast.capacity import beds_needed, chance_exceeded
from simulation.forecast.dynamics import wander
from simulation.state import Start
from storage import tables
from storage.runs import RegionResult

DAYS = 28
BEDS = ("icu", "ward")


def add_forecasts(
    result: RegionResult,
    inputs: RegionInputs,
    transmission: Transmission,
    start: Start,
    settings: MethodSettings,
) -> None:
    rng = seeded(inputs.region, inputs.as_of, "forecast")
    projection = wander(start, DAYS, rng)
    dates = projection.dates[1:]
    draws = {name: rng.poisson(projection.measure(name)[:, 1:]) * 1.0 for name in (*BEDS, "deaths")}
    risks = []
    for name in BEDS:
        held = inputs.beds.get(f"{name}_capacity")
        capacity = getattr(inputs.place, f"{name}_capacity") or (None if held is None else held.iloc[-1])
        risk = {
            "measure": name,
            "anchored": getattr(start, f"{name}_anchored"),
            "occupied": inputs.beds[name].iloc[-1] if name in inputs.beds else None,
            "capacity": capacity,
            "beds_needed": beds_needed(draws[name]),
        }
        if capacity:
            chance = chance_exceeded(draws[name], capacity)
            risk |= {f"prob_within_{days}": chance[days - 1] for days in (7, 14, 28)}
            risk["likely_date"] = dates[chance > 0.5].min()
            draws[f"{name}_occupancy"] = np.minimum(draws[name], capacity)
        risks.append(risk)
    frames = [quantile_frame(dates, values).assign(measure=name) for name, values in draws.items()]
    result.frames[tables.Forecast] = pd.concat(frames, ignore_index=True)
    result.frames[tables.CapacityRisk] = pd.DataFrame(risks)
