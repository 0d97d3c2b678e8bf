"""Turn what a user typed after --region into region codes and back into names, and find the default as-of date."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from difflib import get_close_matches

from flows.errors import InputError, NoCasesThere, RunError
from flows.places.by_name import municipalities_named, only_one
from flows.regions import (
    ABROAD,
    DEPARTMENTS,
    UNKNOWN_PLACE,
    normalise,
    parent_region,
    region_code,
    region_name,
)
from storage.database import Database
from storage.ingested.series import regions_with_cases, stored_series, vintages
from storage.measures import EVENT_COUNTS
from storage.queries import region_names

_MUNICIPALITY = re.compile(r"CO-\d{5}")


def select_regions(database: Database, typed: Sequence[str]) -> list[str]:
    """`all` is Colombia and its departments. `municipalities` is every one that has stored data, or with a department,
    as in `municipalities:Tolima`, those of that department."""
    names = region_names(database)
    codes = []
    for text in typed:
        if text.lower() == "all" and text not in names:
            codes += ["CO", *DEPARTMENTS]
        elif is_municipalities(text):
            within = _one_region(department, names) if (department := text.partition(":")[2]) else ""
            codes += sorted(
                code for code in names if _MUNICIPALITY.fullmatch(code) and code.startswith(within)
            )
        else:
            codes.append(_one_region(text, names))
    if not codes:
        raise InputError("No region to work on. Give --region, or ingest a list that has municipalities.")
    return list(dict.fromkeys(codes))


def is_municipalities(text: str) -> bool:
    return text.lower().partition(":")[0] == "municipalities"


def select_region(database: Database, typed: str) -> str:
    return _one_region(typed, region_names(database))


def _one_region(text: str, names: dict[str, str]) -> str:
    if text in names:
        return text
    wanted, official = normalise(text), region_code(text)
    if official in names:
        return str(official)
    towns = municipalities_named(text)
    labels = [code for code in names if normalise(code) == wanted]
    stored = labels or [code for code, name in names.items() if normalise(name) == wanted or code in towns]
    if found := stored or ([official] if official else towns):
        return only_one(text, found)
    close = get_close_matches(text.title(), {*names.values(), *DEPARTMENTS.values()}, n=3)
    hint = f"Did you mean {' or '.join(close)}?" if close else "Give a code such as CO-11, or a stored label."
    raise InputError(f"Unknown region {text!r}. {hint}")


def outermost_regions(database: Database) -> list[str]:
    """Those with cases that lie in no other that has."""
    stored = set(stored_series(database, EVENT_COUNTS["cases"])["region"])
    return sorted(
        code for code in stored if parent_region(code) not in stored and code not in (ABROAD, UNKNOWN_PLACE)
    )


def without_any_case(database: Database, regions: Collection[str]) -> set[str]:
    """The regions that have no row of this disease, though the data cover them. For a rare one, that is most."""
    own = set(stored_series(database, (*EVENT_COUNTS["cases"], *EVENT_COUNTS["admissions"]))["region"])
    absent = set(regions) - own
    if not (own and absent):
        return set()
    covered = absent & regions_with_cases(database)
    by_year = {
        code
        for code in own & {*map(parent_region, absent)}
        if any(each.years for each in vintages(database, code).values())
    }
    return covered | {code for code in absent if parent_region(code) in by_year}


def display_name(database: Database, code: str) -> str:
    return region_names(database).get(code) or region_name(code)


def case_data_range(database: Database, regions: Sequence[str], sources: Sequence[str]) -> tuple[date, date]:
    """The first and the last day with cases, or else admissions, for any of these regions."""
    stored = stored_series(database, EVENT_COUNTS["cases"])
    stored = stored[stored["source"].isin(sources)]
    if not stored["region"].isin(regions).any():
        admissions = stored_series(database, EVENT_COUNTS["admissions"])
        stored = admissions if stored.empty or admissions["region"].isin(regions).any() else stored
    wanted = stored[stored["region"].isin(regions)]
    if stored.empty:
        raise RunError(
            "No case data are stored. Ingest some first, with `rtwatch ingest ins FILE` or "
            "`rtwatch ingest cases FILE --region NAME`, or try `rtwatch demo`."
        )
    if wanted.empty:
        held = sorted(stored["region"].unique(), key=lambda code: (len(code), code))
        raise NoCasesThere(
            f"No case data are stored for {', '.join(regions[:5])}. Ingest some, or choose a --region that has "
            f"them: {', '.join(held[:8])}{'…' if len(held) > 8 else '.'}"
        )
    # A list is complete through its last day, also for a region whose last case came earlier.
    newest = wanted.loc[wanted["last_date"].idxmax()]
    last = vintages(database, newest["region"])[newest["source"]].last_date
    return wanted["first_date"].min().date(), last or newest["last_date"].date()
