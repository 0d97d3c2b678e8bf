"""What is likely in the next four weeks: beds against capacity, and deaths."""

from typing import Any

import pandas as pd

from estimation.reasons import Reason
from flows.inputs.observed import BEDS
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table, Tone
from ui.page.results import Results
from ui.page.views.caveats import missing
from ui.texts.catalogue import MISSING, Texts

_HISTORY = pd.Timedelta(days=45)
_LIKELY, _POSSIBLE = 0.5, 0.1


def forecasts(results: Results, t: Texts) -> list[Block]:
    heading = Heading(t("forecast.title"), t("forecast.lead"))
    if results.view("forecasts").empty:
        return [heading, forecast_figure(results, t, "icu")]
    others = Row([forecast_figure(results, t, "ward"), forecast_figure(results, t, "deaths")])
    return [heading, Row([forecast_figure(results, t, "icu"), *risk_table(results, t)]), others]


def forecast_on(results: Results, measure: str, days: int) -> pd.Series | None:
    """The forecast so many days after the day from which it starts."""
    rows = results.view("forecasts", measure=measure)
    return rows.iloc[days - 29] if len(rows) >= 28 else None


def risk_tone(chance: Any) -> Tone:
    if pd.isna(chance) or chance < _POSSIBLE:
        return Tone.PLAIN
    return Tone.ALERT if chance >= _LIKELY else Tone.CAUTION


def forecast_figure(results: Results, t: Texts, measure: str) -> Figure | Note:
    rows = results.view("forecasts", measure=measure)
    if rows.empty:
        return missing("forecast", results.why_missing("forecast", "projections", "rt"), t)
    start = rows["date"].iloc[0] - pd.Timedelta(days=1)
    label = t("series.forecast" if measure == "deaths" else "series.forecast_demand")
    series = [
        *context_series(results, t, measure, start - _HISTORY, rows["date"].iloc[-1]),
        Series.of_quantiles(label, palette.FORECAST, Style.LINE, rows, bands=2),
    ]
    chart = timeline(series, t, t(f"unit.{measure}"), divider=start_divider(results, t, start))
    caption = [t("forecast.caption"), *measure_caveats(results, t, measure)]
    return Figure(f"forecast-{measure}", t(f"forecast.{measure}"), chart, " ".join(caption))


def start_divider(results: Results, t: Texts, start: pd.Timestamp) -> tuple[pd.Timestamp, str]:
    return start, t("chart.cut" if start == results.as_of else "chart.start")


def context_series(
    results: Results, t: Texts, measure: str, first: pd.Timestamp, last: pd.Timestamp
) -> list[Series]:
    """What was observed since `first` and, for beds, their number, which is held until `last`."""
    observed = results.observed(measure)[first:]
    if measure == "deaths":
        return [Series.of_values(t("series.observed_deaths"), palette.SILVER, Style.BARS, observed)]
    series = [Series.of_values(t("series.occupied"), palette.OBSERVED, Style.LINE, observed)]
    if (capacity := results.capacity(measure)) is not None:
        counted = results.observed(f"{measure}_capacity")[first:]
        since = counted.index[-1] + pd.Timedelta(days=1) if len(counted) else first
        held = pd.concat([counted, pd.Series(capacity, pd.date_range(since, last))])
        series.append(Series.of_values(t("series.capacity"), palette.CAPACITY, Style.DOTTED, held))
    return series


def measure_caveats(results: Results, t: Texts, measure: str) -> list[str]:
    if measure == "deaths":
        return [t("forecast.deaths_caption" if len(results.observed(measure)) else "forecast.no_deaths")]
    risk = results.risk(measure)
    anchored = risk["anchored"] if risk is not None else not results.has_notice(Reason.UNANCHORED)
    caveats = [] if anchored else [t("forecast.unanchored")]
    return caveats if results.capacity(measure) is not None else [*caveats, t("forecast.no_capacity")]


def risk_table(results: Results, t: Texts) -> list[Table]:
    """A column for each kind of bed, which fits a phone where a row for each would not."""
    columns = {measure: risk for measure in BEDS if (risk := results.risk(measure)) is not None}
    if not columns:
        return []
    cells = [_risk_cells(results, t, measure, risk) for measure, risk in columns.items()]
    keys = [key for key in cells[0] if key == "capacity" or any(each[key] for each in cells)]
    rows = [[t(f"risk.{key}"), *(each[key] or t("risk.unknown") for each in cells)] for key in keys]
    caption = t("risk.caption")
    if (start := results.view("forecasts")["date"].max() - pd.Timedelta(weeks=4)) < results.as_of:
        caption += " " + t("risk.early_caption", date=t.long_date(start))
    return [Table(["", *(t(f"measure.{measure}") for measure in columns)], rows, caption)]


def _risk_cells(results: Results, t: Texts, measure: str, risk: pd.Series) -> dict[str, str]:
    """What is not known is blank."""

    def known(value: Any, text: str) -> str:
        return text if pd.notna(value) else ""

    cells = {key: known(risk[key], t.number(risk[key])) for key in ("occupied", "capacity")}
    for days in (14, 28):
        row = forecast_on(results, measure, days)
        cells[f"demand_{days}"] = MISSING if row is None else t.estimate(row["q50"], row["q025"], row["q975"])
    for key in ("prob_within_7", "prob_within_14", "prob_within_28"):
        cells[key] = known(risk[key], t.chance(risk[key]))
    likely = t.date(risk["likely_date"]) if pd.notna(risk["likely_date"]) else t("risk.not_likely")
    return cells | {
        "likely_date": known(risk["capacity"], likely),
        "beds_needed": t.number(risk["beds_needed"]),
    }
