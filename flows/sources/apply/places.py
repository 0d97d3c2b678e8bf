"""Each row's region, and the larger regions that it counts in."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from flows.errors import InputError
from flows.places.by_name import municipalities_named
from flows.regions import (
    BOGOTA,
    COLOMBIA,
    DEPARTMENTS,
    DISTRICTS,
    normalise,
    parent_region,
    region_code,
    region_name,
)
from flows.sources.apply.divipola import divipola_places, given_region
from flows.sources.apply.rows import Rows, column_choice
from flows.sources.apply.wholes import NOWHERE, RowPlaces
from flows.sources.cells import limits
from flows.sources.cells.column import Column, combinations_of
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.options import FILE_REGION
from flows.sources.values.numbers import parse_number
from flows.sources.values.places import (
    as_colombian,
    as_country,
    as_locality,
    beyond_doubt,
    is_the_whole,
    place_labels,
)
from flows.sources.words.codes import code_of

NO_REGION = Caution("no_region")


def read_places(rows: Rows) -> None:
    place, given = rows.plan.place, given_region(rows.plan)
    if "divipola" in place.labels.values():
        rows.places = divipola_places(rows)
    elif place.by:
        rows.places = _labelled_places(rows)
    else:
        rows.places = RowPlaces([given or _default_region(rows)], np.zeros(len(rows), dtype=np.int16))
    if given and len(regions := rows.places.regions) == 1 and _is_narrower(given, regions[0]):
        rows.note(Message("region_replaced", region=regions[0]))
        rows.places = RowPlaces([given], np.zeros(len(rows), dtype=np.int16))
    is_list = rows.plan.shape == "list"
    rows.counted_in = (
        rows.places.in_a_list(place.national_list, given) if is_list else rows.places.in_a_table()
    )
    _account_for_placeless(rows)
    if (
        place.national_list
        and COLOMBIA not in rows.counted_in[-1]
        and any(map(parent_region, rows.places.regions))
    ):
        rows.note(Message("one_department"))
    if given and not is_list and not any(given in chain for chain in rows.counted_in):
        rows.note(Message("region_unused"))


def _default_region(rows: Rows) -> str:
    if not (default := rows.options.default_region):
        raise ChoiceNeededError(Message("no_region_column", origin=rows.origin), Choice("region", "region"))
    if default != FILE_REGION:
        rows.note(Message("default_region", region=default))
    return default


def _is_narrower(given: str, named: str) -> bool:
    """Whether --region can refine a table's one region: Bogotá's file may have a column that says Colombia."""
    parent = parent_region(given)
    one_is_a_label = (region_code(given) is None) != (region_code(named) is None)
    return one_is_a_label or named in (parent, parent and parent_region(parent))


def _labelled_places(rows: Rows) -> RowPlaces:
    """The first of the roles is the finest, and the rest fill its blanks."""
    place = rows.plan.place
    index: dict[str, int] = {}
    codes = np.full(len(rows), NOWHERE, dtype=np.int16)
    for role in reversed(place.by):
        regions, by_row = regions_of_labels(rows, role), rows[role].codes
        if place.within and role == place.by[0]:
            regions, by_row = _within_parents(rows, rows[role], regions, rows.at[place.within])
        by_value = [index.setdefault(region, len(index)) if region else NOWHERE for region in regions]
        finer = np.array(by_value, dtype=np.int16)[by_row]
        codes = np.where(finer == NOWHERE, codes, finer)
    is_used = np.zeros(len(index) + 1, dtype=bool)  # the extra, last entry is NOWHERE's
    is_used[codes] = True
    used = sorted(compress(index, is_used))
    recode = np.full(len(index) + 1, NOWHERE, dtype=np.int16)
    recode[[index[region] for region in used]] = np.arange(len(used))
    return RowPlaces(used, recode[codes])


def known_regions(rows: Rows, role: str, labels: Collection[str]) -> dict[str, str]:
    """The codes of those labels that name a known place."""
    place = rows.plan.place
    readers: dict[str, Callable[[str], str | None]] = {
        "localities": as_locality,
        "colombia": partial(as_colombian, role=role),
        "countries": partial(as_country, role=role),
    }
    read = readers.get(place.labels.get(role, "own"), beyond_doubt)
    codes = {label: code for label in labels if (code := read(label) or beyond_doubt(label))}
    departments = set(codes.values()) & DEPARTMENTS.keys()
    if (
        place.labels.get(role) != "colombia"
        or role == "municipality"
        or not (role == "department" or departments - {BOGOTA})
    ):
        return codes
    if place.districts == "apart":  # beside departments, a district's rows are the rest of its department's
        codes |= {
            label: code[:5]
            for label, code in codes.items()
            if code in DISTRICTS and label[:3].upper() != "CO-"
        }
    for label in set(labels) - codes.keys():  # a municipality beside its own department
        if len(named := [code for code in municipalities_named(label) if code[:5] in departments]) == 1:
            codes[label] = named[0]
    return codes


def regions_of_labels(rows: Rows, role: str) -> list[str | None]:
    """For each of the column's values, a code or the user's own label; None where it names no place."""
    column, given = rows[role], given_region(rows.plan)
    _check_few_enough(column, len(column.values))
    rows.table.check_legible(column)
    labels = place_labels(column.values, column.header)
    totals = set(filter(is_the_whole, labels))
    codes = known_regions(rows, role, named := labels - totals)
    if role in ("municipality", "city", "locality") and COLOMBIA in codes.values():
        # Among towns, one called Colombia is not the country if another has more cases.
        largest = column.values[rows.totals(column).argmax()]
        codes = {label: code for label, code in codes.items() if code != COLOMBIA or label == largest}
    parents = {parent_region(code) for code in codes.values()} - {None}
    if named and given and given not in codes.values():
        codes |= dict.fromkeys(totals, given)
    elif len(parents) == 1 and len(codes) > 1:
        codes |= dict.fromkeys(totals, str(parents.pop()))
    unknown = labels - codes.keys()
    if codes and role in ("municipality", "department"):  # -1 or 0 stands for no code
        unknown = {label for label in unknown if parse_number(label, ".") is None}
    if codes and (unrecognised := sorted(unknown & named)):
        rows.note(Message("own_labels", labels=listed(unrecognised, 5)))
    codes |= _own_labels(column, unknown) if unknown else {}
    return [codes.get(label) for label in column.values]


def _own_labels(column: Column, labels: set[str]) -> dict[str, str]:
    """Spellings that differ only in case, accents or punctuation become the commonest of them."""
    commonest: dict[str, str] = {}
    for _, label in sorted(zip(-column.counts, column.values, strict=True)):
        # A state called CO must not be stored as Colombia.
        is_taken = label == COLOMBIA and len(labels) > 1
        commonest.setdefault(normalise(label), f"{label} ({column.header})" if is_taken else label)
    return {label: commonest[normalise(label)] for label in labels}


def _within_parents(
    rows: Rows, column: Column, regions: list[str | None], parent: Column
) -> tuple[list[str | None], np.ndarray]:
    """Labels that two parents share become `Capital (Salta)`. If numbers are shared, all become `30-001`."""
    own = {region for region in regions if region and not parent_region(region)}
    if not own:
        return regions, column.codes
    cells, codes = combinations_of([replace(column, values=[region or "" for region in regions]), parent])
    usable = place_labels(parent.values, parent.header)
    spelling = {
        code_of(text): text
        for _, text in sorted(zip(parent.counts, parent.values, strict=True))
        if text in usable
    }
    pairs = [(label, spelling.get(code_of(above))) for label, above in cells]
    parents = Counter(label for label, above in set(pairs) if above and label in own)
    if not (shared := {label for label, count in parents.items() if count > 1}):
        return regions, column.codes
    _check_few_enough(column, len(set(pairs)))
    header, example = shown(column.header), shown(min(shared))
    rows.detail(Message("joined_to_parent", header=header, label=example, parent=shown(parent.header)))
    are_numbers = all(normalise(label).isdigit() for label in shared)

    def joined(label: str, above: str | None) -> str | None:
        if above and are_numbers and label.isdigit():
            return f"{above}-{label}"
        return f"{label} ({above})" if above and label in shared else label or None

    return [joined(*pair) for pair in pairs], codes


def _check_few_enough(column: Column, count: int) -> None:
    if count > limits.REGIONS:
        origin, header = column.origin, shown(column.header)
        message = Message("too_many_regions", origin=origin, header=header, count=count, limit=limits.REGIONS)
        raise InputError(message)


def _account_for_placeless(rows: Rows) -> None:
    """Rows with no place count in the whole, if the table has one, and are otherwise lost."""
    nowhere = rows.places.codes == NOWHERE
    if rows.places.is_national or not (count := rows.count(nowhere)):
        return
    if wholes := rows.counted_in[-1]:
        rows.note(Message("counted_in_whole", regions=", ".join(map(region_name, wholes)), count=count))
    elif count > max(3, rows.kept.sum() / 2) or count == rows.kept.sum():
        named = [header for header in rows.table.headers if header not in rows.plan.used_headers]
        whole = [Choice("region", "region")] if rows.plan.shape == "list" else []
        raise ChoiceNeededError(
            Message("mostly_no_region", origin=rows.origin), *whole, column_choice("region", named)
        )
    else:
        rows.set_aside(NO_REGION, nowhere)
