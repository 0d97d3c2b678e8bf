"""Which rows are to count: the columns of events, measures and ages."""

import re

import numpy as np
import pandas as pd

from flows.diseases.events import case_codes, death_codes, events_coded, events_of
from flows.regions import normalise
from flows.sources.apply.load import TIMED_ROLES
from flows.sources.apply.repeats import other_columns
from flows.sources.apply.rows import FEW, Rows, column_choice, no_column
from flows.sources.cells.cell import is_missing
from flows.sources.choices import Choice
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.plan.roles import EVENT_ROLES, NUMBER_ROLES, REPORT_ROLES
from flows.sources.profile import Profile
from flows.sources.propose.draft import IGNORED, Draft
from flows.sources.propose.roles import INSPECTED_COLUMNS
from flows.sources.propose.statuses import propose_statuses
from flows.sources.propose.sums import propose_age_columns
from flows.sources.words.codes import YES, code_of, is_number
from flows.sources.words.diseases import disease_in
from flows.sources.words.headers import (
    header_key,
    is_all_groups,
    is_not_new_events,
    kind_named,
    recognise,
    words_of,
)

_MOST_EVENTS = 200
_MOST_MEASURES = 20
# Columns that name a disease which is not what the row counts.
_ABOUT_SOMETHING_ELSE = re.compile(
    r"vacun|vaccin|comorb|anteced|histor|caus|prueba|test|result|not[ae]|observ|comment|underlying|coinfec|previ|prior"
)
_ICD = re.compile(r"\b(icd|cie|cid|cim)(1[01])?\b")
_OUTCOMES = {"death", "deaths", "case", "cases", "confirmed", "recovered", "no", "false", "0", *YES}
_TYPE = re.compile(r"tipo|type|categor|servic|measure|medida|variable|indica[dt]or|metric")
# The INS's codes, which its COVID-19 list shares with SIVIGILA.
_INS_UNITS = {"1": "years", "2": "months", "3": "days"}


def propose_filters(draft: Draft) -> None:
    plan = draft.plan
    if plan.counted in EVENT_ROLES:
        _propose_events(draft)
        propose_statuses(draft)
    if plan.shape in ("series", "beds"):
        _propose_measure(draft)
    if plan.shape != "list":
        draft.use(
            *(role for role in ("age", "age_group", "sex", "classification") if role not in plan), every=True
        )
    if not propose_age_columns(draft) and draft.options.age:
        _propose_ages(draft)
    # A server is asked for counts alone, and the national list's millions of rows would be read more slowly.
    is_detailed = not (draft.table.document.server or plan.place.national_list)
    if plan.shape == "list" and plan.counted == "cases" and plan.first(*REPORT_ROLES) and is_detailed:
        draft.use("sex")
        if role := draft.preferring_named("age", "age_group"):
            _use_ages(draft, role)


def _propose_events(draft: Draft) -> None:
    """The column that says which disease a row is about, by its header or its values, and one with their names."""
    plan, options = draft.plan, draft.options
    if "event" not in draft.named:
        headed = [header for header in draft.headers_of("event") if _may_be_events(draft.profile(header))]
        draft.release([header for header in draft.headers_of("event") if header not in headed[:2]])
        others = [] if headed else [*draft.unclaimed()[:INSPECTED_COLUMNS], *draft.headers_of("origin")]
        draft.assign(
            "event", [each for each in others if _names_diseases(draft, each)][:1], Message("why_diseases")
        )
    draft.use("event", every=True)
    if options.events:
        plan.rows.events, plan.rows.disease = list(options.events), options.disease
        plan.rows.death_events = list(options.death_events)
    elif "event" in plan and plan.complete and _is_listed_disease(draft):
        plan.rows.events, plan.rows.disease = list(case_codes(options.disease)), options.disease
        plan.rows.death_events = list(death_codes(options.disease))
    if "event" not in plan and options.events and options.require_events:
        raise no_column(draft.table, Message("the_event"), column_choice("event", draft.unclaimed()))
    for header in [] if "event" in plan else draft.table.headers[:INSPECTED_COLUMNS]:
        _warn_of_diagnoses(draft, header)


def _is_listed_disease(draft: Draft) -> bool:
    """Whether the disease's name alone chooses its events. A lone file of one other event is read as it is."""
    held = {code for code in map(code_of, draft.of("event").values) if is_number(code)}
    own = {event.code for event in events_of(draft.options.disease)}
    return bool(own and (own & held or (draft.table.document.is_one_of_many and events_coded(held))))


def propose_events_seen(draft: Draft, rows: Rows) -> None:
    if not rows.reading.events_were_chosen:
        draft.plan.rows.events_seen = list(rows.reading.events)


def _may_be_events(profile: Profile) -> bool:
    """`event` also heads case numbers, dates, outcomes and a yes or no."""
    codes = set(map(code_of, profile.values))
    are_ids = profile.all_differ and profile.distinct > 20 and all(map(is_number, codes))
    are_measures = all(kind_named(code) and disease_in(code) is None for code in codes)
    are_others = (
        are_ids or len(codes) > _MOST_EVENTS or profile.holds_dates or are_measures or codes <= _OUTCOMES
    )
    return not (codes and are_others)


def _names_diseases(draft: Draft, header: str) -> bool:
    profile = draft.profile(header)
    is_filled = (
        profile.filled >= 0.8 * profile.rows
        and profile.distinct <= _MOST_EVENTS
        and not profile.holds_numbers
    )
    is_about_it = is_filled and not _ABOUT_SOMETHING_ELSE.search(words_of(header))
    return is_about_it and profile.mostly(lambda text: disease_in(text) is not None)


def _warn_of_diagnoses(draft: Draft, header: str) -> None:
    """Several ICD codes may be one syndrome, so they are no reason to refuse."""
    words = words_of(header)
    if _ICD.search(words) and not _ABOUT_SOMETHING_ELSE.search(words) and header not in draft.plan.rows.where:
        codes = sorted(text for text in draft.profile(header).values if not is_missing(text))
        if len({code[:3] for code in codes}) > 1:
            where = Choice("event", "where", key=header).flags(codes[:1])
            draft.said.notes.append(
                Caution("diagnoses_added", header=shown(header), codes=listed(codes), where=where)
            )


def _propose_measure(draft: Draft) -> None:
    """Where a column says what each row counts, such as cases or deaths, keep the kind asked for."""
    plan, kind = draft.plan, draft.plan.counted
    taken = {*plan.rows.where, *draft.headers_of(IGNORED), *plan.headers_of(*NUMBER_ROLES, *TIMED_ROLES)}
    for header in [header for header in draft.table.headers if header not in taken][:INSPECTED_COLUMNS]:
        profile = draft.profile(header)
        if profile.distinct > _MOST_MEASURES or profile.filled < profile.rows:
            continue
        # Remarks and the names of hospitals may speak of cases or ICUs too, so the header or the labels must tell.
        if not (
            _TYPE.search(header_key(header))
            or sum(map(bool, map(recognise, profile.values))) > profile.distinct / 2
        ):
            continue
        kinds = {
            text: "other" if is_not_new_events(text, kind) else kind_named(text, kind)
            for text in sorted(profile.values)
        }
        wanted = [text for text in kinds if kinds[text] == kind]
        # Two kinds of ICU bed add up, but new and total cases do not.
        if plan.shape != "beds" and len(wanted) > 1:
            wanted = [text for text in wanted if recognise(text) == (kind, 0)]
        if wanted and set(kinds.values()) - {kind, None} and (plan.shape == "beds" or len(wanted) == 1):
            plan.rows.where[header] = wanted
            draft.because("rows.where", Message("why_measure", header=shown(header)))
            return


def _propose_ages(draft: Draft) -> None:
    plan = draft.plan
    if not (role := draft.preferring_named("age", "age_group")):
        raise no_column(draft.table, Message("the_age"), column_choice("age", draft.unclaimed()))
    plan.rows.age = str(draft.options.age)
    _use_ages(draft, role)


def _use_ages(draft: Draft, role: str) -> None:
    plan = draft.plan
    if role == "age_group":
        plan.columns.pop("age", None)
    draft.use(role, "age_unit" if role == "age" else None)
    if "age_unit" in plan and normalise(header := plan.header("age_unit")).startswith("uni"):
        plan.meanings.setdefault(header, _INS_UNITS)


def propose_total_rows(draft: Draft, rows: Rows) -> None:
    """Find a label, whatever it says or even blank, whose count is that of the others at nearly every key."""
    plan, keys = draft.plan, rows.keys
    if plan.layout or not keys[rows.kept].duplicated().any():
        return
    for column in other_columns(rows):
        if (
            len(column.values) < 3
            or column.header in plan.rows.where
            or any(map(is_all_groups, column.values))
        ):
            continue
        totals = rows.totals(column)
        label, (second, largest) = column.values[totals.argmax()], np.sort(totals)[-2:]
        # Two groups may be of one size, as men and women are.
        if (
            abs(2 * largest - totals.sum()) > FEW * totals.sum()
            or second > 0.9 * largest
            or any(map(str.isdigit, label))
        ):
            continue
        counts, is_largest = rows.weights(), column.codes == totals.argmax()
        sides = pd.DataFrame({"whole": counts * is_largest, "rest": counts * ~is_largest})
        sums = sides.groupby([keys[name] for name in keys]).sum().query("whole + rest > 0")
        if sums["whole"].nunique() >= 4 and (sums["whole"] == sums["rest"]).mean() >= 0.9:
            plan.rows.totals[column.header] = [label]
            note = Caution("taken_as_total", label=shown(label), header=shown(column.header))
            draft.announce("rows.totals", note)
