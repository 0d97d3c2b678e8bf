"""The papers' models: our presets against the printed figures, SEIR+ and the final-size fit."""

from functools import cache

import pandas as pd

from estimation.forecast.evidence import BEDS
from estimation.sir.final_size import PHASES
from flows.on_demand.fits import FitResult, run_seir_plus
from simulation.published import PUBLISHED, compare_with_published
from simulation.scenario import load_scenario
from simulation.scenario_run import run_scenario
from simulation.seir_plus.scenario import load_seir_plus
from storage.database import Database
from storage.queries import read_view
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Card, Cards, Commands, Figure, Heading, Note, Row, Table
from ui.page.views.scenarios import preset_label
from ui.texts.catalogue import Texts

_DRAWN = {"july-rt-hold": "hold", "july-rt-gradual": "gradual"}
# Danón, Mena and Ramasco's figures for Tucumán on day 60.
_TUCUMAN_PRINTED = {"infected": 1100, "ward": 112, "icu": 11}


@cache
def _comparison() -> pd.DataFrame:
    return compare_with_published()


@cache
def _icu_curve(name: str) -> pd.Series:
    return run_scenario(load_scenario(name)).table().set_index("date")["icu"].iloc[:366]


@cache
def _tucuman() -> FitResult:
    return run_seir_plus(load_seir_plus("tucuman"), None, None)


def presets(t: Texts) -> list[Block]:
    series = [
        Series.of_values(
            preset_label(name, t), palette.scenario_colour(nightly), Style.DASHED, _icu_curve(name)
        )
        for name, nightly in _DRAWN.items()
    ]
    peaks = pd.Series(
        {pd.Timestamp(PUBLISHED[name].peak_icu_date): PUBLISHED[name].peak_icu for name in _DRAWN}
    )
    series.append(Series.of_values(t("series.printed_peak"), palette.INK, Style.POINTS, peaks))
    comparison, rows = _comparison(), []
    for _, row in comparison.iterrows():
        cells = [
            t("published.pair", ours=write(row[figure]), printed=write(row[f"published_{figure}"]))
            for figure, write in (
                ("peak_icu", t.number),
                ("peak_icu_date", t.date),
                ("peak_ward", t.number),
                ("deaths", t.number),
            )
        ]
        rows.append([preset_label(row["scenario"], t), *cells, t.percent(row["largest_difference"], 2)])
    keys = ("scenario", "peak_icu_short", "date", "peak_ward", "deaths", "largest_difference")
    lead = t("published.seiihr_lead", difference=t.percent(comparison["largest_difference"].max(), 1))
    return [
        Heading(t("published.seiihr"), lead),
        Figure("presets", t("published.presets"), timeline(series, t, t("unit.icu"))),
        Table([t(f"column.{key}") for key in keys], rows, t("published.table_caption")),
    ]


def seir_plus_example(t: Texts) -> list[Block]:
    fit = _tucuman()
    rows = [
        [t(f"measure.{name}"), t.estimate(*fit.values.loc[name, ["value", "low", "high"]]), t.number(printed)]
        for name, printed in _TUCUMAN_PRINTED.items()
    ]
    headers = [t("published.day_60"), t("published.ours_90"), t("published.printed")]
    return [
        Heading(t("published.seir_plus"), t("published.seir_plus_lead")),
        Table(headers, rows, t("published.severity_caption")),
        _seir_plus_figures(fit.curves, t, fit.name, ("infected", "ward"), "tucuman"),
    ]


def stored_fit(database: Database, t: Texts, values: pd.DataFrame, place: str) -> list[Block]:
    """`values` holds one fit's rows of the `fits` view."""
    first, named = values.iloc[0], values.set_index("name")
    curves = read_view(database, "fit_curves", fit_id=int(first["fit_id"]))
    if first["model"] == "final-size":
        return _final_size(named, curves, t, place)
    fitted = "relative_error" in named.index
    r0 = t.number(named["value"]["r0"], 2)
    cards = [Card(t("published.r0"), r0, [t("published.r0_fitted" if fitted else "published.r0_given")])]
    if fitted:
        error = named.loc["relative_error"]
        lines = [t("published.error_line", date=t.date(error["date"]))]
        cards.append(Card(t("published.error"), t.percent(error["value"]), lines))
    if "later_days" in named.index:
        inside, days = (t.number(named["value"][key]) for key in ("later_days_in_band", "later_days"))
        figure = t("published.of", part=inside, whole=days)
        cards.append(Card(t("published.later"), figure, [t("published.later_line")]))
    return [Cards(cards), _seir_plus_figures(curves, t, place, ("deaths", "icu"), "seir-plus")]


def no_fit(model: str, t: Texts) -> list[Block]:
    return [Note(t("published.no_fit")), Commands([f"rtwatch fit {model} --region CO --store"])]


def _seir_plus_figures(
    curves: pd.DataFrame, t: Texts, place: str, measures: tuple[str, ...], name: str
) -> Row:
    figures = []
    for measure in measures:
        rows = curves[curves["measure"] == measure]
        series = [
            Series.of_quantiles(t("series.seir_plus"), palette.GREEN, Style.DASHED, rows, bands=2),
            Series.of_values(t("series.observed"), palette.OBSERVED, Style.LINE, _observed(rows)),
        ]
        chart = timeline(series, t, t(f"unit.{measure}" if measure in BEDS else "unit.people"), height=260)
        title = t(f"published.{measure}", place=place)
        figures.append(Figure(f"{name}-{measure}", title, chart, t("published.bands_caption")))
    return Row(figures)


def _observed(rows: pd.DataFrame) -> pd.Series:
    return rows.set_index("date")["observed"].astype(float).dropna()


def _final_size(values: pd.DataFrame, curves: pd.DataFrame, t: Texts, place: str) -> list[Block]:
    size, dates = values.loc["final_size"], values["date"]
    interval = t("card.interval", interval=t.interval(size["low"], size["high"]))
    since = t("published.since", date=t.date(dates["cases"]))
    cards = [
        Card(t("published.size"), t.number(size["value"]), [interval]),
        Card(t("published.so_far"), t.number(values["value"]["cases"]), [since]),
        Card(t("published.turning_point"), t.date(dates["turning_point"]), [t("published.turning_line")]),
    ]
    cases, curve = (curves[curves["measure"] == name] for name in ("cumulative_cases", "sir_curve"))
    ahead = cases[cases["observed"].isna()]
    series = [
        Series.of_quantiles(t("series.projected"), palette.GREEN, Style.DASHED, ahead, bands=2),
        Series.of_values(t("series.sir_curve"), palette.GREY, Style.THIN, curve.set_index("date")["q50"]),
        Series.of_values(t("series.observed"), palette.OBSERVED, Style.LINE, _observed(cases)),
    ]
    chart = timeline(series, t, t("unit.cumulative_cases"))
    phases = [[t(f"phase.{phase}"), t.date(dates[f"{phase}_from"])] for phase in PHASES]
    return [
        Cards(cards),
        Figure("final-size", t("published.cumulative", place=place), chart, t("published.one_wave")),
        Table([t("column.phase"), t("column.from")], phases),
    ]
