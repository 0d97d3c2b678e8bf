"""What is likely in the next four weeks: beds against capacity, cases, admissions and deaths."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.forecast.evidence import BEDS
from estimation.reasons import Reason
from estimation.time_step import DAY, WEEK, TimeStep
from flows.reporting.results import Results
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table, Tone, in_pairs
from ui.page.views.caveats import missing
from ui.texts.catalogue import MISSING, Texts

FORECAST_DAYS = 4 * WEEK
COUNTS = ("cases", "admissions")
_HISTORY = {"day": pd.Timedelta(days=45), "week": pd.Timedelta(weeks=22)}
_LIKELY, _POSSIBLE = 0.5, 0.1
_LEVELS = {"q025": 0.025, "q50": 0.5, "q975": 0.975}


def forecasts(results: Results, t: Texts) -> list[Block]:
    heading, first, table, others = _parts(results, t)
    return [heading, Row([forecast_figure(results, t, first), *table]), *others]


def printed_forecasts(results: Results, t: Texts) -> list[list[Block]]:
    """In sections, and without the first figure, which a bulletin opens with."""
    heading, _, table, others = _parts(results, t)
    rest: list[list[Block]] = [[row] for row in others]
    return [[heading, *table], *rest]


def _parts(results: Results, t: Texts) -> tuple[Heading, str, list[Table], list[Row]]:
    beds = leads_with_beds(results)
    heading = Heading(
        t("forecast.title"), t("forecast.lead") + (f" {t('forecast.lead_beds')}" if beds else "")
    )
    first, table = ("icu", risk_table(results, t)) if beds else (results.counted, _weeks_table(results, t))
    others = [each for each in (*BEDS, "deaths", *COUNTS) if each != first and has_forecast(results, each)]
    return heading, first, table, in_pairs([forecast_figure(results, t, measure) for measure in others])


def has_forecast(results: Results, measure: str) -> bool:
    return len(results.view("forecasts", measure=measure)) > 0


def leads_with_beds(results: Results) -> bool:
    """ICU beds come first where they are forecast, or where they could be and nothing else is."""
    return has_forecast(results, "icu") or (results.has_hospital_model and results.view("forecasts").empty)


def forecast_on(results: Results, measure: str, days: int) -> pd.Series | None:
    """The forecast so many days after the day from which it starts."""
    rows = results.view("forecasts", measure=measure)
    wanted = rows[rows["date"] == rows["date"].max() - pd.Timedelta(days=FORECAST_DAYS - days)]
    return wanted.iloc[0] if len(wanted) else None


def weeks_ahead(results: Results, measure: str) -> pd.DataFrame:
    """Each week's total: `date`, `q025`, `q50` and `q975`. Adding up the days' quantiles would not give them."""
    rows = results.view("forecast_quantiles", measure=measure)
    # The view also holds the last weeks that have ended.
    rows = rows[rows["date"].isin(results.view("forecasts", measure=measure)["date"])]
    levels = rows["level"].to_numpy(float)
    figures = {
        name: rows["value"].to_numpy(float)[np.isclose(levels, level)] for name, level in _LEVELS.items()
    }
    return pd.DataFrame({"date": rows["date"].unique(), **figures})


def last_week_ahead(results: Results, measure: str) -> pd.Series | None:
    weeks = weeks_ahead(results, measure)
    return weeks.iloc[-1] if len(weeks) else None


def _weeks_table(results: Results, t: Texts) -> list[Table]:
    totals = {measure: weeks_ahead(results, measure).set_index("date") for measure in COUNTS}
    totals = {measure: weeks for measure, weeks in totals.items() if len(weeks)}
    days = sorted({day for weeks in totals.values() for day in weeks.index})
    rows = [
        [
            t.period(day, results.step)
            if results.step.is_weekly
            else t("forecast.week_to", date=t.date(day)),
            *(
                t.estimate(*weeks.reindex([day]).iloc[0][["q50", "q025", "q975"]])
                for weeks in totals.values()
            ),
        ]
        for day in days
    ]
    headers = [t("chart.week"), *(t(f"forecast.{measure}_column") for measure in totals)]
    return [Table(headers, rows, t("forecast.weeks_caption"))] if rows else []


def risk_tone(chance: Any) -> Tone:
    if pd.isna(chance) or chance < _POSSIBLE:
        return Tone.PLAIN
    return Tone.ALERT if chance >= _LIKELY else Tone.CAUTION


def forecast_figure(results: Results, t: Texts, measure: str) -> Figure | Note:
    rows = results.view("forecasts", measure=measure)
    if rows.empty:
        subjects = ("forecast", "rt") if measure in COUNTS else ("forecast", "projections", "rt")
        return missing("forecast", results.why_missing(*subjects), t)
    step = results.step_of(rows["date"])
    start = rows["date"].iloc[0] - step.length
    first, last = start - _HISTORY[step.unit], rows["date"].iloc[-1]
    series = context_series(results, t, measure, first, last, step)
    if measure == results.counted and step == results.step:
        nowcast = results.view("nowcasts")
        nowcast = nowcast[nowcast["date"].between(first, start)]
        series.append(Series.of_quantiles(t("series.nowcast"), palette.NOWCAST, Style.THIN, nowcast))
    label = t("series.forecast_demand" if measure in BEDS else "series.forecast")
    series.append(Series.of_quantiles(label, palette.FORECAST, Style.LINE, rows, bands=2))
    divider = start_divider(results, t, start)
    chart = timeline(series, t, t.by_step(step, f"unit.{measure}"), step=step, divider=divider)
    caption = [t("forecast.caption"), *measure_caveats(results, t, measure)]
    return Figure(f"forecast-{measure}", t.by_step(step, f"forecast.{measure}"), chart, " ".join(caption))


def start_divider(results: Results, t: Texts, start: pd.Timestamp) -> tuple[pd.Timestamp, str]:
    return start, t("chart.cut" if start == results.as_of else "chart.start")


def context_series(
    results: Results, t: Texts, measure: str, first: pd.Timestamp, last: pd.Timestamp, step: TimeStep = DAY
) -> list[Series]:
    """What was observed since `first` and, for beds, their number, which is held until `last`."""
    if measure not in BEDS:
        counts = results.counts(results.counted_measure if measure == "cases" else measure, step)[first:]
        label = t("series.observed_deaths" if measure == "deaths" else "series.reported_so_far")
        return [Series.of_values(label, palette.SILVER, Style.BARS, counts)]
    observed = results.observed(measure)[first:]
    series = [Series.of_values(t("series.occupied"), palette.OBSERVED, Style.LINE, observed)]
    if (capacity := results.capacity(measure)) is not None:
        counted = results.observed(f"{measure}_capacity")[first:]
        since = counted.index[-1] + pd.Timedelta(days=1) if len(counted) else first
        held = pd.concat([counted, pd.Series(capacity, pd.date_range(since, last))])
        series.append(Series.of_values(t("series.capacity"), palette.CAPACITY, Style.DOTTED, held))
    return series


def measure_caveats(results: Results, t: Texts, measure: str) -> list[str]:
    if measure in COUNTS:
        return []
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
    caption, last = t("risk.caption"), results.view("forecasts", measure=next(iter(columns)))["date"].max()
    if (start := last - pd.Timedelta(days=FORECAST_DAYS)) < results.as_of:
        caption += " " + t("risk.early_caption", date=t.long_date(start))
    return [Table(["", *(t(f"measure.{measure}") for measure in columns)], rows, caption)]


def _risk_cells(results: Results, t: Texts, measure: str, risk: pd.Series) -> dict[str, str]:
    """What is not known is blank."""

    def known(value: Any, text: str) -> str:
        return text if pd.notna(value) else ""

    cells = {key: known(risk[key], t.number(risk[key])) for key in ("occupied", "capacity")}
    for days in (2 * WEEK, FORECAST_DAYS):
        row = forecast_on(results, measure, days)
        cells[f"demand_{days}"] = MISSING if row is None else t.estimate(row["q50"], row["q025"], row["q975"])
    for key in ("prob_within_7", "prob_within_14", "prob_within_28"):
        cells[key] = known(risk[key], t.chance(risk[key]))
    likely = t.date(risk["likely_date"]) if pd.notna(risk["likely_date"]) else t("risk.not_likely")
    return cells | {
        "likely_date": known(risk["capacity"], likely),
        "beds_needed": t.number(risk["beds_needed"]),
    }
