"""The front page: every disease in one region, with what needs attention first."""

from collections.abc import Mapping

import pandas as pd

from flows.regions import normalise
from flows.reporting.results import Results
from flows.reporting.verdict import Level, leading_assessment
from ui.page.attention import concern_labels, concerns, reference_day, tone_of, urgency
from ui.page.blocks import Block, Diseases, Items, Note, Tone, Verdict
from ui.page.disease_rows import disease_rows
from ui.page.places.names import place_names
from ui.page.views.caveats import announcements
from ui.page.views.indicators import events_table
from ui.page.views.level import level_clause, size_sentences
from ui.page.views.verdict import verdict
from ui.page.watched import Watched
from ui.texts.catalogue import Texts, capitalised

_MOST_PLACES_NAMED = 5


def front_page(
    watched: Watched,
    region: str,
    shown: list[Results],
    t: Texts,
    links: Mapping[str, str],
    *,
    printed: bool = False,
) -> list[Block]:
    """`shown` are the region's results, in order, and `links` each disease's address."""
    place, now = place_names(watched.database, [region], t)[region], reference_day(shown)
    named = [(watched.label(results.disease, t), results) for results in shown]
    named.sort(key=lambda each: (urgency(each[1], now), normalise(each[0])))
    concerned = [(name, results, found) for name, results in named if (found := concerns(results, now))]
    never = [disease for disease in watched.diseases if not watched.regions(disease)]  # never published
    tones = [tone_of(found) for _, _, found in concerned] + [Tone.ALERT] * len(never)
    blocks = [*_age_of_all(shown, now, t), _opening(place, shown, tones, len(shown) + len(never), t)]
    if printed:
        lines = [(name, _in_a_line(results, found, t)) for name, results, found in concerned]
        blocks.append(Items(lines + [(watched.label(each, t), t("front.never_published")) for each in never]))
    elif rows := disease_rows(watched, place, named, now, t, links):
        legend = [t(f"series.{name}") for name in ("reported_so_far", "nowcast", "forecast")]
        blocks.append(Diseases(rows, [*legend, t("front.interval")]))
    return [*blocks, *events_table(named, t, links)]


def _age_of_all(shown: list[Results], now: pd.Timestamp, t: Texts) -> list[Block]:
    if any(results.synthetic for results in shown):
        return [Note(t("announce.synthetic"), t("announce.synthetic_title"), Tone.CAUTION)]
    newest = max(shown, key=lambda results: results.last_step)
    return [] if now == newest.today else announcements(newest, t)[:1]


def _opening(place: str, shown: list[Results], tones: list[Tone], total: int, t: Texts) -> Verdict:
    levels = [leading_assessment(results) for results in shown]
    no_level = sum(found is not None and found.level is Level.UNKNOWN for found in levels)
    no_direction = sum(not level and each.latest is None for level, each in zip(levels, shown, strict=True))
    calm = "front.none_told" if no_level + no_direction == len(shown) else "front.none"
    key = {0: calm, 1: "front.one"}.get(len(tones), "front.several")
    headline = t(key, place=place, count=len(tones), total=total)
    sentences = [t("front.lead" if tones else "front.lead_calm")]
    gaps = {"front.untold": no_level, "front.unknown": no_direction}
    sentences += [t(key, count=count) for key, count in gaps.items() if count]
    return Verdict(headline, sentences, Tone.ALERT if Tone.ALERT in tones else next(iter(tones), Tone.PLAIN))


def _in_a_line(results: Results, found: list[str], t: Texts) -> str:
    """Why the disease needs attention, for the bulletin's first page."""
    sentences = [f"{'; '.join(concern_labels(found, t))}."]
    if (level := leading_assessment(results)) is None:
        return " ".join([*sentences, verdict(results, t).beds]).strip()
    size = size_sentences(level, t)
    if level.level is Level.ONE_CASE:
        size[:1] = [f"{capitalised(level_clause(level, t))}."]
    sentences += size
    if len(places := results.signals_within.sort_values("rank")):
        names = place_names(results.database, list(places["region"]), t)
        listed = ", ".join(names[code] for code in places["region"].head(_MOST_PLACES_NAMED))
        more = len(places) - _MOST_PLACES_NAMED
        sentences.append(t("front.places", names=f"{listed} (+{more})" if more > 0 else listed))
    return " ".join(sentences)
