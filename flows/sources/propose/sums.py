"""Collective reports, whose count is the sum of several totals, each of which may be given by age group too."""

from flows.errors import InputError
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.options import AgeRange
from flows.sources.propose.draft import Draft


def summed_columns(draft: Draft, kind: str) -> list[str]:
    """The columns that a known layout adds up to this kind of count. Age groups stand in for a total that is absent."""
    ways = (
        [header for total in totals for header in draft.present([total]) or _age_columns(draft, total)]
        for totals in draft.known.sums.get(kind, [])
    )
    return next(filter(None, ways), [])


def _age_columns(draft: Draft, total: str) -> list[str]:
    """One for each of the layout's age groups, or none."""
    prefix, count = draft.known.by_age.get(total), len(draft.known.age_groups)
    headers = draft.present(f"{prefix}{number + 1}" for number in range(count)) if prefix else []
    return headers if len(headers) == count else []


def propose_age_columns(draft: Draft) -> bool:
    """Add the age groups' columns to a sum in the plan. True if they settle the ages that were asked for."""
    kind, wanted = draft.plan.counted, draft.options.age
    if kind not in draft.plan or draft.plan.headers_of(kind) != summed_columns(draft, kind):
        return False
    source = draft.plan.columns[kind]
    totals = [total for total in draft.known.sums[kind][0] if _age_columns(draft, total)]
    groups = {draft.table.find(total) or total: _age_columns(draft, total) for total in totals}
    if not (wanted and groups):
        source.instead = {total: parts for total, parts in groups.items() if total in source.headers}
        return False
    inside = [_is_inside(draft, AgeRange.parse(group), wanted) for group in draft.known.age_groups]
    by_age = {*groups, *(part for parts in groups.values() for part in parts)}
    if ageless := [
        each for each in source.headers if each not in by_age and {*draft.profile(each).values} - {"0"}
    ]:
        draft.said.notes.append(Caution("totals_without_ages", headers=listed(ageless)))
    source.header = [
        part for parts in groups.values() for part, kept in zip(parts, inside, strict=True) if kept
    ]
    draft.plan.rows.age = str(wanted)
    return True


def _is_inside(draft: Draft, group: AgeRange, wanted: AgeRange) -> bool:
    is_inside = wanted.first <= group.first and group.last <= wanted.last
    if not is_inside and group.first <= wanted.last and wanted.first <= group.last:
        cell = Message("age_group_of", origin=draft.table.origin, group=shown(str(group)))
        raise InputError(Message("age_splits_group", cell=cell, ages=str(wanted)))
    return is_inside
