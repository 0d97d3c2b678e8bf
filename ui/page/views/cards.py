"""The figures of the first screen, a card each. The front page of every disease shows some of them too."""

import pandas as pd

from estimation.time_step import DAY, WEEK
from flows.reporting.results import FEW_CASES, Results, shown_zone
from storage.measures import Measure
from ui.page.blocks import Card, Tone
from ui.page.trend import ZONE_MARKS, change_interval, written
from ui.page.views.forecasts import FORECAST_DAYS, forecast_on, last_week_ahead, risk_tone
from ui.page.views.verdict import zone_tone, zone_week
from ui.texts.catalogue import Texts, capitalised

_LEVEL_BEYOND_DAYS = 180
_WORTH_TELLING = 0.1


def direction_card(results: Results, t: Texts) -> Card:
    """Rt, or the growth in a week with any Rt beside it."""
    if (latest := results.latest) is None:
        return Card(
            t("card.rt"), t("card.no_estimate"), [t.name("flag", results.why_missing("growth", "rt"))]
        )
    step, is_rt = results.step, results.leads_with_rt
    when, chance = t.on(latest["date"], step, "day_month"), t.chance(latest["prob_above_one"])
    if is_rt:
        label, figure = t("card.rt_on", when=when), t.number(latest["mean"], 2)
        interval, above = t.interval(latest["q025"], latest["q975"], 2), t("card.above_one", chance=chance)
    else:
        label, figure = t("card.growth_on", when=when), t.change(latest["mean"])
        interval, above = change_interval(latest, t), t("card.growing", chance=chance)
    lines = [t("card.interval", interval=interval), above]
    if (settled := results.settled) is not None:
        day = t.when(settled["date"], step, "day_month")
        lines.append(t("card.settled", date=day, figure=written(settled, t, is_rt=is_rt)))
    # A doubling time is a claim of growth, so it waits for an interval that is clear of 1.
    days = latest["doubling_days"]
    if not latest["q025"] <= 1 <= latest["q975"] and pd.notna(days) and abs(days) < _LEVEL_BEYOND_DAYS:
        time = t.duration(abs(days), step if abs(days) >= 2 * WEEK else DAY)
        what = t(f"verdict.{results.counted}")
        lines.append(t("card.doubling" if days > 0 else "card.halving", what=what, days=time))
    if results.rt is None:
        lines.append(t("card.no_rt", why=t.name("flag", results.why_missing("rt")).lower()))
    elif not is_rt:
        lines.append(t("front.rt", figure=written(results.rt, t, is_rt=True)))
    return Card(label, figure, lines)


def last_week_card(results: Results, t: Texts) -> Card:
    """The last whole week of a weekly series, with its late reports if they are estimated."""
    step, counts, nowcast = results.step, results.observed(results.counted_measure), results.view("nowcasts")
    label = t(f"card.{results.counted}_on", when=t.on(counts.index[-1], step, "day_month"))
    if nowcast.empty:
        return Card(label, t.number(counts.iloc[-1]), [t("card.as_reported")])
    last = nowcast.iloc[-1]
    lines = [
        t("card.interval", interval=t.interval(last["q025"], last["q975"])),
        t("card.nowcast", reported=t.number(last["reported"])),
    ]
    return Card(label, t.number(last["q50"]), lines)


def zone_card(results: Results, t: Texts) -> Card:
    if (zone := results.zone) is None:
        told = results.view("notices", subject="endemic")["reason"]
        return Card(t("card.zone"), t("card.no_channel"), [t.name("flag", reason) for reason in told[:1]])
    name = shown_zone(zone)
    lines = [
        t("card.few_cases")
        if name == FEW_CASES
        else t("card.zone_chance", chance=t.chance(zone[f"prob_{name}"]))
    ]
    if name not in ("epidemic", FEW_CASES) and zone["prob_epidemic"] >= _WORTH_TELLING:
        lines.append(t("card.epidemic_chance", chance=t.chance(zone["prob_epidemic"])))
    label = t("card.zone_in", week=zone_week(zone, t, with_year=False))
    return Card(label, f"{ZONE_MARKS[name]}\u00a0{t(f'zone.{name}')}", lines, zone_tone(results))


def outlook_card(results: Results, t: Texts, measure: str) -> Card:
    """The total of cases or admissions in the forecast's last week."""
    label = t("card.outlook")
    if (week := last_week_ahead(results, measure)) is None:
        return Card(label, t("card.no_forecast"), [t.name("flag", results.why_missing("forecast", "rt"))])
    when = t.by_step(results.step, "card.week_ahead", date=t.when(week["date"], results.step, "day_month"))
    interval = t("card.interval", interval=t.interval(week["q025"], week["q975"]))
    key = f"card.{measure}_ahead_one" if round(week["q50"]) == 1 else f"card.{measure}_ahead"
    return Card(label, t(key, count=t.number(week["q50"])), [when, interval])


def icu_card(results: Results, t: Texts, days: int) -> Card:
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
    elif days == FORECAST_DAYS and risk is not None and risk_tone(chance) is not Tone.PLAIN:
        lines.append(t("card.beds_needed", beds=t.number(risk["beds_needed"])))
    return Card(label, t.number(row["q50"]), lines, risk_tone(chance))


def change_card(results: Results, t: Texts) -> Card:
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
    if (beds := forecast_on(results, "icu", 2 * WEEK)) is not None:
        earlier = before.view("forecasts", measure="icu")
        for median in earlier["q50"][earlier["date"] == beds["date"]]:
            day = t.date(beds["date"], "day_month")
            lines.append(t("card.icu_change", date=day, before=t.number(median), now=t.number(beds["q50"])))
    if before.header["source"] != results.header["source"]:
        lines.append(t("card.source_changed"))
    return Card(label, figure, lines)


def data_card(results: Results, t: Texts) -> Card:
    step, last = results.step, results.last_step
    source, age = t.name("source_name", results.header["source"]), t.age((results.today - last).days, step)
    lines = [t("card.synthetic") if results.synthetic else t("card.source", source=source, age=age)]
    if step.is_weekly:
        lines.append(t("card.week_ended", date=t.date(last)))
    elif len(cases := results.observed(Measure.CASES_BY_REPORT)) >= 2 * WEEK:
        week, before = t.number(cases.iloc[-WEEK:].sum()), t.number(cases.iloc[-2 * WEEK : -WEEK].sum())
        lines.append(t("card.week_cases", cases=week, before=before))
    old = results.is_old(last) and not results.synthetic
    return Card(t("card.data"), capitalised(t.when(last, step)), lines, Tone.CAUTION if old else Tone.PLAIN)
