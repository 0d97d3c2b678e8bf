"""The columns that may say where a row belongs."""

import re
from dataclasses import replace

from flows.places.by_name import municipalities_named
from flows.regions import BOGOTA, COLOMBIA, DEPARTMENTS, colombian_code, normalise
from flows.sources.apply.rows import FEW
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.plan.model import ACROSS_HEADERS
from flows.sources.plan.roles import DIVIPOLA_ROLES, PLACE_ROLES
from flows.sources.profile import Profile
from flows.sources.propose.draft import Draft
from flows.sources.propose.roles import INSPECTED_COLUMNS
from flows.sources.values.places import place_labels
from flows.sources.words.header_patterns import PLACE_WORDS
from flows.sources.words.headers import header_key, role_of, whose_place
from flows.sources.words.statuses import Verdict, verdict_of

_STATES = re.compile(  # of Mexico, then of Brazil
    "aguascalientes|baja california.*|campeche|chiapas|chihuahua|coahuila.*|colima|durango|guanajuato|guerrero|hidalgo"
    "|jalisco|.*mexico|cdmx|michoacan.*|morelos|nayarit|nuevo leon|oaxaca|puebla|queretaro|quintana roo|san luis potosi"
    "|sinaloa|sonora|tabasco|tamaulipas|tlaxcala|veracruz.*|yucatan|zacatecas"
    "|acre|alagoas|amapa|amazonas|bahia|ceara|distrito federal|espirito santo|goias|maranhao|mato grosso.*|minas gerais"
    "|para(iba|na)?|pernambuco|piaui|rio (de|grande) .*|rondonia|roraima|santa catarina|sao paulo|sergipe|tocantins"
    "|a[clmp]|ba|ce|df|es|go|m[agst]|p[abeir]|r[jnors]|s[cep]|to"
)


def find_places(draft: Draft) -> None:
    """Which of them is the place is decided once the rows are chosen, by `propose_places`."""
    draft.plan.place.region = draft.options.region
    _keep_one_kind_of_place(draft)
    if is_by_divipola(draft):
        draft.use(*DIVIPOLA_ROLES, "other_department", every=True)
        return
    for role in draft.found.keys() & PLACE_ROLES:
        if len(headers := draft.found[role]) > 1:
            filled = {header: _rows_with_a_place(draft.profile(header), header) for header in headers}
            headers.sort(key=lambda header: filled[header] < (1 - FEW) * max(filled.values()))
    has_places, options = bool(draft.first(*PLACE_ROLES)), draft.options
    parents = [header for header in draft.unclaimed() if role_of(header) in PLACE_ROLES]
    if has_places or not (options.region or options.default_region):
        states = [header for header in draft.headers_of("status") if _lists_states(draft, header, has_places)]
        draft.assign("parent" if has_places else "region", [*parents, *states], Message("why_states"))
        if states:
            draft.plan.columns.pop("status", None)
            draft.use("status" if draft.plan.shape == "list" else None, every=True)
    if draft.plan.shape in ("series", "triangle"):
        _find_municipalities(draft)
    draft.use(*PLACE_ROLES)
    draft.use("parent", every=True)


def _rows_with_a_place(profile: Profile, header: str) -> int:
    labels = place_labels(profile.values, header)
    return profile.filled - profile.count(lambda text: text not in labels)


def is_by_divipola(draft: Draft) -> bool:
    """SIVIGILA's place is always its department and municipality, unless the user names another column."""
    is_colombian = draft.known.place.country == COLOMBIA and bool(draft.first(*DIVIPOLA_ROLES))
    return is_colombian and draft.named.keys() & PLACE_ROLES <= {*DIVIPOLA_ROLES}


def _lists_states(draft: Draft, header: str, has_places: bool) -> bool:
    """`Estado` is a patient's state, or a country's. To be the only place, it needs names that are known."""
    if header_key(header) != "estado":
        return False
    values = draft.profile(header).values
    unknown = [text for text in values if verdict_of(text) == Verdict.UNKNOWN and not text.isdigit()]
    states = unknown if has_places else [text for text in values if _STATES.fullmatch(normalise(text))]
    return len(states) > max(len(values) / 2, 1)


def _find_municipalities(draft: Draft) -> None:
    """Beside departments, a column of municipalities' names under any header. Its rows are not the departments'."""
    if "department" not in draft or draft.first("municipality", "city") or draft.named.keys() & PLACE_ROLES:
        return
    for header in [*draft.headers_of("region"), *draft.unclaimed()[:INSPECTED_COLUMNS]]:
        profile = draft.profile(header) if header != ACROSS_HEADERS else Profile([], [])
        towns = sum(
            bool(municipalities_named(text)) and colombian_code(text) not in DEPARTMENTS.keys() - {BOGOTA}
            for text in profile.values
        )
        if towns > max(0.6 * len(profile.values), 1):
            draft.assign("city", [header], Message("why_municipalities"))
            # A capital or two in each department say nothing of the rest of it.
            draft.plan.place.adds_up = profile.distinct > 3 * draft.of("department").distinct
            return


def _keep_one_kind_of_place(draft: Draft) -> None:
    """Of the places where a case arose, lives and was notified, the first that the file has, or that of --place."""
    wanted = draft.options.place
    declared = {draft.table.find(name): place for name, place in draft.known.whose.items()}
    whose = {header: declared.get(header) or whose_place(header) for header in draft.headers_of(*PLACE_ROLES)}
    offered = [place for place in PLACE_WORDS if place in whose.values()]
    named = draft.headers_of(*(role for role in PLACE_ROLES if role in draft.named))
    if not offered:
        if wanted and whose:
            draft.said.notes.append(Message("place_unsaid", place=Message(wanted)))
        return
    choice = Choice("place", "place", tuple(Candidate(place, Message(place)) for place in offered))
    if wanted and wanted not in offered and not named:
        raise ChoiceNeededError(
            Message("no_such_place", origin=draft.table.origin, place=Message(wanted)), choice
        )
    is_plain_better = offered == ["notification"] and None in whose.values()
    chosen = whose[named[0]] if named else wanted or (None if is_plain_better else offered[0])
    allowed = {chosen} if wanted and not named else {chosen, None}
    others = [header for header, place in whose.items() if place not in allowed and header not in named]
    departments = [header for header in others if header in draft.headers_of("department")]
    draft.ignore(others)
    draft.assign("other_department", departments, Message("why_other_department"))
    if len(offered) > 1 and not named:
        draft.said.choices.append(replace(choice, chosen=(chosen,)))
        flags = " or ".join(choice.flags([place]) for place in offered if place != chosen)
        draft.said.notes.append(Message("place_used", place=Message(str(chosen)), flags=flags))
