"""The arena's final series, from which the forecast's regression is learned."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from estimation.forecast.evidence import BEDS, Observed
from estimation.repair.artefacts import repair_counts
from estimation.time_step import TimeStep

_CANADA = ("Alberta", "British Columbia", "Manitoba", "Ontario", "Quebec", "Saskatchewan")
_COUNTRIES = ("Austria", "Czechia", "Germany", "Italy", "Poland", "Portugal")
WEEKLY_TRIANGLES = {"de-flu": "Germany", "de-are": "Germany", "pr-dengue": "Puerto Rico"}
# American hospitals did not have to report in these weeks, so their counts fall and rise for no epidemic reason.
UNREPORTED = slice("2024-05-01", "2024-11-08")


@dataclass(frozen=True)
class Place:
    set: str
    country: str
    series: dict[str, Observed]
    population: float | None = None


def country_of(region: str) -> str:
    """For a region of `beds` or `euro-hub`."""
    if region in _COUNTRIES:
        return region
    return "Canada" if region in _CANADA else "Italy"


def season_of(day: pd.Timestamp) -> int:
    """The year in which the northern influenza season of this day began, counted from July."""
    return day.year - (day.month < 7)


def read(folder: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(folder / f"{name}.csv.gz")
    dated = [column for column in table if column == "as_of" or column.endswith("date")]
    return table.astype(dict.fromkeys(dated, "datetime64[us]"))


def final_series(arena: Path) -> Iterator[Place]:
    daily = read(arena / "beds", "series")
    hub = _last_version(arena / "euro-hub").merge(read(arena / "euro-hub", "population"))
    for region, rows in pd.concat([daily, hub[~hub["region"].isin(daily["region"])]]).groupby("region"):
        counted = {
            name: rows.set_index("date")[name].dropna() for name in (*BEDS, "cases", "deaths", "admissions")
        }
        series = {
            name: Observed(values, is_census=True)
            if name in BEDS
            else Observed(repair_counts(values)["value"])
            for name, values in counted.items()
            if len(values)
        }
        yield Place("covid", country_of(str(region)), series, rows["population"].iloc[0])

    flu = final_admissions(arena)
    yield from _weekly("flusight", "United States", flu.drop(flu.loc[UNREPORTED].index))
    for name, country in WEEKLY_TRIANGLES.items():
        yield from _weekly(name, country, final_weeks(arena / name))


def final_admissions(arena: Path) -> pd.DataFrame:
    """FluSight's, with a row a week and a column a region."""
    return (
        _last_version(arena / "flusight")
        .pivot(index="date", columns="region", values="admissions")
        .astype(float)
    )


def final_weeks(folder: Path) -> pd.DataFrame:
    """The same for a weekly triangle, without the last weeks, which are still filling in."""
    counts = read(folder, "triangle").groupby(["reference_date", "region"])["count"].sum().unstack()
    return counts.asfreq("7D").fillna(0).clip(lower=0).iloc[:-4]


def _last_version(folder: Path) -> pd.DataFrame:
    versions = read(folder, "versions").sort_values(["date", "as_of"])
    return versions.drop_duplicates(["region", "date"], keep="last")


def _weekly(name: str, country: str, counts: pd.DataFrame) -> Iterator[Place]:
    for _, values in counts.items():
        yield Place(name, country, {"admissions": Observed(values, TimeStep.of(counts.index))})
