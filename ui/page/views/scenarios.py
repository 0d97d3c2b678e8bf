"""What would happen over a year under each scenario, with its peaks and threshold dates."""

from collections.abc import Sequence

import pandas as pd

from estimation.reasons import Reason
from flows.analysis.projections import SCENARIO_ORDER
from flows.reporting.results import Results
from simulation.defaults import GRADUAL_PEAK_RT, HOLD_RT, REPLAY_ERRORS
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table, Tone
from ui.page.views.caveats import missing
from ui.page.views.forecasts import context_series, measure_caveats, start_divider
from ui.texts.catalogue import Texts

PROMINENT = ("hold", "gradual")
_HISTORY = pd.Timedelta(days=60)
# With more scenarios than this, every band would hide the others.
_MOST_BANDS = 3
_MOST_HEADROOM = 4
_SHORTEST_SHOWN = pd.Timedelta(days=120)


def scenario_labels(results: Results, t: Texts) -> dict[str, str]:
    """By name, in the order shown. The two targets are read off the run, since they are settings."""
    stored = list(results.view("scenario_summaries")["scenario"])
    medians = results.view("projections", measure="rt").groupby("scenario")["q50"]
    starts, peaks, labels = medians.first(), medians.max(), {}
    for name in dict.fromkeys([*PROMINENT, *SCENARIO_ORDER, *stored]):
        if name in stored and name in SCENARIO_ORDER:
            labels[name] = t(
                f"scenario.{name}", start=t.number(starts[name], 3), peak=t.number(peaks[name], 3)
            )
        elif name in stored:
            labels[name] = t("scenario.own", name=name)
    return labels


def preset_label(name: str, t: Texts) -> str:
    return t.name("preset", name, start=t.number(HOLD_RT, 3), peak=t.number(GRADUAL_PEAK_RT, 3))


def usual_scenarios(labels: dict[str, str]) -> list[str]:
    return [name for name in labels if name in (*PROMINENT, "current") or name not in SCENARIO_ORDER]


def scenarios_heading(results: Results, t: Texts) -> list[Block]:
    heading = Heading(t("scenarios.title"), t("scenarios.lead"))
    if results.view("scenario_summaries").empty:
        return [heading, missing("scenarios", results.why_missing("projections", "rt"), t)]
    labels = scenario_labels(results, t)
    if not (beyond := [labels[name] for name in _out_of_reach(results)]):
        return [heading, trust(t)]
    warning = Note(
        t("scenarios.beyond", names=t.listed([t("scenarios.quoted", name=name) for name in beyond])),
        t("scenarios.beyond_title"),
        Tone.CAUTION,
    )
    return [heading, trust(t), warning]


def trust(t: Texts) -> Note:
    """How far ahead the model was right when it was told the Rt."""
    errors = [
        t("scenarios.error", error=t.percent(error), weeks=weeks) for weeks, error in REPLAY_ERRORS.items()
    ]
    text = t("scenarios.trust", errors=t.listed(errors), weeks=max(REPLAY_ERRORS))
    return Note(text, t("scenarios.trust_title"))


def _out_of_reach(results: Results) -> list[str]:
    """No isolation is stored for those. Nor is any for a run of an earlier release, which has no such notice."""
    summaries = results.view("scenario_summaries")
    flagged = summaries["isolation"].isna() & results.has_notice(Reason.BEYOND_NO_MEASURES)
    return list(summaries["scenario"][flagged])


def scenario_figures(results: Results, t: Texts, chosen: Sequence[str]) -> list[Block]:
    icu, *others = (scenario_figure(results, t, measure, chosen) for measure in ("icu", "ward", "deaths"))
    return [icu, Row(others)]


def scenario_figure(results: Results, t: Texts, measure: str, chosen: Sequence[str]) -> Figure:
    labels = scenario_labels(results, t)
    series = [
        Series.of_quantiles(
            label,
            palette.scenario_colour(name),
            Style.DASHED if name in PROMINENT else Style.THIN_DASHED,
            results.view("projections", scenario=name, measure=measure),
            bands=int(name in PROMINENT or len(chosen) <= _MOST_BANDS),
        )
        for name, label in labels.items()
        if name in chosen
    ]
    return projected_figure(results, t, measure, series, "scenarios")


def projected_figure(
    results: Results, t: Texts, measure: str, scenarios: list[Series], name: str, beds: float | None = None
) -> Figure:
    """Observed values, then the scenarios. `beds` stands in for the stored capacity."""
    dates = scenarios[0].rows["date"]
    start, end = dates.iloc[0], dates.iloc[-1]
    context = context_series(results, t, measure, start - _HISTORY, end)
    caption = [t("scenarios.caption"), *measure_caveats(results, t, measure)]
    if beds is not None:
        chosen = pd.Series(beds, pd.DatetimeIndex(dates))
        context = [
            context[0],
            Series.of_values(t("series.chosen_beds"), palette.CAPACITY, Style.DOTTED, chosen),
        ]
        caption = [text for text in caption if text != t("forecast.no_capacity")]
    series = [*context, *scenarios]
    # One wide band must not flatten every line.
    ceiling, limits = _MOST_HEADROOM * pd.concat(each.rows["value"] for each in series).max(), None
    if ceiling > 0 and any(each.bands and each.rows["q975"].max() > ceiling for each in scenarios):
        limits = (0.0, float(ceiling))
        caption.append(t("scenarios.clipped_caption"))
    span = pd.concat(each.rows["date"] for each in series).min(), min(_last_eventful_day(scenarios), end)
    divider = start_divider(results, t, start)
    chart = timeline(series, t, t(f"unit.{measure}"), divider=divider, span=span, limits=limits, height=320)
    return Figure(f"{name}-{measure}", t(f"scenarios.{measure}"), chart, " ".join(caption))


def _last_eventful_day(scenarios: list[Series]) -> pd.Timestamp:
    """Months of nothing would squeeze the wave, so the chart ends once every band has died down."""
    rows = pd.concat(each.rows for each in scenarios)
    eventful = rows["date"][rows["q975"] >= 0.03 * rows["q975"].max()]
    return max(eventful.max(), rows["date"].min() + _SHORTEST_SHOWN)


def scenario_tables(results: Results, t: Texts) -> list[Block]:
    labels = scenario_labels(results, t)
    colours = [palette.scenario_colour(name) for name in labels]
    return [
        Heading(t("scenarios.peaks")),
        _peaks(results, t, labels, colours),
        Heading(t("scenarios.thresholds"), t("scenarios.thresholds_lead")),
        _thresholds(results, t, labels, colours),
    ]


def peak_day(day: pd.Timestamp, dates: pd.Series, t: Texts) -> str:
    """A maximum on the first or the last day is not a peak, and must not be dated as one."""
    if day == dates.iloc[0]:
        return t("scenarios.already_falling")
    return t("scenarios.still_rising") if day == dates.iloc[-1] else t.date(day)


def _days(results: Results, name: str) -> pd.Series:
    return results.view("projections", scenario=name, measure="icu")["date"]


def _peaks(results: Results, t: Texts, labels: dict[str, str], colours: list[str]) -> Table:
    summaries = results.view("scenario_summaries").set_index("scenario").loc[list(labels)]
    beyond = _out_of_reach(results)
    rows = [
        [
            labels[row.Index],
            t("scenarios.out_of_reach") if row.Index in beyond else t.percent(row.isolation),
            t.estimate(row.peak_icu, row.peak_icu_low, row.peak_icu_high),
            peak_day(row.peak_icu_date, days := _days(results, row.Index), t),
            t.number(row.peak_ward),
            peak_day(row.peak_ward_date, days, t),
            t.number(row.new_deaths),
            t("format.yes" if row.rebounds else "format.no"),
        ]
        for row in summaries.itertuples()
    ]
    keys = ("peak_icu", "date", "peak_ward", "date", "new_deaths", "rebounds")
    headers = [t("column.scenario"), t("what_if.isolation"), *(t(f"column.{key}") for key in keys)]
    return Table(headers, rows, t("scenarios.peaks_caption"), colours=colours)


def _thresholds(results: Results, t: Texts, labels: dict[str, str], colours: list[str]) -> Table:
    days = results.view("icu_crossings").pivot(index="scenario", columns="beds", values="date")
    days, caption = days.reindex(list(labels)), []
    starts = pd.Series({name: _days(results, name).iloc[0] for name in labels})
    # Columns that say "already" all the way down would push the others off a phone's screen.
    if passed := [beds for beds in days if (days[beds] == starts).all()]:
        caption.append(t("scenarios.passed_levels", beds=t.listed([t.number(beds) for beds in passed])))
    columns = [(beds, "column.beds", days[beds]) for beds in days if beds not in passed]
    if capacity := results.capacity("icu"):
        medians = results.view("projections", measure="icu")
        full = medians[medians["q50"] >= capacity].groupby("scenario")["date"].min().reindex(list(labels))
        columns.insert(0, (capacity, "column.capacity", full))
        caption.append(t("scenarios.capacity_caption"))
    highest = results.view("scenario_summaries").set_index("scenario")["peak_icu_high"]

    def cell(name: str, beds: float, day: pd.Timestamp) -> str:
        if pd.isna(day):
            return t("scenarios.unlikely" if highest[name] >= beds else "scenarios.never")
        return t("scenarios.already") if day == starts[name] else t.date(day)

    rows = [
        [label, *(cell(name, beds, reached[name]) for beds, _, reached in columns)]
        for name, label in labels.items()
    ]
    headers = [t("column.scenario"), *(t(key, beds=t.number(beds)) for beds, key, _ in columns)]
    return Table(headers, rows, " ".join(caption), colours=colours)
