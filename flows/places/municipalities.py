"""DANE's municipalities: their DIVIPOLA codes, names, centres and projected populations."""

import csv
from collections import Counter, defaultdict
from functools import cache
from importlib.resources import files


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files("flows.places") / name).read_text(encoding="utf-8").splitlines()))


@cache
def municipalities() -> dict[str, tuple[str, ...]]:
    """By region code, the usual name and then any other."""
    rows = _rows("municipalities.csv")
    return {f"CO-{row['code']}": tuple(filter(None, (row["name"], row["other_name"]))) for row in rows}


@cache
def centres() -> dict[str, tuple[float, float]]:
    """Latitude and longitude, by region code."""
    rows = (row for row in _rows("municipalities.csv") if row["latitude"])
    return {f"CO-{row['code']}": (float(row["latitude"]), float(row["longitude"])) for row in rows}


@cache
def _populations() -> dict[str, Counter[int]]:
    people: dict[str, Counter[int]] = defaultdict(Counter)
    for row in _rows("populations.csv"):
        code = f"CO-{row.pop('code')}"
        by_year = {int(year): int(count) for year, count in row.items() if count}
        for region in (code, code[:5], code[:2]):
            people[region].update(by_year)
    return dict(people)


def projected_population(code: str, year: int) -> int | None:
    """Of a municipality, a department or Colombia. Outside the projection's years, the nearest stands in."""
    by_year = _populations().get(code)
    return (by_year[min(max(year, min(by_year)), max(by_year))] or None) if by_year else None
