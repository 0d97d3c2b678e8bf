"""Find the columns that may tell whether a row is a case. None that looks like one is passed over in silence."""

import re

from flows.regions import normalise
from flows.sources.apply.status import MOST_CODES
from flows.sources.messages import Message, shown
from flows.sources.plan.model import Says, Status
from flows.sources.profile import Profile
from flows.sources.propose.draft import Draft
from flows.sources.words.codes import YES
from flows.sources.words.headers import words_of
from flows.sources.words.statuses import LISTED_VERDICTS, Verdict, verdict_of

_HEADERS: dict[Says, str] = {
    "class": (
        r"\bclas+if|\bclassi\b|klassifi|einstufung|\bajuste\b|^(es |is |caso |case )?(descartado|discarded|confirmado"
        r"|deleted|eliminado|anulado|duplicado|duplicate)$|^(es caso|is case)$"
    ),
    "test": (
        r"\bresul|ergebnis|befund|\binterpreta|^(test|prueba)$"
        r"|\b(pcr|igm|ns1|rdt|tdr|elisa|antigen[oe]?|cultivo|cultur[ae]|s[eo]rolog\w+)\b"
    ),
    "status": r"status\b|\b(estado|statut|situac\w+|dictamen|conclusion|confirm\w*|defini[ct]ion)\b|^lab$",
}
# These are classified, tested or have a status too.
_SOMETHING_ELSE = re.compile(
    r"\b(civil|marital|matrimon|famil|nutri|vac+[ui]n|impf|immuni|embaraz|pregnan|gesta|vih|hiv|socio|sisben|laboral"
    r"|labour|labor force|employ|migra|afilia|insur|riesgo|ris[kcq]|edad|age\b|etni|ethni|oc+upa|contact|follow"
    r"|zona|area\b|triage|smok|graved|gravi|severi|trata|treat|s[eo]rot|radiogra|rx\b|x ?ray|icu\b|uci\b|rh\b|sangu"
    r"|seguim|residen|blood|not[ae]s?\b|observ|comm?ent)"
)
# A header with any other word, such as `resultado_visita`, may be about something else.
_OF_THE_CASE = re.compile(
    r"clas+if\w*|resul\w*|finale?|cas[eo]?|lab\w*|test\w*|prueba|descartado|discarded|deleted|eliminado|anulado"
    r"|duplica\w+|cod\w*|epi\w*|.{1,3}"
)
_FIRST_IMPRESSION = re.compile(r"ini[ct]ial|preliminar|ingreso|provisional")
_INSPECTED_COLUMNS = 300
_FLAG_OF_DISCARDED = re.compile(r"descartado|discarded|deleted|eliminado|anulado|duplica")
_FLAG_OF_CASES = re.compile(r"es caso|is case")
_NO = frozenset({"0", "no", "n", "nao", "non", "nein", "false", "falso"})


def propose_statuses(draft: Draft) -> None:
    plan, known, is_list = draft.plan, draft.known, draft.plan.shape == "list"
    coded = {header: name for name in known.status if (header := draft.table.find(name))}
    found: dict[str, Says] = dict.fromkeys(draft.headers_of("status", "origin"), "outcome")
    candidates = {
        *draft.unclaimed()[:_INSPECTED_COLUMNS],
        *found,
        *(draft.headers_of("cases") if is_list else ()),
    }
    for header in filter((candidates - coded.keys()).__contains__, draft.table.headers):
        profile = draft.profile(header)
        holds_figures = profile.holds_numbers and (profile.distinct > MOST_CODES or not is_list)
        if not holds_figures and (says := _what_it_says(words_of(header), profile, found.get(header))):
            found[header] = says
    found |= dict.fromkeys(draft.headers_of("classification"), "class")
    classes = [header for header, says in found.items() if says == "class"]
    if final := next((header for header in classes if "final" in words_of(header)), None):
        for header in filter(lambda header: _FIRST_IMPRESSION.search(words_of(header)), classes):
            del found[header]
            draft.said.notes.append(Message("superseded", header=shown(header), other=shown(final)))
    for header, name in coded.items():
        if known.status_only_for.get(name, plan.counted) == plan.counted:
            plan.status[header] = known.status[name].model_copy(update={"is_final": True}, deep=True)
            draft.because(f"status.{header}", Message("why_layout"))
    for header in found.keys() - coded.keys() - set(plan.headers_of("event")):
        plan.status[header] = _status(draft, header, found[header])
        draft.because(f"status.{header}", Message("why_status"))
    order = [*coded, *found]
    plan.status = dict(sorted(plan.status.items(), key=lambda item: order.index(item[0])))


def says_by_header(words: str) -> Says | None:
    fitting = (says for says, pattern in _HEADERS.items() if re.search(pattern, words))
    return None if _SOMETHING_ELSE.search(words) else next(fitting, None)


def _what_it_says(words: str, profile: Profile, by_role: Says | None) -> Says | None:
    says = says_by_header(words)
    verdicts = set(map(verdict_of, profile.values)) if profile.distinct <= MOST_CODES else set()
    classifies = {Verdict.DISCARDED, Verdict.CONFIRMED} <= verdicts
    if _SOMETHING_ELSE.search(words):
        return by_role or ("unsure" if classifies else None)
    if says is None:
        # A column that only confirms today may discard tomorrow, so the plan lists it.
        may_rule_out = Verdict.DISCARDED in verdicts or (
            Verdict.CONFIRMED in verdicts and Verdict.UNKNOWN not in verdicts
        )
        may_rule_out = may_rule_out or {Verdict.NEGATIVE, Verdict.CONFIRMED} <= verdicts
        return by_role or ("status" if classifies else "unsure" if may_rule_out else None)
    if profile.holds_dates:
        return by_role
    # Codes could mean anything, but words would show that the column is about the case.
    has_other_words = (
        Verdict.UNKNOWN in verdicts
        and not verdicts & {Verdict.CONFIRMED, Verdict.DISCARDED}
        and any(len(text) > 3 for text in profile.values)
    )
    is_qualified = " " in words and not all(map(_OF_THE_CASE.fullmatch, words.split()))
    return "unsure" if has_other_words and is_qualified else says


def _status(draft: Draft, header: str, says: Says) -> Status:
    """With what its values mean, unless they are so many that they may be free text."""
    words, profile = normalise(header), draft.profile(header)
    status = Status(says=says, cases=list(draft.plan.meanings.get(header, ())))
    if _FLAG_OF_DISCARDED.search(words):
        status.discarded, status.cases = sorted(YES), sorted(_NO)
    elif _FLAG_OF_CASES.search(words):
        status.cases, status.discarded = sorted(YES), sorted(_NO)
    elif says == "test" and "+" in profile.values:
        status.confirmed, status.negative = ["+"], ["-"]
    elif not status.cases and profile.distinct <= MOST_CODES and says != "unsure":
        for text in sorted(profile.values):
            if (verdict := verdict_of(text)) in LISTED_VERDICTS:
                getattr(status, verdict).append(text)
    return status
