"""The front page: every disease in one region, with what needs attention first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import WEEK
from flows.regions import normalise
from flows.reporting.results import Results, shown_zone
from flows.reporting.trend import trend
from flows.reporting.verdict import Level, assess, leading_assessment
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.overview_queries import failed_diseases, latest_results
from storage.queries import read_view
from ui.charts.sparkline import Bar, sparkline
from ui.page.blocks import Block, Card, DiseaseRow, Diseases, Items, Note, Tone, Verdict
from ui.page.places.names import place_names
from ui.page.trend import TREND_MARKS, written
from ui.page.views import cards
from ui.page.views.caveats import announcements
from ui.page.views.forecasts import FORECAST_DAYS, has_forecast
from ui.page.views.indicators import events_table
from ui.page.views.level import level_card, level_clause, size_sentences
from ui.page.views.verdict import beds_overflow, flaws, settled_state, verdict
from ui.texts.catalogue import Texts, capitalised

_WEEKS_SHOWN = {"day": 6, "week": 16}
_VIEWS = (
    *("run_regions", "run_inputs", "notices", "nowcasts", "rt_estimates", "growth_rates"),
    *("endemic_zones", "forecasts", "forecast_quantiles", "capacity_risks", "signals", "indicators"),
)
# Of more diseases than this, only those that need attention get a row with figures and a chart.
_MOST_IN_FULL = 12
_MOST_PLACES_NAMED = 5
_COVID_SOURCES = ("ins", "jhu")
# What calls for attention, the most pressing first.
_CONCERNS = {
    "one_case": Tone.ALERT,
    "signal": Tone.ALERT,
    "outbreak": Tone.ALERT,
    "beds": Tone.ALERT,
    "rising": Tone.ALERT,
    "still_rising": Tone.ALERT,
    "failed": Tone.ALERT,
    "places": Tone.CAUTION,
    "usual_rising": Tone.CAUTION,
    "silent": Tone.CAUTION,
    "epidemic": Tone.CAUTION,
    "alert": Tone.CAUTION,
    "maybe_rising": Tone.CAUTION,
    "turned_from_falling": Tone.CAUTION,
    "was_rising": Tone.CAUTION,
    "stopped": Tone.CAUTION,
    "check": Tone.CAUTION,
    "feed_failed": Tone.CAUTION,
    "old": Tone.CAUTION,
}
_OF_THE_SERVICE = ("failed", "stopped", "check", "feed_failed", "old")


@dataclass(frozen=True)
class Watched:
    """The diseases that a database holds, and each one's latest run in each region."""

    database: Database
    latest: pd.DataFrame
    diseases: list[str]

    @classmethod
    def of(cls, database: Database) -> Self:
        latest = latest_results(database)
        return cls(database, latest, sorted({*latest["disease"], *failed_diseases(database)}))

    def regions(self, disease: str | None = None) -> list[str]:
        rows = self.latest[self.latest["disease"] == disease] if disease else self.latest
        return list(rows["region"].unique())

    def label(self, disease: str, t: Texts) -> str:
        """The disease of a released database has no name, but two of the feeds can hold only one."""
        sources = self.latest["source"][self.latest["disease"] == disease]
        is_covid = disease == DEFAULT_DISEASE and sources.isin(_COVID_SOURCES).any()
        return t.disease("covid-19" if is_covid and "covid-19" not in self.diseases else disease)

    def results(self, region: str) -> list[Results]:
        """What needs attention first."""
        rows = self.latest[self.latest["region"] == region]
        # Read for all diseases at once, since a query costs more than its rows.
        wanted = {"disease": rows["disease"].tolist(), "run_id": rows["run_id"].tolist(), "region": region}
        views = {name: read_view(self.database, name, **wanted) for name in _VIEWS}
        found = [
            Results(
                self.database.for_disease(run.disease),
                region,
                run.run_id,
                {name: view[view["run_id"] == run.run_id] for name, view in views.items()},
            )
            for run in rows.itertuples()
        ]
        return sorted(found, key=partial(_urgency, now=present(found)))


def present(shown: Sequence[Results]) -> pd.Timestamp:
    """The day against which each disease's age is judged: today or, if all the data are old, their last day."""
    is_past = all(results.is_old(results.last_step) for results in shown)
    return max(results.last_step for results in shown) if is_past else shown[0].today


def concerns(results: Results, now: pd.Timestamp | None = None) -> list[str]:
    checks = {
        "outbreak": results.is_outbreak,
        "beds": beds_overflow(results),
        "failed": results.failed_update is not None,
        "stopped": results.has_stopped,
        "check": results.has_notice(Reason.IMPLAUSIBLE_JUMP),
        "feed_failed": results.has_notice(Reason.FEED_FAILED),
        "old": results.is_old(results.last_step, now) and not (results.synthetic or results.has_stopped),
    }
    found: set[str | None] = set()
    if (level := leading_assessment(results)) and level.level is not Level.UNKNOWN:
        found = {None if level.level is Level.SILENT and results.has_stopped else level.level}
        if level.direction == "rising" and level.level is not Level.ONE_CASE:
            found.add("rising" if level.is_unusual else "usual_rising")
    elif results.latest is not None:
        found = {settled_state(results) or trend(results.latest)}
        checks["check"] |= bool(set(flaws(results)) - {Reason.REPORTS_STOPPED})
    if not level and results.zone is not None and not results.is_outbreak:
        found.add(shown_zone(results.zone))
    checks["places"] = bool(
        level and not level.is_unusual and results.places_within["is_signal"].eq(True).any()
    )
    return [name for name in _CONCERNS if name in found or checks.get(name)]


def tone_of(found: list[str]) -> Tone:
    """What old data showed is no alarm today."""
    if not found:
        return Tone.PLAIN
    return Tone.CAUTION if "old" in found and "failed" not in found else _CONCERNS[found[0]]


def _urgency(results: Results, now: pd.Timestamp) -> tuple[int, list[int]]:
    found = concerns(results, now)
    tone = (Tone.ALERT, Tone.CAUTION, Tone.PLAIN).index(tone_of(found))
    return tone, [*map(list(_CONCERNS).index, found), len(_CONCERNS)]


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
    place, now = place_names(watched.database, [region], t)[region], present(shown)
    named = [(watched.label(results.disease, t), results) for results in shown]
    named.sort(key=lambda each: (_urgency(each[1], now), normalise(each[0])))
    concerned = [(name, results, found) for name, results in named if (found := concerns(results, now))]
    never = [disease for disease in watched.diseases if not watched.regions(disease)]
    tones = [tone_of(found) for _, _, found in concerned] + [Tone.ALERT] * len(never)
    blocks = [*_age_of_all(shown, now, t), _opening(place, shown, tones, len(shown) + len(never), t)]
    if printed:
        lines = [(name, _in_a_line(results, found, t)) for name, results, found in concerned]
        blocks.append(Items(lines + [(watched.label(each, t), t("front.never_published")) for each in never]))
    elif rows := _rows(watched, place, named, now, t, links):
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
    untold = sum(found is not None and found.level is Level.UNKNOWN for found in levels)
    unknown = sum(not found and results.latest is None for found, results in zip(levels, shown, strict=True))
    calm = "front.none_told" if untold + unknown == len(shown) else "front.none"
    headline = t(
        {0: calm, 1: "front.one"}.get(len(tones), "front.several"), place=place, count=len(tones), total=total
    )
    sentences = [t("front.lead" if tones else "front.lead_calm")]
    sentences += [
        t(key, count=count) for key, count in (("front.untold", untold), ("front.unknown", unknown)) if count
    ]
    return Verdict(headline, sentences, Tone.ALERT if Tone.ALERT in tones else next(iter(tones), Tone.PLAIN))


def _told(found: list[str], t: Texts) -> list[str]:
    """Said of old data, `rising` would be taken for today's news."""
    told = [each for each in found if each in _OF_THE_SERVICE] if {"old", "stopped"} & set(found) else found
    return [t(f"concern.{each}") for each in told]


def _in_a_line(results: Results, found: list[str], t: Texts) -> str:
    """Why the disease needs attention, for the bulletin's first page."""
    sentences = [f"{'; '.join(_told(found, t))}."]
    if (level := leading_assessment(results)) is None:
        return " ".join([*sentences, verdict(results, t).beds]).strip()
    if level.level is Level.ONE_CASE:
        sentences.append(f"{capitalised(level_clause(level, t))}.")
    sentences += size_sentences(level, t)[level.level is Level.ONE_CASE :]
    if len(places := results.places_within.query("is_signal == True").sort_values("rank")):
        names = place_names(results.database, list(places["region"]), t)
        listed = ", ".join(names[code] for code in places["region"].head(_MOST_PLACES_NAMED))
        more = len(places) - _MOST_PLACES_NAMED
        sentences.append(t("front.places", names=listed + f" (+{more})" * (more > 0)))
    return " ".join(sentences)


def _rows(
    watched: Watched,
    place: str,
    named: list[tuple[str, Results]],
    now: pd.Timestamp,
    t: Texts,
    links: Mapping[str, str],
) -> list[DiseaseRow]:
    is_few = len(watched.diseases) <= _MOST_IN_FULL
    rows = [
        _row(results, name, links.get(results.disease, ""), found, t)
        for name, results in named
        if (found := concerns(results, now)) or is_few or not assess(results)
    ]
    for disease in sorted(set(watched.diseases) - {results.disease for _, results in named}):
        name, link = watched.label(disease, t), links.get(disease, "")
        if not watched.regions(disease):
            failed = DiseaseRow(
                name, link, Tone.ALERT, [t("concern.failed")], absence=t("front.never_published")
            )
            rows.insert(sum(row.tone is Tone.ALERT for row in rows), failed)
        elif is_few:
            rows.append(DiseaseRow(name, link, absence=t("front.elsewhere", place=place)))
    return rows


def _row(results: Results, name: str, link: str, found: list[str], t: Texts) -> DiseaseRow:
    step, level = results.step, leading_assessment(results)
    outlook = cards.outlook_card(results, t, results.counted)
    if "beds" in found or (has_forecast(results, "icu") and not has_forecast(results, results.counted)):
        outlook = cards.icu_card(results, t, FORECAST_DAYS)
        outlook = Card(outlook.label, outlook.figure, outlook.lines[1:3], outlook.tone)
    data = cards.data_card(results, t)
    first, second = _direction(results, t), cards.zone_card(results, t)
    if level:
        zone = [] if results.zone is None else [f"{t('card.zone')}: {second.figure}"]
        first, second = replace(card := level_card(level, t), lines=[*card.lines, *zone]), first
    shown = [first, second, outlook, replace(data, lines=data.lines[:1])]
    title = t.by_step(step, f"unit.{results.counted}")
    if step.is_weekly:
        last = cards.last_week_card(results, t)
        title = f"{last.label}: {last.figure}"
    return DiseaseRow(name, link, tone_of(found), _told(found, t), title, _bars(results, t), shown)


def _direction(results: Results, t: Texts) -> Card:
    if (latest := results.latest) is None or results.has_stopped:
        why = t.name(
            "flag", Reason.REPORTS_STOPPED if results.has_stopped else results.why_missing("growth", "rt")
        )
        return Card(t("front.direction"), t("card.no_estimate"), [why])
    side, is_rt = trend(latest), results.leads_with_rt
    lines = [
        t("front.rt" if is_rt else "front.growth", figure=written(latest, t, is_rt=is_rt)),
        t("card.growing", chance=t.chance(latest["prob_above_one"])),
    ]
    if results.is_uncorrected:
        lines[1] = t("front.uncorrected")
        # Late reports alone would look like a fall.
        side = "maybe_falling" if side == "falling" else side
    if not is_rt and results.rt is not None:
        lines.append(t("front.rt", figure=written(results.rt, t, is_rt=True)))
    if settled_state(results) and (settled := results.settled) is not None:
        day = capitalised(t.when(settled["date"], results.step, "day_month"))
        lines.append(t("front.settled", date=day, trend=t(f"trend.{trend(settled)}").lower()))
    label = t("front.direction")
    if latest["date"] < results.last_step:
        label = f"{label} {t.on(latest['date'], results.step, 'day_month')}"
    return Card(label, f"{TREND_MARKS[side]}\u00a0{t(f'trend.{side}')}", lines)


def _bars(results: Results, t: Texts) -> list[Bar]:
    step = results.step
    reported = results.counts(results.counted_measure, step).iloc[
        -step.steps(_WEEKS_SHOWN[step.unit] * WEEK) :
    ]
    forecast = results.view("forecasts", measure=results.counted)
    return sparkline(reported, results.view("nowcasts"), forecast, step, t) if len(reported) else []
