"""The sentence that opens the page. It claims no more than the interval and the data allow."""

import pandas as pd

from estimation.reasons import Reason
from storage.queries import read_view
from ui.page.blocks import Tone, Verdict
from ui.page.results import Results
from ui.page.views.forecasts import forecast_on
from ui.texts.catalogue import Texts

_LIKELY = 0.8
_FEW_BEDS = 5
_TONES = {
    "rising": Tone.ALERT,
    "seems_rising": Tone.ALERT,
    "maybe_rising": Tone.CAUTION,
    "unclear": Tone.PLAIN,
    "maybe_falling": Tone.PLAIN,
    "seems_falling": Tone.CALM,
    "falling": Tone.CALM,
}
_DOUBTS = (Reason.IMPLAUSIBLE_JUMP, Reason.ONSET_SHARE_SHIFT, Reason.FEED_FAILED, Reason.STALE_DATA)


def trend(rt: pd.Series, *, doubtful: bool) -> str:
    """Plain `rising` or `falling` needs an interval clear of 1 and nothing in doubt."""
    if rt["q025"] > 1 or rt["q975"] < 1:
        direction = "rising" if rt["q025"] > 1 else "falling"
        return f"seems_{direction}" if doubtful else direction
    if rt["prob_above_one"] >= _LIKELY:
        return "maybe_rising"
    return "maybe_falling" if rt["prob_above_one"] <= 1 - _LIKELY else "unclear"


def verdict(results: Results, t: Texts) -> Verdict:
    place = t.place(results.region, results.stored_name)
    if results.synthetic:
        place = t("verdict.synthetic_place", place=place)
    if (rt := results.rt) is None:
        why = t.name("reason", results.why_missing("rt"))
        return Verdict(t("verdict.no_estimate", place=place), [why], Tone.PLAIN)

    past = results.is_old(rt["date"]) or not results.header["is_latest"]
    dissent = _dissent(results, rt)
    doubtful = past or results.synthetic or pd.notna(rt["flag"]) or any(map(results.has_notice, _DOUBTS))
    state = trend(rt, doubtful=doubtful or dissent is not None)
    headline = t(f"verdict.{state}{'_past' if past else ''}", place=place, date=t.long_date(rt["date"]))
    sentences = [
        t(
            "verdict.rt",
            infected=t.number(100 * rt["mean"]),
            interval=t.interval(100 * rt["q025"], 100 * rt["q975"]),
        )
    ]
    if rt["flag"] == Reason.PARTIAL_DATA:
        sentences.append(t("verdict.partial"))
    elif pd.notna(rt["flag"]):
        sentences.append(t.name("reason", rt["flag"]))
    elif rt["date"] < results.data_through:
        sentences.append(t("verdict.unsettled"))
    if dissent is not None:
        figure = t.estimate(dissent["mean"], dissent["q025"], dissent["q975"], 2)
        sentences.append(
            t("verdict.reports_rise" if dissent["mean"] > 1 else "verdict.reports_fall", rt=figure)
        )
    if results.has_notice(Reason.IMPLAUSIBLE_JUMP):
        sentences.append(t("verdict.jump"))
    beds, overflows = _beds(results, t)
    beds = " ".join(filter(None, [beds, _scenario_above_forecast(results, t)]))
    return Verdict(headline, sentences, Tone.ALERT if overflows else _TONES[state], beds)


def _beds(results: Results, t: Texts) -> tuple[str, bool]:
    """ICU demand against capacity in words, and whether beds are full or likely to fill."""
    if (risk := results.risk("icu")) is None or pd.isna(chance := risk["prob_within_28"]):
        return "", False
    end = t.date(results.view("forecasts", measure="icu")["date"].max(), "long_day_month")
    outlook = t("verdict.icu_chance", chance=t.chance(chance), end=end)
    if likely := pd.notna(risk["likely_date"]):
        outlook += " " + t("verdict.icu_likely", date=t.date(risk["likely_date"], "long_day_month"))
    if not risk["anchored"]:
        return f"{outlook} {t('verdict.unanchored')}", likely
    count = t("verdict.icu_count", occupied=t.number(risk["occupied"]), beds=t.number(risk["capacity"]))
    return f"{count} {outlook}", likely or risk["occupied"] >= risk["capacity"]


def _scenario_above_forecast(results: Results, t: Texts) -> str:
    """Where the forecast all but rules out what today's Rt leads to, the reader must hear of both."""
    if (last := forecast_on(results, "icu", 28)) is None:
        return ""
    where = {"scenario": "current", "measure": "icu", "date": last["date"].date()}
    rows = read_view(results.database, "projections", run_id=results.run_id, region=results.region, **where)
    # In a small place, a few beds are no difference.
    if not (beds := rows["q50"].max()) > last["q90"] + _FEW_BEDS:
        return ""
    return t("verdict.scenario_higher", beds=t.number(beds), date=t.date(last["date"], "long_day_month"))


def _dissent(results: Results, rt: pd.Series) -> pd.Series | None:
    """Rt by report date, where it is clearly on one side of 1 and the headline is not clearly there too."""
    for _, other in results.view("rt_estimates", method="cori-report").tail(1).iterrows():
        if other["q025"] > 1 >= rt["q025"] or other["q975"] < 1 <= rt["q975"]:
            return other
    return None
