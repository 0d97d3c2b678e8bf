"""The front page's rows: each disease's main figures, with a small chart."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import WEEK
from flows.reporting.results import Results
from flows.reporting.trend import trend
from flows.reporting.verdict import assess, leading_assessment
from ui.charts.sparkline import Bar, sparkline
from ui.page.attention import concern_labels, concerns, tone_of
from ui.page.blocks import Card, DiseaseRow, Tone
from ui.page.trend import marked_trend, written
from ui.page.views import cards
from ui.page.views.forecasts import FORECAST_DAYS, has_forecast
from ui.page.views.level import level_card
from ui.page.views.verdict import settled_state
from ui.page.watched import Watched
from ui.texts.catalogue import Texts, capitalised

_WEEKS_SHOWN = {"day": 6, "week": 16}
# Of more diseases than this, only those that need attention get a row with figures and a chart.
_MOST_IN_FULL = 12


def disease_rows(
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
            why = t("front.never_published")
            failed = DiseaseRow(name, link, Tone.ALERT, [t("concern.failed")], absence=why)
            rows.insert(sum(row.tone is Tone.ALERT for row in rows), failed)
        elif is_few:
            rows.append(DiseaseRow(name, link, absence=t("front.elsewhere", place=place)))
    return rows


def _row(results: Results, name: str, link: str, found: list[str], t: Texts) -> DiseaseRow:
    if results.has_stopped:  # its last figures and their forecast say nothing of today
        why = t("reason.reports_stopped")
        return DiseaseRow(name, link, tone_of(found), concern_labels(found, t), absence=why)
    step, level = results.step, leading_assessment(results)
    outlook = cards.outlook_card(results, t, results.counted)
    if "beds" in found or (has_forecast(results, "icu") and not has_forecast(results, results.counted)):
        outlook = cards.icu_card(results, t, FORECAST_DAYS)
        outlook = Card(outlook.label, outlook.figure, outlook.lines[1:3], outlook.tone)
    data = cards.data_card(results, t)
    direction, zone = _direction(results, t), cards.zone_card(results, t)
    leading = [direction, zone]
    if level:
        card = level_card(level, t)
        zone_line = [] if results.zone is None else [f"{t('card.zone')}: {zone.figure}"]
        leading = [replace(card, lines=[*card.lines, *zone_line]), direction]
    shown = [*leading, outlook, replace(data, lines=data.lines[:1])]
    title = t.by_step(step, f"unit.{results.counted}")
    if step.is_weekly:
        last = cards.last_week_card(results, t)
        title = f"{last.label}: {last.figure}"
    return DiseaseRow(name, link, tone_of(found), concern_labels(found, t), title, _bars(results, t), shown)


def _direction(results: Results, t: Texts) -> Card:
    label, latest, is_rt = t("front.direction"), results.latest, results.leads_with_rt
    if latest is None or results.direction is None:
        why = Reason.REPORTS_STOPPED if results.has_stopped else results.why_missing("growth", "rt")
        return Card(label, t("card.no_estimate"), [t.name("flag", why)])
    lines = [t("front.rt" if is_rt else "front.growth", figure=written(latest, t, is_rt=is_rt))]
    growing = t("card.growing", chance=t.chance(latest["prob_above_one"]))
    lines.append(t("front.uncorrected") if results.is_uncorrected else growing)
    if not is_rt and results.rt is not None:
        lines.append(t("front.rt", figure=written(results.rt, t, is_rt=True)))
    if settled_state(results) and (settled := results.settled) is not None:
        day = capitalised(t.when(settled["date"], results.step, "day_month"))
        lines.append(t("front.settled", date=day, trend=t(f"trend.{trend(settled)}").lower()))
    if latest["date"] < results.last_step:
        label = f"{label} {t.on(latest['date'], results.step, 'day_month')}"
    return Card(label, marked_trend(results.direction, t), lines)


def _bars(results: Results, t: Texts) -> list[Bar]:
    step = results.step
    reported = results.counts(results.counted_measure, step).tail(step.steps(_WEEKS_SHOWN[step.unit] * WEEK))
    forecast = results.view("forecasts", measure=results.counted)
    return sparkline(reported, results.view("nowcasts"), forecast, step, t) if len(reported) else []
