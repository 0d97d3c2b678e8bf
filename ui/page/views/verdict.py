"""The sentence that opens the page. It claims no more than the interval and the data allow."""

import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import TimeStep
from flows.reporting.results import FEW_CASES, Results, shown_zone
from flows.reporting.trend import LIKELY, trend
from flows.reporting.verdict import Level, leading_assessment
from storage.diseases import DEFAULT_DISEASE
from ui.page.blocks import Tone, Verdict
from ui.page.trend import change_interval, written
from ui.page.views.forecasts import FORECAST_DAYS, forecast_on
from ui.page.views.level import level_clause, level_tone, size_sentences
from ui.texts.catalogue import Texts, capitalised

_FEW_BEDS = 5
# An older settled figure says too little of today to open the page.
_SETTLED_WITHIN = pd.Timedelta(weeks=6)
_TONES = {
    "rising": Tone.ALERT,
    "seems_rising": Tone.ALERT,
    "still_rising": Tone.ALERT,
    "maybe_rising": Tone.CAUTION,
    "was_rising": Tone.CAUTION,
    "turned_from_falling": Tone.CAUTION,
    "seems_falling": Tone.CALM,
    "falling": Tone.CALM,
    "still_falling": Tone.CALM,
}
_DOUBTS = (Reason.IMPLAUSIBLE_JUMP, Reason.ONSET_SHARE_SHIFT, Reason.FEED_FAILED, Reason.STALE_DATA)
_FLAWS = (
    Reason.LATE_REPORTS,
    Reason.ONE_DAY_DUMP,
    Reason.IRREGULAR_REPORTS,
    Reason.FILLED_DAYS,
    Reason.PENDING_SUSPECTS,
)


def subject(results: Results, t: Texts, disease: str = "") -> str:
    """The disease, if it has a name or is given one, and the place."""
    place = t.place(results.region, results.stored_name)
    disease = disease or ("" if results.disease == DEFAULT_DISEASE else t.disease(results.disease))
    return t("verdict.disease_place", disease=disease, place=place) if disease else place


def settled_state(results: Results) -> str | None:
    """A state such as `still_rising`, if the settled estimate has a clear direction and the last one has not."""
    if (latest := results.latest) is None or (settled := results.settled) is None:
        return None
    now, then = trend(latest), trend(settled)
    if now in ("rising", "falling", "steady") or then not in ("rising", "falling"):
        return None
    if latest["date"] - settled["date"] > _SETTLED_WITHIN or pd.notna(settled["flag"]):
        return None
    since = "was" if now == "unclear" else "still" if now.endswith(then) else "turned_from"
    return f"{since}_{then}"


def verdict(results: Results, t: Texts, disease: str = "") -> Verdict:
    """The level, the size and then the direction. Where the level cannot lead, the direction does."""
    place = subject(results, t, disease)
    if results.synthetic:
        place = t("verdict.synthetic_place", place=place)
    zone, called_for = _zone(results, t)
    stressed = " ".join(filter(None, [zone, _beds(results, t), _scenario_above_forecast(results, t)]))
    clause, sentences, tone = _direction(results, t)
    called_for = called_for or (Tone.CAUTION if results.has_stopped else None)
    least = Tone.ALERT if beds_overflow(results) else called_for
    if least and tone is not Tone.ALERT:
        tone = least
    if found := leading_assessment(results):
        level, size = level_clause(found, t), size_sentences(found, t)
        if found.level is Level.UNKNOWN and found.direction not in (None, "unclear"):
            sentences = [*sentences, f"{capitalised(level)}.", *size]
        else:
            if found.level is not Level.ONE_CASE and (results.latest is not None or results.has_stopped):
                size += [f"{capitalised(clause)}.", *sentences]
            clause, sentences, tone = level, size, level_tone(found)
    return Verdict(t("verdict.headline", place=place, clause=clause), sentences, tone, stressed)


def _direction(results: Results, t: Texts) -> tuple[str, list[str], Tone]:
    """A clause that says where the counts are going, the sentences that support it, and its tone."""
    if (latest := results.latest) is None:
        why = t.name("reason", next(iter(flaws(results)), results.why_missing("growth", "rt")))
        return t("verdict.no_estimate"), [why], Tone.PLAIN
    what, step = t(f"verdict.{'infections' if results.leads_with_rt else results.counted}"), results.step
    if (state := settled_state(results)) and results.settled is not None:
        clause = t(f"verdict.{state}", what=what, when=t.on(results.settled["date"], step))
    else:
        past = results.is_old(latest["date"]) or not results.header["is_latest"] or results.has_stopped
        state = trend(latest)
        if state in ("rising", "falling") and (past or _is_doubtful(results, latest)):
            state = f"seems_{state}"
        clause = t(f"verdict.{state}{'_past' if past else ''}", what=what, when=t.on(latest["date"], step))
    return clause, _sentences(results, latest, t), _TONES.get(state, Tone.PLAIN)


def flaws(results: Results) -> list[Reason]:
    """Faults in the counts that can bias the last estimate, from Rt's flag or, for growth, the run's notices."""
    stopped = [Reason.REPORTS_STOPPED] if results.has_stopped else []
    if results.latest is None:
        return stopped
    if results.leads_with_rt:
        return stopped + [flaw for flaw in _FLAWS if flaw == results.latest["flag"]]
    return stopped + list(filter(results.has_notice, _FLAWS))


def _is_partial(results: Results, latest: pd.Series) -> bool:
    is_nowcast_growth = not results.leads_with_rt and len(results.view("nowcasts")) > 0
    return latest["flag"] == Reason.PARTIAL_DATA or is_nowcast_growth


def _is_doubtful(results: Results, latest: pd.Series) -> bool:
    flagged = pd.notna(latest["flag"]) or _is_partial(results, latest) or _conflicting_rt(results) is not None
    return (
        flagged
        or latest["q025"] <= 1 <= latest["q975"]
        or bool(flaws(results))
        or results.is_uncorrected
        or results.synthetic
        or any(map(results.has_notice, _DOUBTS))
    )


def _sentences(results: Results, latest: pd.Series, t: Texts) -> list[str]:
    step, is_rt = results.step, results.leads_with_rt
    if is_rt:
        interval = t.interval(100 * latest["q025"], 100 * latest["q975"])
        sentences = [t("verdict.rt", infected=t.number(100 * latest["mean"]), interval=interval)]
    else:
        interval = change_interval(latest, t)
        sentences = [t("verdict.growth", change=t.change(latest["mean"]), interval=interval)]
    if settled_state(results):
        # The headline is of an earlier date.
        when = capitalised(t.on(latest["date"], step, "long_day_month"))
        sentences[0] = f"{when}: {sentences[0][0].lower()}{sentences[0][1:]}"
    if _is_partial(results, latest):
        sentences.append(t.by_step(step, "verdict.partial"))
    elif pd.notna(latest["flag"]):
        sentences.append(t.name("reason", latest["flag"]))
    elif latest["date"] < results.last_step:
        sentences.append(t.by_step(step, "verdict.unsettled"))
    sentences += [t(f"reason.{flaw}") for flaw in flaws(results) if flaw != latest["flag"]]
    if results.is_uncorrected:
        sentences.append(t("verdict.uncorrected"))
    if (settled := results.settled) is not None:
        when, figure = t.on(settled["date"], step, "long_day_month"), written(settled, t, is_rt=is_rt)
        key = "verdict.settled_rt" if is_rt else "verdict.settled_growth"
        sentences.append(t(key, when=when, figure=figure))
    if (by_report := _conflicting_rt(results)) is not None:
        key = "verdict.reports_rise" if by_report["mean"] > 1 else "verdict.reports_fall"
        sentences.append(t(key, rt=written(by_report, t, is_rt=True)))
    if results.has_notice(Reason.IMPLAUSIBLE_JUMP):
        sentences.append(t("verdict.jump"))
    return sentences


def zone_week(zone: pd.Series, t: Texts, *, with_year: bool = True) -> str:
    """A daily run's channel is by week too."""
    return t.week(zone["date"], TimeStep(zone["date"].day_of_week), with_year=with_year)


def zone_tone(results: Results) -> Tone:
    if results.is_outbreak:
        return Tone.ALERT
    is_high = results.zone is not None and shown_zone(results.zone) in ("alert", "epidemic")
    return Tone.CAUTION if is_high else Tone.PLAIN


def _zone(results: Results, t: Texts) -> tuple[str, Tone | None]:
    """The last week against earlier years, and the tone that this calls for, if any."""
    if (zone := results.zone) is None or shown_zone(zone) == FEW_CASES:
        return "", None
    chance, tone = zone[f"prob_{zone['zone']}"], zone_tone(results)
    sentence = t(
        "verdict.zone" if chance >= LIKELY else "verdict.zone_unsure",
        week=zone_week(zone, t),
        zone=t(f"verdict.zone_{zone['zone']}"),
        chance=t.chance(chance),
    )
    if results.is_outbreak or zone["zone"] == "epidemic":
        sentence += " " + t("verdict.outbreak" if results.is_outbreak else "verdict.no_outbreak")
    return sentence, None if tone is Tone.PLAIN else tone


def beds_overflow(results: Results) -> bool:
    """Whether ICU beds are full, or likely to fill."""
    if (risk := results.risk("icu")) is None or pd.isna(risk["prob_within_28"]):
        return False
    return bool(pd.notna(risk["likely_date"]) or (risk["anchored"] and risk["occupied"] >= risk["capacity"]))


def _beds(results: Results, t: Texts) -> str:
    """ICU demand against capacity in words."""
    if (risk := results.risk("icu")) is None or pd.isna(chance := risk["prob_within_28"]):
        return ""
    end = t.date(results.view("forecasts", measure="icu")["date"].max(), "long_day_month")
    outlook = t("verdict.icu_chance", chance=t.chance(chance), end=end)
    if pd.notna(risk["likely_date"]):
        outlook += " " + t("verdict.icu_likely", date=t.date(risk["likely_date"], "long_day_month"))
    if not risk["anchored"]:
        return f"{outlook} {t('verdict.unanchored')}"
    count = t("verdict.icu_count", occupied=t.number(risk["occupied"]), beds=t.number(risk["capacity"]))
    return f"{count} {outlook}"


def _scenario_above_forecast(results: Results, t: Texts) -> str:
    """A warning, if the scenario that keeps today's Rt needs far more ICU beds than the forecast."""
    if (last := forecast_on(results, "icu", FORECAST_DAYS)) is None:
        return ""
    rows = results.read("projections", scenario="current", measure="icu", date=last["date"].date())
    # In a small place, a few beds are no difference.
    if not (beds := rows["q50"].max()) > last["q90"] + _FEW_BEDS:
        return ""
    return t("verdict.scenario_higher", beds=t.number(beds), date=t.date(last["date"], "long_day_month"))


def _conflicting_rt(results: Results) -> pd.Series | None:
    """Rt by report date, where it is clearly on one side of 1 and the headline is not clearly there too."""
    if (rt := results.rt) is None or not results.leads_with_rt:
        return None
    for _, other in results.view("rt_estimates", method="cori-report").tail(1).iterrows():
        if other["q025"] > 1 >= rt["q025"] or other["q975"] < 1 <= rt["q975"]:
            return other
    return None
