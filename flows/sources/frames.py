"""Build the frames of observations that every source returns."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

KEY = ["region", "measure", "date", "report_date"]


def frame_of(
    regions: Sequence[str],
    codes: np.ndarray,
    measure: str,
    values: np.ndarray,
    dates: np.ndarray | None = None,
    report_dates: np.ndarray | None = None,
) -> pd.DataFrame:
    """One measure's observations. `codes` index `regions`."""
    days, report_days = (
        np.full(len(codes), np.datetime64("NaT", "s"))
        if each is None
        else each.astype("datetime64[s]", copy=False)
        for each in (dates, report_dates)
    )
    return pd.DataFrame(
        {
            "region": pd.Categorical.from_codes(codes, pd.Index(regions, dtype="str")),
            "measure": pd.Categorical.from_codes(np.zeros(len(codes), np.int8), pd.Index([str(measure)])),
            "date": days,
            "report_date": report_days,
            "value": values.astype(float, copy=False),
        },
        copy=False,
    )


def frame_of_series(series: pd.Series, measure: str) -> pd.DataFrame:
    """From values indexed by region, and then by date and report date if they have them. Missing values get no row."""
    series = series.dropna()
    codes, regions = pd.factorize(series.index.get_level_values(0))
    dates = (series.index.get_level_values(level).to_numpy() for level in range(1, series.index.nlevels))
    return frame_of(list(regions), codes, measure, series.to_numpy(), *dates)


def join_frames(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate, keeping the categories categorical."""
    frames = list(frames) or [frame_of([], np.zeros(0, int), "", np.zeros(0))]
    types = {
        name: pd.CategoricalDtype(sorted({value for frame in frames for value in frame[name].unique()}))
        for name in ("region", "measure")
    }
    recoded = [
        frame.assign(
            **{name: frame[name].cat.set_categories(kind.categories) for name, kind in types.items()}
        )
        for frame in frames
    ]
    return pd.concat(recoded, ignore_index=True)


def added(observations: pd.DataFrame, *also_by: str) -> pd.DataFrame:
    """With the values of each key summed."""
    groups = observations.groupby([*KEY, *also_by], observed=True, dropna=False, as_index=False)
    return groups[["value"]].sum()
