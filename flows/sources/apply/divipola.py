"""Colombia's municipalities beside their departments, and whether a SIVIGILA export is the whole country's."""

import re
from collections.abc import Collection

import numpy as np

from flows.regions import (
    ABROAD,
    COLOMBIA,
    DEPARTMENTS,
    UNKNOWN_PLACE,
    normalise,
    parent_region,
    region_code,
    region_name,
)
from flows.sources.apply.load import SUBTOTAL
from flows.sources.apply.rows import Rows
from flows.sources.apply.wholes import NOWHERE, RowPlaces
from flows.sources.cells.column import Column, combinations_of
from flows.sources.messages import Caution, Message
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import PLACE_ROLES
from flows.sources.values.places import department_code, divipola_region, is_the_whole

_PORTAL_FILE = re.compile(r"datos [0-9]{4} [0-9]{3}\b")
# An export in which one department notified, houses or gave rise to this share of the cases is that department's.
_ONE_DEPARTMENTS = 0.9
FEWEST_TO_TELL = 30


def given_region(plan: Plan) -> str | None:
    label = (plan.place.region or "").strip()
    return region_code(label) or label or None


def divipola_regions(departments: list[Column], parts: list[Column]) -> tuple[list[str], np.ndarray]:
    """The region of each distinct combination of the columns, and each row's combination."""
    cells, codes = combinations_of([*departments, *parts])
    return [divipola_region(cell[: len(departments)], cell[len(departments) :]) for cell in cells], codes


def divipola_places(rows: Rows) -> RowPlaces:
    by = rows.plan.place.by
    departments = rows.of("department") if "department" in by else []
    parts = rows.of(*(role for role in by if role != "department"))
    for column in (*departments, *parts):
        if rows.plan.count_role and not all(map(is_the_whole, column.values)):
            rows.set_aside(SUBTOTAL, column.map(is_the_whole, bool))
    regions, codes = divipola_regions(departments, parts)

    def total(places: Collection[str]) -> int:
        return rows.total(np.array([each in places for each in regions])[codes])

    if parts and (count := total(DEPARTMENTS)):
        rows.detail(Message("no_municipality", count=count))
    is_national, nowhere = None, {ABROAD, UNKNOWN_PLACE}
    if rows.plan.complete:
        # Every row of an export counts. With no national total to count in, those of no department are regions.
        is_national = _is_national(rows, regions, codes)
        placeless = {code: total([code]) for code in nowhere}
        nowhere = {code for code in nowhere if is_national or not placeless[code]}
        if count := sum(placeless.values()):
            rows.note(
                Message("placeless", count=count, abroad=placeless[ABROAD], unknown=placeless[UNKNOWN_PLACE])
            )
    held = set(regions) - nowhere
    wholes = {region[:5] for region in held if rows.plan.place.adds_up}
    index = {region: n for n, region in enumerate(sorted(held | wholes))}
    within = {index[region]: index[region[:5]] for region in held - wholes if region[:5] in wholes}
    by_row = np.array([index.get(region, NOWHERE) for region in regions], dtype=np.int16)[codes]
    return RowPlaces(list(index), by_row, within, is_national)


def _is_national(rows: Rows, regions: list[str], codes: np.ndarray) -> bool:
    """An observatory's own export has a few cases from everywhere, and must not pass for the country's."""
    plan = rows.plan
    departments = {region[:5] for region in regions} & DEPARTMENTS.keys()
    is_filtered = bool(plan.rows.where.keys() & plan.headers_of(*PLACE_ROLES))
    if not is_filtered and (rows.options.covers or given_region(plan) == COLOMBIA):
        return True
    if len(departments) < 2:
        rows.owners = frozenset(departments)
        return False
    views = [([each[:5] for each in regions], codes)]
    views += [
        ([(department_code(text) or "")[:5] for text in each.values], each.codes)
        for each in rows.of("other_department")
    ]
    for labels, by_row in views if len(codes) >= FEWEST_TO_TELL else ():
        names, numbers = np.unique(labels, return_inverse=True)
        shares = np.bincount(numbers[by_row]) / len(by_row)
        if shares.max() >= _ONE_DEPARTMENTS and parent_region(owner := str(names[shares.argmax()])):
            rows.note(Caution("one_departments", department=region_name(owner)))
            rows.owners = frozenset([owner])
            return False
    is_the_portals = _PORTAL_FILE.match(normalise(rows.table.name))
    if not is_filtered and (len(departments) > len(DEPARTMENTS) / 2 or is_the_portals):
        return True
    rows.note(Message("few_departments", count=len(departments)))
    return False
