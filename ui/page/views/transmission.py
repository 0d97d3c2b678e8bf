"""Cases with their nowcast, Rt by each method or the growth rate, and mobility."""

import pandas as pd

from estimation.quantiles import QUANTILE_COLUMNS
from estimation.reasons import Reason
from estimation.time_step import WEEK
from flows.reporting.results import Results, matching, worth_telling
from storage.measures import Measure
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Heading, Note, Table, in_pairs
from ui.page.views.caveats import missing, notices
from ui.page.views.mobility import mobility
from ui.texts.catalogue import MISSING, Texts, capitalised

_HIGHEST_RT = 5.0
Span = tuple[pd.Timestamp, pd.Timestamp]


def transmission(results: Results, t: Texts, days: int | None) -> list[Block]:
    """The last `days`, or with None the whole series."""
    blocks = [*counts_section(results, t, days), *direction_section(results, t, days)]
    if results.has_hospital_model or len(results.view("isolation")):
        blocks += [Heading(t("transmission.mobility"), t("transmission.mobility_lead"))]
        blocks += mobility(results, t, _span(results, days), direction_figure(results, t, days))
    subjects = ("cases", "admissions", "nowcast", "rt", "growth", "mobility", *palette.METHODS)
    return [*blocks, *notices(results, t, *subjects)]


def counts_section(results: Results, t: Texts, days: int | None) -> list[Block]:
    lead = t.by_step(results.step, "transmission.cases_lead")
    return [Heading(t(f"transmission.{results.counted}"), lead), *cases_figures(results, t, days)]


def direction_section(results: Results, t: Texts, days: int | None) -> list[Block]:
    rt = _rt_figure(results, t, days, _methods(results), "rt-methods", t("transmission.by_method"))
    of_rt = [Heading(t("transmission.rt"), t("transmission.rt_lead")), rt, *methods_table(results, t)]
    if (isinstance(rt, Note) or results.goes_by_trend) and (growth := _growth_figure(results, t, days)):
        heading = Heading(t("transmission.growth"), t("transmission.growth_lead"))
        return [heading, rt, growth] if isinstance(rt, Note) else [heading, growth, *of_rt]
    return of_rt


def cases_figures(results: Results, t: Texts, days: int | None) -> list[Block]:
    span, nowcast = _span(results, days), results.view("nowcasts")
    figures = []
    for measure in (Measure.CASES_BY_ONSET, Measure.CASES_BY_REPORT, Measure.ADMISSIONS):
        if results.counts(measure, results.step)[span[0] :].empty:
            continue
        completed = nowcast if measure == results.counted_measure else nowcast[:0]
        if measure == Measure.CASES_BY_REPORT and completed.empty:
            figures.append(_reports_figure(results, t, span))
        else:
            figures.append(_nowcast_figure(results, t, measure, completed, span))
    absent = [] if len(nowcast) else [missing("nowcast", results.why_missing("nowcast", "rt"), t)]
    return [*absent, *in_pairs(figures)]


def _nowcast_figure(results: Results, t: Texts, measure: str, nowcast: pd.DataFrame, span: Span) -> Figure:
    step = results.step if results.step.is_weekly else results.step_of(results.observed(measure).index)
    reported = results.counts(measure, step)[span[0] :]
    series = [
        Series.of_values(t("series.reported_so_far"), palette.SILVER, Style.BARS, reported),
        Series.of_quantiles(t("series.nowcast"), palette.FORECAST, Style.LINE, nowcast, bands=2),
    ]
    caption = "transmission.nowcast_caption" if len(nowcast) else "transmission.no_nowcast_caption"
    unit = t.by_step(step, "unit.admissions" if measure == Measure.ADMISSIONS else "unit.cases")
    chart = timeline(series, t, unit, step=step, span=span)
    key = "admitted" if measure == Measure.ADMISSIONS else measure.removeprefix("cases_")
    title = t.by_step(step, f"transmission.{key}")
    return Figure(measure.replace("_", "-"), title, chart, t.by_step(step, caption))


def _reports_figure(results: Results, t: Texts, span: Span) -> Figure:
    step = results.step
    reports = results.counts(Measure.CASES_BY_REPORT, step)
    undated = results.counts("cases_without_onset", step)
    undated = undated if undated.any() else undated[:0]
    series = [
        Series.of_values(t("series.all_cases"), palette.SILVER, Style.BARS, reports[span[0] :]),
        Series.of_values(t("series.without_onset"), palette.GREY, Style.BARS, undated[span[0] :]),
    ]
    if not step.is_weekly:
        mean = reports.rolling(WEEK).mean()[span[0] :]
        series.append(Series.of_values(t("series.week_mean"), palette.INK, Style.THIN, mean))
    caption, recent = t.by_step(step, "transmission.report_caption"), reports.iloc[-step.steps(2 * WEEK) :]
    if len(undated) and undated[recent.index[0] :].any() and recent.sum() > 0:
        share = undated[recent.index[0] :].sum() / recent.sum()
        caption = t("transmission.undated_caption", share=t.percent(share))
    chart = timeline(series, t, t.by_step(step, "unit.cases"), step=step, span=span)
    return Figure("cases-by-report", t.by_step(step, "transmission.by_report"), chart, caption)


def direction_figure(results: Results, t: Texts, days: int | None) -> Figure | Note:
    """The headline Rt, or the growth rate where that tells the direction or there is no Rt to draw."""
    rt = _rt_figure(results, t, days, ["cori"], "rt", t("transmission.headline_rt"))
    if isinstance(rt, Note) or results.goes_by_trend:
        return _growth_figure(results, t, days) or rt
    return rt


def _growth_figure(results: Results, t: Texts, days: int | None) -> Figure | None:
    span, step = _span(results, days), results.step
    rows = results.growth[results.growth["date"] >= span[0]]
    if rows["mean"].isna().all() or (results.latest is None and len(results.view("rt_estimates"))):
        return None
    low, high = (100 * (limit - 1) for limit in _rt_limits(rows))
    changes = rows.assign(**{name: 100 * (rows[name] - 1) for name in QUANTILE_COLUMNS})
    series = [Series.of_quantiles(t("series.growth"), palette.BLUE, Style.LINE, changes, bands=2)]
    # For a disease that has an Rt, the settled date is that of Rt.
    is_partial = (rows["date"] > results.header["settled_date"]) & results.view("rt_estimates").empty
    partial = list(rows["date"][is_partial])
    chart = timeline(
        series,
        t,
        t("unit.growth"),
        step=step,
        decimals=1,
        level=0,
        partial=partial,
        span=span,
        limits=(low, high),
    )
    return Figure("growth", t("transmission.growth"), chart, t("transmission.growth_caption"))


def methods_table(results: Results, t: Texts) -> list[Block]:
    rows, colours = [], []
    for method in _methods(results):
        estimates = results.view("rt_estimates", method=method)
        if len(estimates):
            last = estimates.iloc[-1]
            figures = [
                t.estimate(last["mean"], last["q025"], last["q975"], 2),
                t.chance(last["prob_above_one"]),
            ]
            cells = [
                capitalised(t.when(last["date"], results.step_of(estimates["date"]))),
                *figures,
                t.name("flag", last["flag"]) if pd.notna(last["flag"]) else "",
            ]
        elif len(declined := matching(worth_telling(results.view("notices")), {"subject": method})):
            cells = [MISSING, MISSING, MISSING, t.name("flag", declined["reason"].iloc[0])]
        else:
            continue
        rows.append([_method_name(results, t, method), *cells])
        colours.append(palette.METHODS[method])
    headers = [t(f"column.{key}") for key in ("method", "date", "rt", "chance_above_one", "remark")]
    return [Table(headers, rows, words=(0, 4), colours=colours)] if rows else []


def _goes_by_onset(results: Results) -> bool:
    return results.counted_measure != Measure.CASES_BY_REPORT


def _methods(results: Results) -> list[str]:
    """A headline that goes by report date is `cori-report` itself, and must not seem a second opinion."""
    return [method for method in palette.METHODS if method != "cori-report" or _goes_by_onset(results)]


def _method_name(results: Results, t: Texts, method: str, *, alone: bool = False) -> str:
    """Drawn `alone`, the headline need not be told from the other methods."""
    by_onset = _goes_by_onset(results)
    if method == "cori" and results.counted == "admissions":
        return t("series.rt_by_admission")
    if alone:
        return t("series.rt_by_onset" if by_onset else "series.rt_by_report")
    return t("method.cori_by_report") if method == "cori" and not by_onset else t.name("method", method)


def _span(results: Results, days: int | None) -> Span:
    inputs, last = results.view("run_inputs"), results.last_step
    first = inputs["date"][inputs["measure"].str.startswith(results.counted)].min()
    return (
        first if days is None else max(first, results.step.end_of(last - pd.Timedelta(days=days - 1)))
    ), last


def _rt_figure(
    results: Results, t: Texts, days: int | None, methods: list[str], name: str, title: str
) -> Figure | Note:
    span = _span(results, days)
    rows = results.view("rt_estimates")
    rows = rows[rows["method"].isin(methods) & (rows["date"] >= span[0])]
    if rows["mean"].isna().all():
        return missing("rt", results.why_missing("rt"), t)
    series = [
        Series.of_quantiles(
            _method_name(results, t, method, alone=len(methods) == 1),
            palette.METHODS[method],
            Style.LINE if method == "cori" else Style.THIN,
            rows[rows["method"] == method],
            bands=2 if method == "cori" else 0,
            middle="mean",
        )
        for method in methods
    ]
    partial = rows["date"][(rows["method"] == "cori") & (rows["flag"] == Reason.PARTIAL_DATA)]
    limits, caption = _rt_limits(rows), t("transmission.rt_caption")
    if (rows["mean"] > limits[1]).any():
        caption += " " + t("transmission.clipped_caption")
    if rows["mean"].isna().any():
        caption += " " + t.by_step(results.step, "transmission.gaps_caption")
    chart = timeline(
        series,
        t,
        t("unit.rt"),
        step=results.step,
        decimals=2,
        level=1,
        partial=list(partial),
        span=span,
        limits=limits,
    )
    return Figure(name, title, chart, caption)


def _rt_limits(rows: pd.DataFrame) -> tuple[float, float]:
    """Room for 1 and for the latest intervals. The first days' wild values may leave the frame."""
    figures = rows[["date", "mean", "q025", "q975", "flag"]].dropna(subset="mean")
    steady = figures[figures["flag"] != Reason.START_UP]
    recent = figures[figures["date"] > figures["date"].max() - pd.Timedelta(weeks=2)]
    highs = [1.2, steady["mean"].quantile(0.98), steady["q975"].quantile(0.95), recent["q975"].max()]
    lows = [0.8, figures["mean"].min(), steady["q025"].quantile(0.05), recent["q025"].min()]
    high, low = pd.Series([*highs, recent["mean"].max()]).max(), pd.Series(lows).min()
    # A band that nearly fits is shown whole.
    if (highest := figures["q975"].max()) < 1.3 * high:
        high = max(high, highest)
    # A lone cluster in a small place can give an Rt of 30, which would hide the line at 1.
    high = min(high, max(_HIGHEST_RT, 1.2 * figures["mean"][figures["date"] == rows["date"].max()].max()))
    return max(float(low) - 0.1, 0), float(high) + 0.1
