"""The files of JHU, Google and Apple, whose columns are always the same."""

from collections.abc import Callable, Collection

from flows.errors import InputError
from flows.sources.apply.jhu import JHU_MEASURES
from flows.sources.apply.load import across_labels
from flows.sources.apply.mobility import GOOGLE_MEASURES
from flows.sources.choices import LayoutError
from flows.sources.messages import Message
from flows.sources.plan.model import Across, Shape
from flows.sources.propose.across import labelled, make_long
from flows.sources.propose.draft import Draft
from flows.sources.words.headers import header_key


def _by_key(draft: Draft) -> dict[str, str]:
    return {header_key(header): header for header in draft.table.headers if not header[:1].isdigit()}


def _is_jhus(draft: Draft) -> bool:
    keys = _by_key(draft).keys()
    return {"countryregion", "provincestate"} <= keys and not keys & {"date", "observationdate"}


def is_a_publishers(draft: Draft) -> bool:
    kind = draft.plan.kind
    return kind in ("jhu", "google", "apple") or (kind not in ("ins", "icu", "ward") and _is_jhus(draft))


def propose_publisher(draft: Draft) -> None:
    plan, headers = draft.plan, _by_key(draft)
    if plan.rows.where or draft.options.age or draft.named.keys() - {"date"}:
        raise InputError(Message("no_filters", origin=draft.table.origin))
    plan.shape, find = _PUBLISHERS.get(plan.kind, _PUBLISHERS["jhu"])
    for role, keys in find(draft, headers).items():
        if held := [headers[key] for key in keys if key in headers]:
            draft.use_as(str(role), held)
    if plan.across:
        draft.use("count")
    draft.table.scan(
        [*plan.used_headers, *across_labels(draft.table, plan)],
        [],
        [] if plan.across else draft.headers_of("date"),
    )


def _jhu(draft: Draft, keys: Collection[str]) -> dict[str, list[str]]:
    if not _is_jhus(draft):
        raise draft.missing(Message("jhu_columns"))
    roles = {"country": ["countryregion"], "region": ["provincestate"]}
    if "confirmed" in keys:
        return roles | {measure: [word] for word, measure in JHU_MEASURES.items()}
    if (days := labelled(draft, "date")) and "admin2" in keys:
        raise LayoutError(Message("jhu_counties", origin=draft.table.origin))
    if days:
        make_long(draft, "date", Across(like=days[0]))
    elif "population" not in keys:
        raise draft.missing(Message("jhu_no_figures"))
    return roles | ({} if days else {"population": ["population"]})


def _google(draft: Draft, keys: Collection[str]) -> dict[str, list[str]]:
    measures = {str(measure): [key] for measure in GOOGLE_MEASURES for key in keys if key.startswith(measure)}
    country = [key for key in ("countryregioncode", "countryregion") if key in keys][:1]
    if not (country and measures and "subregion1" in keys and "date" in draft):
        raise draft.missing(Message("google_columns"))
    draft.use("date")
    return {"country": country, "region": ["subregion1"], "locality": ["subregion2", "metroarea"], **measures}


def _apple(draft: Draft, keys: Collection[str]) -> dict[str, list[str]]:
    if not ({"geotype", "region", "transportationtype"} <= {*keys} and (days := labelled(draft, "date"))):
        raise draft.missing(Message("apple_columns"))
    make_long(draft, "date", Across(like=days[0]))
    return {
        "level": ["geotype"],
        "region": ["region"],
        "measure": ["transportationtype"],
        "country": ["country"],
    }


_PUBLISHERS: dict[str, tuple[Shape, Callable[[Draft, Collection[str]], dict[str, list[str]]]]] = {
    "jhu": ("jhu", _jhu),
    "google": ("google", _google),
    "apple": ("apple", _apple),
}
