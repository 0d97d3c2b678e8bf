"""The front page: every disease in one region, with what needs attention first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import WEEK
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.overview_queries import failed_diseases, latest_results
from storage.queries import read_view
from ui.charts.sparkline import Bar, sparkline
from ui.page.blocks import Block, Card, DiseaseRow, Diseases, Note, Tone, Verdict
from ui.page.places.names import place_names
from ui.page.results import Results
from ui.page.trend import TREND_MARKS, trend, written
from ui.page.views import cards
from ui.page.views.forecasts import FORECAST_DAYS, has_forecast
from ui.page.views.verdict import beds_overflow, flaws, settled_state
from ui.texts.catalogue import Texts, capitalised

_WEEKS_SHOWN = {"day": 6, "week": 16}
_VIEWS = (
    *("run_regions", "run_inputs", "notices", "nowcasts", "rt_estimates", "growth_rates"),
    *("endemic_zones", "forecasts", "forecast_quantiles", "capacity_risks"),
)
_COVID_SOURCES = ("ins", "jhu")
# What calls for attention, the most pressing first.
_CONCERNS = {
    "outbreak": Tone.ALERT,
    "beds": Tone.ALERT,
    "rising": Tone.ALERT,
    "still_rising": Tone.ALERT,
    "failed": Tone.ALERT,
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
        return sorted(found, key=_urgency)


def concerns(results: Results) -> list[str]:
    side = None if results.latest is None else settled_state(results) or trend(results.latest)
    found = {side, None if results.zone is None or results.is_outbreak else results.zone["zone"]}
    checks = {
        "outbreak": results.is_outbreak,
        "beds": beds_overflow(results),
        "failed": results.failed_update is not None,
        "stopped": results.has_stopped,
        "check": results.has_notice(Reason.IMPLAUSIBLE_JUMP)
        or set(flaws(results)) - {Reason.REPORTS_STOPPED},
        "feed_failed": results.has_notice(Reason.FEED_FAILED),
        "old": results.is_old(results.last_step) and not results.synthetic,
    }
    return [name for name in _CONCERNS if name in found or checks.get(name)]


def tone_of(found: list[str]) -> Tone:
    """What old data showed is no alarm today."""
    if not found:
        return Tone.PLAIN
    return Tone.CAUTION if "old" in found and "failed" not in found else _CONCERNS[found[0]]


def _urgency(results: Results) -> tuple[int, list[int]]:
    found = concerns(results)
    tone = (Tone.ALERT, Tone.CAUTION, Tone.PLAIN).index(tone_of(found))
    return tone, [*map(list(_CONCERNS).index, found), len(_CONCERNS)]


def front_page(
    watched: Watched, region: str, shown: list[Results], t: Texts, links: Mapping[str, str]
) -> list[Block]:
    """`shown` are the region's results, in order, and `links` each disease's address."""
    place = place_names(watched.database, [region], t)[region]
    rows = [
        _row(results, watched.label(results.disease, t), links.get(results.disease, ""), t)
        for results in shown
    ]
    for disease in sorted(set(watched.diseases) - {results.disease for results in shown}):
        name, link = watched.label(disease, t), links.get(disease, "")
        if watched.regions(disease):
            rows.append(DiseaseRow(name, link, absence=t("front.elsewhere", place=place)))
        else:
            absence = t("front.never_published")
            failed = DiseaseRow(name, link, Tone.ALERT, [t("concern.failed")], absence=absence)
            rows.insert(sum(row.tone is Tone.ALERT for row in rows), failed)
    synthetic = any(results.synthetic for results in shown)
    notes = [Note(t("announce.synthetic"), t("announce.synthetic_title"), Tone.CAUTION)] * synthetic
    legend = [t(f"series.{name}") for name in ("reported_so_far", "nowcast", "forecast")] + [
        t("front.interval")
    ]
    return [*notes, _opening(place, shown, rows, t), Diseases(rows, legend)]


def _opening(place: str, shown: list[Results], rows: list[DiseaseRow], t: Texts) -> Verdict:
    count = sum(row.tone is not Tone.PLAIN for row in rows)
    key = "front.none" if not count else "front.one" if count == 1 else "front.several"
    headline = t(key, place=place, count=count, total=sum(bool(row.cards or row.concerns) for row in rows))
    sentences = [t("front.lead" if count else "front.lead_calm")]
    if unknown := sum(results.latest is None for results in shown):
        sentences.append(t("front.unknown", count=unknown))
    return Verdict(headline, sentences, rows[0].tone)


def _row(results: Results, name: str, link: str, t: Texts) -> DiseaseRow:
    found, step = concerns(results), results.step
    outlook = cards.outlook_card(results, t, results.counted)
    if "beds" in found or (has_forecast(results, "icu") and not has_forecast(results, results.counted)):
        outlook = cards.icu_card(results, t, FORECAST_DAYS)
        outlook = Card(outlook.label, outlook.figure, outlook.lines[1:3], outlook.tone)
    data = cards.data_card(results, t)
    shown = [
        _direction(results, t),
        cards.zone_card(results, t),
        outlook,
        Card(data.label, data.figure, data.lines[:1], data.tone),
    ]
    # Said of old data, `rising` would be taken for today's news.
    told = [each for each in found if each in _OF_THE_SERVICE] if {"old", "stopped"} & set(found) else found
    title = t.by_step(step, f"unit.{results.counted}")
    if step.is_weekly:
        last = cards.last_week_card(results, t)
        title = f"{last.label}: {last.figure}"
    return DiseaseRow(
        name, link, tone_of(found), [t(f"concern.{each}") for each in told], title, _bars(results, t), shown
    )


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
