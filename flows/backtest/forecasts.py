"""The `icu`, `ward` and `deaths` targets: the next four weeks, against what was counted."""

from functools import partial

import pandas as pd

from flows.backtest.replay import OUR_MODEL, Target, point_prediction
from flows.estimates import estimate_transmission
from flows.forecasts import add_forecasts
from flows.inputs import RegionInputs
from flows.observed import MEASURES, final_values
from flows.settings import MethodSettings
from flows.start import region_start
from storage import tables
from storage.runs import RegionResult


def _predict(measure: str, inputs: RegionInputs, settings: MethodSettings) -> dict[str, pd.DataFrame]:
    transmission, result = estimate_transmission(inputs, settings), RegionResult(inputs.region, "")
    add_forecasts(result, inputs, transmission, region_start(inputs, transmission, settings), settings)
    rows = result.frames[tables.Forecast]
    models = {OUR_MODEL: rows[rows["measure"] == measure]}
    if len(known := final_values(inputs, measure)):
        models["persistence"] = point_prediction(pd.Series(known.iloc[-1], models[OUR_MODEL]["date"]))
    return models


def _outcomes(measure: str, inputs: RegionInputs, settings: MethodSettings) -> pd.Series:
    return final_values(inputs, measure)


TARGETS = tuple(Target(name, partial(_predict, name), partial(_outcomes, name)) for name in MEASURES)
