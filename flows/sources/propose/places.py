"""Which of a table's columns is its place, and what its labels are. A label is judged with the others in its column."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from flows.places.by_name import municipalities_named
from flows.places.municipalities import municipalities
from flows.regions import (
    BOGOTA,
    COLOMBIA,
    DEPARTMENTS,
    DISTRICTS,
    LOCALITIES,
    country_code,
    normalise,
    region_code,
)
from flows.sources.apply.divipola import divipola_regions, given_region
from flows.sources.apply.rows import FEW, Rows
from flows.sources.cells import limits
from flows.sources.cells.column import Column, combinations_of
from flows.sources.messages import Message, shown
from flows.sources.plan.model import Labels, Plan
from flows.sources.plan.roles import DIVIPOLA_ROLES, KINDS, PLACE_ROLES
from flows.sources.propose.draft import Draft
from flows.sources.propose.place_columns import is_by_divipola
from flows.sources.values.numbers import parse_number
from flows.sources.values.places import (
    as_colombian,
    as_locality,
    department_code,
    divipola_code,
    is_the_whole,
    place_labels,
)
from flows.sources.words.headers import header_key, recognise, whose_place

# From the largest kind of place to the smallest, by role and rank of header.
_LEVELS = {
    "country": 0,
    "region": 1,
    "status": 1,
    "department": 2,
    "municipality": 3,
    "city": 3,
    "locality": 5,
}
_DISTRICT_LEVEL = 4
# Departments whose names are also those of provinces, states or cities abroad.
_SHARED_NAMES = {"CO-13", "CO-23", "CO-68", "CO-70", "CO-91"}
_ARGENTINA = re.compile(
    "caba|buenos aires|catamarca|chaco|chubut|cordoba|corrientes|entre rios|formosa|jujuy|la pampa|la rioja|mendoza"
    "|misiones|neuquen|rio negro|salta|san juan|san luis|santa cruz|santa fe|santiago del estero"
    "|tierra del fuego|tucuman"
)


def propose_places(draft: Draft, rows: Rows) -> None:
    plan, place = draft.plan, draft.plan.place
    named = [role for role in PLACE_ROLES if role in draft.named]
    if is_by_divipola(draft) and any(any(column.values) for column in rows.of(*PLACE_ROLES)):
        place.by = [
            role for role in DIVIPOLA_ROLES if role in plan and (named != ["department"] or role in named)
        ]
        place.labels = dict.fromkeys(place.by, "divipola")
    else:
        place.by = _finest_usable(draft, rows, named)
        if role := _municipalities_in_departments(rows, named):
            place.by = [role, "department"]
            place.labels = dict.fromkeys(place.by, "divipola")
        else:
            _propose_labels(draft, rows)
    plan.columns.pop("parent", None)
    draft.because("place.by", Message("why_place"))
    if draft.known.place.region and not place.region and set(place.labels.values()) <= {"own"}:
        place.region = draft.known.place.region
        draft.because("place.region", Message("why_layout"))


def _propose_labels(draft: Draft, rows: Rows) -> None:
    place = draft.plan.place
    place.labels = {role: labels_held(rows, role) for role in place.by}
    draft.because("place.labels", Message("why_labels"))
    if len(place.by) == 1 and (role := place.by[0]) != "country":
        place.within = _parent_header(rows, rows[role])
        if place.labels[role] == "colombia" and draft.plan.count_role and _districts_are_within(rows, role):
            place.districts = "within"
            draft.because("place.districts", Message("why_districts"))


def _finest_usable(draft: Draft, rows: Rows, named: list[str]) -> list[str]:
    """The finest column that covers the rows, and a department column to fall back on."""
    roles = [
        role for role in named or rows.plan.place_roles if place_labels(rows[role].values, rows[role].header)
    ]

    def pass_over() -> None:
        column = rows[role := roles.pop(0)]
        count, percent = len(place_labels(column.values, column.header)), int(100 * _coverage(column))
        draft.said.notes.append(
            Message("place_passed_over", header=shown(column.header), count=count, percent=percent, role=role)
        )

    if roles[:1] == ["locality"] and len(roles) > 1 and not named and not _is_usable(rows, roles):
        pass_over()
    if roles[:2] == ["municipality", "department"]:
        return roles[:2] if _has_whole_codes(rows["municipality"]) else ["department"]
    if roles == ["region", "country"] and header_key(rows["region"].header) == "provincestate":
        # As in JHU's files, where only a few countries are split into provinces.
        return ["country"] if _coverage(rows["region"]) < _coverage(rows["country"]) else ["region"]
    while len(roles) > 1 and not named and not _is_usable(rows, roles):
        pass_over()
    return roles[:1]


def _has_whole_codes(column: Column) -> bool:
    is_whole = [len(divipola_code(text) or "") > len(BOGOTA) for text in column.values]
    return bool(column.counts[is_whole].sum() > column.counts[list(map(bool, column.values))].sum() / 2)


def _is_usable(rows: Rows, roles: list[str]) -> bool:
    """Whether the first of these columns is no worse than the best of the rest."""
    column = rows[roles[0]]
    if len(column.values) > limits.REGIONS:
        return False
    share, best = _coverage(column), max((rows[role] for role in roles[1:]), key=_coverage)
    labels = place_labels(column.values, column.header)
    if share >= _coverage(best) - FEW or (share > 0.5 and _are_localities(labels, roles[0])):
        return True  # Bogotá's cases of no locality still count in Bogotá
    if rows.plan.shape == "list":  # so they do in a list's one country, which --region can name
        return share > 0.5 and len(best.values) == 1 and bool(rows.plan.place.region)
    # In a table, a blank among a country's provinces may be their total, which must not be added to them.
    is_named = column.map(labels.__contains__, bool)
    return share > 0.25 and bool(np.intersect1d(best.codes[is_named], best.codes[~is_named]).size)


def _coverage(column: Column) -> float:
    labels = place_labels(column.values, column.header)
    return float(column.counts[[text in labels for text in column.values]].sum() / len(column))


def _is_abroad(plan: Plan) -> bool:
    """Whether the file's system, or --region, puts it in a country other than Colombia."""
    country = plan.place.country or given_region(plan)
    return country not in (None, COLOMBIA) and country_code(str(country)) == country


def _municipalities_in_departments(rows: Rows, named: list[str]) -> str | None:
    """The role of the municipalities, if the table's departments are Colombia's and most of them lie in those."""
    plan = rows.plan
    role = plan.first("municipality", "city")
    is_open = plan.counted in KINDS and len(plan.place.by) == 1 and plan.place.by[0] in DIVIPOLA_ROLES
    if not (is_open and role and "department" in plan) or _is_abroad(plan) or (named and role not in named):
        return None
    department, part = rows["department"], rows[role]
    are_colombian = all(map(department_code, place_labels(department.values, department.header)))
    if _has_whole_codes(part) or any(map(is_the_whole, part.values)) or not are_colombian:
        return None
    regions, codes = divipola_regions([department], [part])
    return role if np.array([each in municipalities() for each in regions])[codes].mean() > 0.5 else None


def labels_held(rows: Rows, role: str) -> Labels:
    column, plan = rows[role], rows.plan
    if len(column.values) > limits.REGIONS:
        return "own"
    labels = {label for label in place_labels(column.values, column.header) if not is_the_whole(label)}
    if not (_is_abroad(plan) and (role != "region" or plan.place.country)):
        if _are_localities(labels, role):
            return "localities"
        if _are_colombian(labels, role, column.header):
            return "colombia"
    # Many two-letter labels are some country's code by chance, so those need a header that says country.
    countries = [label for label in labels if (len(label) > 2 or COLOMBIA in labels) and country_code(label)]
    needed = len(labels) if any(len(label) == 2 for label in labels) else len(labels) * 0.6
    return "countries" if role == "country" or (role == "region" and len(countries) >= needed) else "own"


def _most(found: Iterable[str], labels: Iterable[str]) -> bool:
    return len(set(map(normalise, found))) > len(set(map(normalise, labels))) / 2


def _are_localities(labels: Collection[str], role: str) -> bool:
    found = list(filter(as_locality, labels))
    return (role == "locality" or any(region_code(label) in LOCALITIES for label in found)) and _most(
        found, labels
    )


def _are_colombian(labels: Collection[str], role: str, header: str) -> bool:
    """Departments and municipalities, if most labels are. A bare number is a code if all are, or the header says."""
    numbers = [divipola_code(label) for label in labels if parse_number(label, ".") is not None]
    if role in ("locality", "country") or not (role in ("municipality", "department") or all(numbers)):
        return False
    if role == "municipality" and set(numbers) <= {None, *DEPARTMENTS}:
        return False  # numbered within their department, or in another country
    found = {label: code for label in labels if (code := as_colombian(label, role))}
    is_no_proof = set(found.values()) <= _SHARED_NAMES or (role == "region" and len(numbers) == len(labels))
    is_foreign = header_key(header).startswith(("provinc", "state", "entidad", "uf")) and is_no_proof
    return not is_foreign and _most(found, labels)


def _districts_are_within(rows: Rows, role: str) -> bool:
    """They are if the departments alone make up the country's row, or if other capitals are listed as they are."""
    column = rows[role]
    codes = [COLOMBIA if is_the_whole(text) else as_colombian(text, role) for text in column.values]
    totals = rows.totals(column)
    country, departments, districts = (
        totals[[code in group for code in codes]].sum() for group in ([COLOMBIA], DEPARTMENTS, DISTRICTS)
    )
    if not districts:
        return False
    if country and min(abs(country - departments), abs(country - departments - districts)) <= FEW * country:
        return bool(abs(country - departments) < abs(country - departments - districts))
    towns = [
        text
        for text, code in zip(column.values, codes, strict=True)
        if not code and not department_code(text)
    ]
    return any(town[:5] in codes for text in towns for town in municipalities_named(text))


def _parent_header(rows: Rows, column: Column) -> str | None:
    """That of the smallest places that contain this column's."""
    larger = [
        each
        for each in rows.of(*PLACE_ROLES, "parent")
        if _level(each) < _level(column)
        and (_level(column) != _LEVELS["department"] or _holds_departments(each, column))
        and whose_place(each.header) in (None, whose_place(column.header))
    ]
    return max(larger, key=_level).header if larger else None


def _level(column: Column) -> int:
    role, rank = recognise(column.header) or ("", 0)
    return _DISTRICT_LEVEL if (role, rank) == ("region", 1) else _LEVELS.get(role, len(_LEVELS) - 1)


def _holds_departments(parents: Column, departments: Column) -> bool:
    """Argentina's provinces are made of departments, and Peru's departments of provinces."""
    if "provinc" not in header_key(parents.header):
        return True
    pairs, _ = combinations_of([parents, departments])
    split = [sum(count > 1 for count in Counter(side).values()) for side in zip(*pairs, strict=True)]
    argentine = sum(_ARGENTINA.fullmatch(normalise(text)) is not None for text in parents.values)
    return split[0] > split[1] or argentine > len(parents.values) / 2
