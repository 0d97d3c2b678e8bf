"""The first screen: is it growing, how many ICU beds, what changed, and how recent the data are."""

import pandas as pd

from storage.measures import Measure
from ui.page.blocks import Block, Card, Cards, Row, Tone
from ui.page.results import Results
from ui.page.views.caveats import notices
from ui.page.views.forecasts import forecast_figure, forecast_on, risk_tone
from ui.page.views.transmission import headline_rt_figure
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

_RECENT_DAYS = 60
_LEVEL_BEYOND_DAYS = 180


def overview(results: Results, t: Texts) -> list[Block]:
    return [*summary(results, t), *notices(results, t)]


def summary(results: Results, t: Texts) -> list[Block]:
    cards = [
        _rt_card(results, t),
        _icu_card(results, t, 14),
        _icu_card(results, t, 28),
        _change_card(results, t),
        _data_card(results, t),
    ]
    figures = [headline_rt_figure(results, t, _RECENT_DAYS), forecast_figure(results, t, "icu")]
    return [verdict(results, t), Cards(cards), Row(figures)]


def _rt_card(results: Results, t: Texts) -> Card:
    if (rt := results.rt) is None:
        return Card(t("card.rt"), t("card.no_estimate"), [t.name("flag", results.why_missing("rt"))])
    lines = [
        t("card.interval", interval=t.interval(rt["q025"], rt["q975"], 2)),
        t("card.above_one", chance=t.chance(rt["prob_above_one"])),
    ]
    # A doubling time is a claim of growth, so it waits for an interval that is clear of 1.
    days = rt["doubling_days"]
    if not rt["q025"] <= 1 <= rt["q975"] and pd.notna(days) and abs(days) < _LEVEL_BEYOND_DAYS:
        lines.append(t("card.doubling" if days > 0 else "card.halving", days=t.days(abs(days))))
    return Card(t("card.rt_on", date=t.date(rt["date"], "day_month")), t.number(rt["mean"], 2), lines)


def _icu_card(results: Results, t: Texts, days: int) -> Card:
    label = t(f"card.icu_{days}")
    if (row := forecast_on(results, "icu", days)) is None:
        why = results.why_missing("forecast", "projections", "rt")
        return Card(label, t("card.no_forecast"), [t.name("flag", why)])
    day = t.date(row["date"], "day_month")
    # A forecast from data that stop early does not reach two or four weeks past the as-of date.
    if (row["date"] - results.as_of).days != days:
        label = t("card.icu_on", date=day)
    lines = [
        t("card.forecast", date=day),
        t("card.interval", interval=t.interval(row["q025"], row["q975"])),
    ]
    risk = results.risk("icu")
    chance = None if risk is None else risk[f"prob_within_{days}"]
    if risk is None or pd.isna(chance):
        lines.append(t("card.no_capacity"))
    else:
        lines.append(t("card.capacity", beds=t.number(risk["capacity"]), chance=t.chance(chance)))
    if risk is not None and not risk["anchored"]:
        lines.append(t("card.unanchored"))
    elif days == 28 and risk is not None and risk_tone(chance) is not Tone.PLAIN:
        lines.append(t("card.beds_needed", beds=t.number(risk["beds_needed"])))
    return Card(label, t.number(row["q50"]), lines, risk_tone(chance))


def _change_card(results: Results, t: Texts) -> Card:
    if (before := results.previous) is None:
        return Card(t("card.change"), t("card.first_run"), [t("card.nothing_to_compare")])
    label, lines = t("card.change_since", date=t.date(before.as_of, "day_month")), []
    figure = t("card.not_comparable")
    if (now := results.rt) is None or (then := before.rt) is None:
        lines.append(t("card.rt_missing"))
    else:
        figure = t("card.rt_change", before=t.number(then["mean"], 2), now=t.number(now["mean"], 2))
        within = then["q025"] <= now["mean"] <= then["q975"] or now["q025"] <= then["mean"] <= now["q975"]
        lines.append(
            t("card.rt_same" if within else "card.rt_up" if now["mean"] > then["mean"] else "card.rt_down")
        )
    # Two forecasts compare only for the same day.
    if (beds := forecast_on(results, "icu", 14)) is not None:
        earlier = before.view("forecasts", measure="icu")
        for median in earlier["q50"][earlier["date"] == beds["date"]]:
            day = t.date(beds["date"], "day_month")
            lines.append(t("card.icu_change", date=day, before=t.number(median), now=t.number(beds["q50"])))
    if before.header["source"] != results.header["source"]:
        lines.append(t("card.source_changed"))
    return Card(label, figure, lines)


def _data_card(results: Results, t: Texts) -> Card:
    source = t.name("source_name", results.header["source"])
    age = t.age((results.today - results.data_through).days)
    lines = [t("card.synthetic") if results.synthetic else t("card.source", source=source, age=age)]
    if len(cases := results.observed(Measure.CASES_BY_REPORT)) >= 14:
        week, before = t.number(cases.iloc[-7:].sum()), t.number(cases.iloc[-14:-7].sum())
        lines.append(t("card.week_cases", cases=week, before=before))
    old = results.is_old(results.data_through) and not results.synthetic
    return Card(t("card.data"), t.date(results.data_through), lines, Tone.CAUTION if old else Tone.PLAIN)
