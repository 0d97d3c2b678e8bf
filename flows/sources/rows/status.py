"""Set aside the rows that are not cases. Surveillance files keep the people who turned out not to be.

No column that looks like a status, a classification or a test result is passed over in silence.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from flows.regions import normalise
from flows.sources.choices import ChoiceNeededError
from flows.sources.messages import Caution, Message
from flows.sources.nouns import with_counts
from flows.sources.reader.cells import is_missing, shown
from flows.sources.reader.column import Column
from flows.sources.rows.account import FEW, Rows
from flows.sources.rows.filters import where_choice, where_option
from flows.sources.rows.status_columns import MOST_CODES, Says
from flows.sources.rows.status_words import Verdict, verdict_of
from flows.sources.values.codes import YES, code_of, is_number

_FLAG_OF_DISCARDED = re.compile(r"descartado|discarded|deleted|eliminado|anulado|duplica")
_FLAG_OF_CASES = re.compile(r"es caso|is case")
_OF_THE_CASE = (Says.CLASS, Says.TEST, Says.STATUS)
_NO = {"0", "no", "n", "nao", "non", "nein", "false", "falso"}


@dataclass(frozen=True)
class _Judged:
    column: Column
    says: Says
    verdicts: list[Verdict]  # of each value
    is_the_systems: bool  # whether a known layout describes it

    def rows(self, *verdicts: Verdict) -> np.ndarray:
        marked = np.array([verdict in verdicts for verdict in self.verdicts])
        return marked[self.column.codes] if marked.any() else np.zeros(1, dtype=bool)


def keep_cases(rows: Rows, columns: Mapping[int, Says], settled: Collection[int]) -> None:
    """`settled` are the columns that --where names, whose values are the user's choice."""
    judged = [_judge(rows, rows.at[index], says) for index, says in columns.items() if index not in settled]
    before = rows.kept
    offered = {id(each): rows.candidates(each.column) for each in judged if each.says == Says.CLASS}
    for each in judged:
        if each.says != Says.UNSURE:
            _set_aside(rows, each, Verdict.DISCARDED)
        if each.says in (Says.CLASS, Says.STATUS):
            _set_aside(rows, each, Verdict.NEGATIVE)
    # A system's own classification, or the user's, has weighed the tests already.
    is_final = any(each.is_the_systems for each in judged) or any(
        columns.get(n) == Says.CLASS for n in settled
    )
    confirmed = np.zeros(1, dtype=bool)
    for each in judged:
        if each.says in _OF_THE_CASE and any(Verdict.NEGATIVE in other.verdicts for other in judged):
            confirmed = confirmed | each.rows(Verdict.CONFIRMED)
    for each in judged:
        if each.says in (Says.TEST, Says.OUTCOME) and not is_final:
            _set_aside(rows, each, Verdict.NEGATIVE, ~confirmed)
    if rows.count_role is None:
        rows.ruled_out = None if rows.kept is before else before & ~rows.kept
        rows.pending = _pending(judged)
    is_classified = Says.CLASS in columns.values() or any(columns.get(n) == Says.TEST for n in settled)
    for each in judged:
        if each.says not in (Says.OUTCOME, Says.EVENT) and rows.kept.any():
            decides = each.says == Says.CLASS or (each.says == Says.TEST and not is_classified)
            _report(rows, each, decides, is_final)
        if len(candidates := offered.get(id(each), ())) > 1:
            kept = [each.column.values[index] for index in rows.held(each.column)]
            rows.reading.choices.append(where_choice("status", each.column, candidates, kept))


def _pending(judged: list[_Judged]) -> np.ndarray | None:
    """The rows that some column calls pending and none confirmed. A blank among results is a result to come."""
    of_the_case = [each for each in judged if each.says in _OF_THE_CASE]
    pending = confirmed = np.zeros(1, dtype=bool)
    for each in of_the_case:
        pending = pending | each.rows(Verdict.PENDING)
        if each.says == Says.TEST and Verdict.NEGATIVE in each.verdicts:
            pending = pending | each.column.map(is_missing, bool)
    for each in of_the_case if pending.any() else ():
        confirmed = confirmed | each.rows(Verdict.CONFIRMED)
    return pending & ~confirmed if pending.any() else None


def _judge(rows: Rows, column: Column, says: Says) -> _Judged:
    header = normalise(column.header)
    known = rows.layout.known
    coded: dict[str, Verdict] = dict.fromkeys(known.meanings.get(header, ()), Verdict.CASE)
    if codes := known.codes.get(header):
        coded |= dict.fromkeys(map(code_of, codes.cases), Verdict.CASE)
        coded |= dict.fromkeys(map(code_of, codes.pending), Verdict.PENDING)
        coded |= dict.fromkeys(map(code_of, codes.confirmed), Verdict.CONFIRMED)
        coded |= dict.fromkeys(map(code_of, codes.not_cases), Verdict.DISCARDED)
    elif _FLAG_OF_DISCARDED.search(header):
        coded = dict.fromkeys(YES, Verdict.DISCARDED) | dict.fromkeys(_NO, Verdict.CASE)
    elif _FLAG_OF_CASES.search(header):
        coded = dict.fromkeys(YES, Verdict.CASE) | dict.fromkeys(_NO, Verdict.DISCARDED)
    elif says == Says.TEST:
        coded = {"+": Verdict.CONFIRMED} | ({"-": Verdict.NEGATIVE} if "+" in column.values else {})
    verdicts = [coded.get(code_of(text)) or verdict_of(text) for text in column.values]
    return _Judged(column, says, verdicts, codes is not None)


def _set_aside(rows: Rows, each: _Judged, verdict: Verdict, among: np.ndarray | bool = True) -> None:
    column = each.column
    values = [index for index, said in enumerate(each.verdicts) if said == verdict]
    groups = [[index] for index in values] if len(values) <= MOST_CODES else [values]
    for group in groups:
        header, value = shown(column.header), shown(column.values[group[0]]) + "…" * (len(group) > 1)
        reason = (
            Message("discarded", "a discarded case: {header} is {value}", header=header, value=value)
            if verdict == Verdict.DISCARDED
            else Message("negative", "a negative result: {header} is {value}", header=header, value=value)
        )
        rows.set_aside(reason, np.isin(column.codes, group) & among, covers=True)


def _report(rows: Rows, each: _Judged, decides: bool, is_final: bool) -> None:
    """Name the values that count although they may not be cases. Refuse if the total hangs on unknown ones."""
    column, header = each.column, shown(each.column.header)
    doubts = [Verdict.UNKNOWN, Verdict.DISCARDED] + [Verdict.NEGATIVE] * (
        is_final or each.says == Says.UNSURE
    )
    if each.says != Says.CLASS and not set(doubts).intersection(each.verdicts):
        return
    candidates = rows.candidates(column)
    verdicts = dict(zip(column.values, each.verdicts, strict=True))
    doubtful = [candidate for candidate in candidates if verdicts[candidate.value] in doubts]
    values = with_counts((candidate.label, candidate.count or 0) for candidate in doubtful or candidates)
    if not doubtful:
        is_worded = not all(is_number(candidate.value) for candidate in candidates)
        if each.says == Says.CLASS and len(candidates) > 1 and (is_worded or _is_only_class(rows, each)):
            text = "Counted as cases, by {header}: {values}. --where keeps fewer."
            rows.note(Message("statuses_counted", text, header=header, values=values))
        return
    sure = [candidate.value for candidate in candidates if candidate not in doubtful]
    # The example must not be the commonest value, which among test results is the negative one.
    likely = max(doubtful, key=lambda each: code_of(each.value) in {*YES, "c", "p"})
    where = where_option(column.header, sure or [likely.value])
    varies = sum(not is_missing(candidate.value) for candidate in candidates) > 1 or len(column.values) > 1
    share = sum(candidate.count or 0 for candidate in doubtful) / max(
        sum(c.count or 0 for c in candidates), 1
    )
    if decides and varies and share > FEW:
        message = Message(
            "unknown_status",
            "{origin}: the count depends on what {values} in {header} mean. List the values that are cases, as in "
            "{where}.",
            origin=rows.table.origin,
            header=header,
            values=values,
            where=where,
        )
        raise ChoiceNeededError(message, where_choice("status", column, candidates))
    if not (
        is_final and each.says != Says.CLASS and all(is_number(candidate.value) for candidate in doubtful)
    ):
        text = "Rows with {values} in {header} were counted as cases. If they are not, keep the rest, as in {where}."
        rows.note(Caution("doubtful_status", text, header=header, values=values, where=where))


def _is_only_class(rows: Rows, each: _Judged) -> bool:
    """SIVIGILA says the same in several columns of codes, which would bury the other notes."""
    return sum(normalise(column.header) in rows.layout.known.codes for column in rows.at.values()) <= 1
