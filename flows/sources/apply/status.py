"""Set aside the rows that are not cases. Surveillance files keep the people who turned out not to be."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from flows.sources.apply.rows import FEW, Rows
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Caution, Message, shown, with_counts
from flows.sources.plan.model import Status
from flows.sources.words.codes import YES, code_of, is_number
from flows.sources.words.statuses import LISTED_VERDICTS, Verdict, verdict_of

MOST_CODES = 12  # a column with more values than this holds no codes of status
_OF_THE_CASE = ("class", "test", "status")


@dataclass(frozen=True)
class _Judged:
    column: Column
    says: str
    verdicts: list[Verdict]  # of each value

    def rows(self, *verdicts: Verdict) -> np.ndarray:
        marked = np.array([verdict in verdicts for verdict in self.verdicts])
        return marked[self.column.codes] if marked.any() else np.zeros(1, dtype=bool)


def verdicts_of(status: Status, values: Iterable[str]) -> list[Verdict]:
    coded = {code_of(text): verdict for verdict in LISTED_VERDICTS for text in getattr(status, verdict)}
    return [coded.get(code_of(text)) or verdict_of(text) for text in values]


def keep_cases(rows: Rows) -> None:
    """The values of a column that --where names are the user's choice, and are not judged."""
    plan, before = rows.plan, rows.kept
    statuses = dict.fromkeys(plan.headers_of("event"), Status(says="outcome")) | plan.status
    settled = {status.says for header, status in statuses.items() if header in plan.rows.where}
    judged = [
        _Judged(rows.at[header], status.says, verdicts_of(status, rows.at[header].values))
        for header, status in statuses.items()
        if header not in plan.rows.where
    ]
    offered = {each.column.header: rows.candidates(each.column) for each in judged if each.says == "class"}
    for each in judged:
        if each.says != "unsure":
            _set_aside(rows, each, Verdict.DISCARDED)
        if each.says in ("class", "status"):
            _set_aside(rows, each, Verdict.NEGATIVE)
    # A system's own classification, or the user's, has weighed the tests already.
    is_final = "class" in settled or any(statuses[each.column.header].is_final for each in judged)
    for each in judged:
        is_result = each.says in ("test", "outcome") and each.column.header in plan.status
        if is_result and not is_final and Verdict.NEGATIVE in each.verdicts:
            _set_aside(rows, each, Verdict.NEGATIVE, ~_confirmed(judged))
    if plan.shape == "list":
        rows.ruled_out = None if rows.kept is before else before & ~rows.kept
        rows.pending = _pending(judged)
        rows.confirmed = confirmed if (confirmed := _confirmed(judged)).any() else None
    is_classified = "test" in settled or any(status.says == "class" for status in statuses.values())
    for each in judged:
        if each.says != "outcome" and rows.kept.any():
            _report(rows, each, each.says == "class" or (each.says == "test" and not is_classified), is_final)
        if len(candidates := offered.get(each.column.header, ())) > 1:
            kept = tuple(each.column.values[index] for index in rows.held(each.column))
            rows.reading.choices.append(Choice("status", "where", candidates, each.column.header, kept))


def _confirmed(judged: list[_Judged]) -> np.ndarray:
    marks = (each.rows(Verdict.CONFIRMED) for each in judged if each.says in _OF_THE_CASE)
    return reduce(np.logical_or, marks, np.zeros(1, dtype=bool))


def _pending(judged: list[_Judged]) -> np.ndarray | None:
    """The rows that some column calls pending and none confirmed. A blank among results is a result to come."""
    pending = np.zeros(1, dtype=bool)
    for each in judged:
        if each.says in _OF_THE_CASE:
            pending = pending | each.rows(Verdict.PENDING)
        if each.says == "test" and Verdict.NEGATIVE in each.verdicts:
            pending = pending | each.column.map(is_missing, bool)
    return pending & ~_confirmed(judged) if pending.any() else None


def _set_aside(rows: Rows, each: _Judged, verdict: Verdict, among: np.ndarray | bool = True) -> None:
    column = each.column
    values = sorted(
        (n for n, said in enumerate(each.verdicts) if said == verdict), key=column.values.__getitem__
    )
    for group in [[index] for index in values] if len(values) <= MOST_CODES else [values]:
        value = shown(column.values[group[0]]) + ("…" if len(group) > 1 else "")
        reason = Message(verdict.value, header=shown(column.header), value=value)
        rows.set_aside(reason, np.isin(column.codes, group) & among, covers=True)


def _report(rows: Rows, each: _Judged, decides: bool, is_final: bool) -> None:
    """Name the values that count although they may not be cases. Refuse if the total hangs on unknown ones."""
    column = each.column
    doubts = {Verdict.UNKNOWN, Verdict.DISCARDED}
    if is_final or each.says == "unsure":
        doubts.add(Verdict.NEGATIVE)
    if each.says != "class" and not doubts.intersection(each.verdicts):
        return
    candidates = rows.candidates(column)
    verdicts = dict(zip(column.values, each.verdicts, strict=True))
    doubtful = [one for one in candidates if verdicts[one.value] in doubts]
    values = with_counts((one.label, one.count or 0) for one in doubtful or candidates)
    said = {"header": shown(column.header), "values": values}
    if not doubtful:
        if each.says == "class" and len(candidates) > 1:
            rows.detail(Message("statuses_counted", **said))
        return
    # The example must not be the commonest value, which among test results is the negative one.
    likely = max(doubtful, key=lambda one: code_of(one.value) in {*YES, "c", "p"})
    sure = tuple(one.value for one in candidates if one not in doubtful) or (likely.value,)
    choice = Choice("status", "where", candidates, column.header, together=sure)
    in_doubt, everyone = (sum(one.count or 0 for one in group) for group in (doubtful, candidates))
    if decides and len(column.values) > 1 and in_doubt > FEW * everyone:
        raise ChoiceNeededError(Message("unknown_status", origin=rows.origin, **said), choice)
    if not (is_final and each.says != "class" and all(is_number(one.value) for one in doubtful)):
        rows.note(Caution("doubtful_status", where=choice.flags(sure), **said))
