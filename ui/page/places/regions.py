"""Departments ranked by Rt, countries per million, and any other stored place."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from estimation.time_step import WEEK
from flows.analysis.indicators import PER
from flows.regions import COLOMBIA, DEPARTMENTS
from flows.reporting.results import FEW_CASES, Results
from storage.measures import Measure
from storage.queries import read_view
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.ranking import bar_ranking, direction_ranking
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table, Tone
from ui.page.places.standings import Standings, standings
from ui.page.trend import ZONE_MARKS, written
from ui.texts.catalogue import MISSING, Texts, capitalised, is_country

_MOST_DRAWN = 40
_MILLION = 1e6


def by_kind(places: Standings) -> dict[str, Standings]:
    kinds = places.rows["region"].map(
        lambda code: "departments" if code in DEPARTMENTS else "countries" if is_country(code) else "others"
    )
    return {
        kind: replace(places, rows=places.rows[kinds == kind])
        for kind in ("departments", "countries", "others")
        if (kinds == kind).any()
    }


def regions(results: Results, t: Texts) -> list[Block]:
    groups = by_kind(standings(results, t))
    blocks: list[Block] = []
    for kind, places in groups.items():
        curves = _country_curves(results, places, t) if kind == "countries" else []
        blocks += [*ranking(kind, places, t, results.region), *curves, places_table(places, t)]
    sizes = {kind: len(places.rows) for kind, places in groups.items()}
    if sizes.get("departments", 0) < 2:
        blocks.append(Note(t("regions.more_departments")))
    if sizes.get("countries", 0) < 2 and results.has_hospital_model:
        blocks.append(Note(t("regions.more_countries")))
    return blocks


def ranking(kind: str, places: Standings, t: Texts, chosen: str) -> list[Block]:
    rows, step = _with_rates(places), places.step
    estimated = rows.dropna(subset="mean")
    blocks: list[Block] = [Heading(t(f"regions.{kind}"), tally(rows, t)), *mixed_dates(places, t)]
    cut = t("regions.cut_caption", count=_MOST_DRAWN) if len(rows) > _MOST_DRAWN else ""
    figures = []
    if len(estimated) > 1:
        figure = "rt" if places.is_rt else "growth"
        chart = direction_ranking(estimated.head(_MOST_DRAWN), t, chosen, is_rt=places.is_rt)
        title = t(f"regions.{figure}", date=t.long_date(rows["data_through"].max()))
        figures.append(Figure(f"{figure}-{kind}", title, chart, f"{t('regions.caption')} {cut}"))
    rate, name = ("incidence", "incidence") if _by_week(places) else ("daily_per_million", "per-million")
    if len(known := rows.dropna(subset=rate)) > 1:
        title, unit = t("regions.per_million"), t("unit.per_million")
        caption = t("regions.per_million_caption")
        if _by_week(places):
            title = unit = t(f"regions.{places.counted}_incidence")
            caption = t.by_step(step, "regions.incidence_caption")
        chart = bar_ranking(known.nlargest(_MOST_DRAWN, rate), rate, t, unit, chosen)
        figures.append(Figure(f"{name}-{kind}", title, chart, f"{caption} {cut}"))
    return [*blocks, Row(figures)] if figures else blocks


def mixed_dates(places: Standings, t: Texts) -> list[Note]:
    ends = places.step.last_whole(places.rows["data_through"])
    if ends.nunique() < 2:
        return []
    text = t("regions.mixed_dates", first=t.long_date(ends.min()), last=t.long_date(ends.max()))
    return [Note(text, tone=Tone.CAUTION)]


def tally(rows: pd.DataFrame, t: Texts) -> str:
    if len(rows) < 2:
        return ""
    counts = rows["trend"].value_counts()
    parts = [f"{t(f'trend.{name}')}: {counts[name]}." for name in palette.TRENDS if name in counts]
    if unknown := rows["trend"].isna().sum():
        parts.append(f"{t('card.no_estimate')}: {unknown}.")
    return " ".join(parts)


def _by_week(places: Standings) -> bool:
    return places.step.is_weekly or places.counted != "cases"


def _with_rates(places: Standings) -> pd.DataFrame:
    """Daily rates go by report date alone, since other dates' last days are still filling in."""
    rows = places.rows
    return rows.assign(
        daily_per_million=(rows["incidence"] * _MILLION / PER / WEEK).mask(rows["incomplete"]),
        total_per_million=(_MILLION * rows["total"] / rows["population"]).mask(rows["incomplete"]),
    )


def _country_curves(results: Results, places: Standings, t: Texts) -> list[Block]:
    """The chosen country, Colombia and the worst hit, since only a few colours can be told apart."""
    if _by_week(places):
        return []
    known = _with_rates(places).dropna(subset="total_per_million")
    known = known.assign(near=known["region"].isin([results.region, COLOMBIA]))
    drawn = known.sort_values(["near", "total_per_million"], ascending=False).head(len(palette.PLACES))
    series = []
    for row, colour in zip(drawn.itertuples(), palette.PLACES, strict=False):
        where = {"run_id": row.run_id, "region": row.region, "measure": Measure.CASES_BY_REPORT.value}
        cases = read_view(results.database, "run_inputs", **where).set_index("date")["value"]
        rate = _MILLION * cases.asfreq("D", fill_value=0).rolling(WEEK, min_periods=1).mean() / row.population
        series.append(Series.of_values(row.name, colour, Style.LINE if row.near else Style.THIN, rate))
    if len(series) < 2:
        return []
    chart = timeline(series, t, t("unit.per_million"), decimals=1)
    return [Figure("countries", t("regions.curves"), chart, t("regions.curves_caption"))]


def places_table(places: Standings, t: Texts, link: Callable[[str], str] | None = None) -> Table:
    """With a `link` from a region's code to its address, it stands beside a map, and gives the map's figures."""
    by_week, step = _by_week(places) or link is not None, places.step

    def direction(row: pd.Series) -> str:
        return MISSING if pd.isna(row["mean"]) else written(row, t, is_rt=places.is_rt)

    def zone(row: pd.Series) -> str:
        if pd.isna(name := row["zone"]):
            return MISSING
        chance = "" if name == FEW_CASES else f" ({t.chance(row['zone_chance'])})"
        return f"{ZONE_MARKS[name]} {t(f'zone.{name}')}{chance}"

    def remark(row: pd.Series) -> str:
        flags = [t.name("flag", row["flag"])] if pd.notna(row["flag"]) else []
        if pd.isna(row["mean"]) and not flags:
            flags.append(t("card.no_estimate"))
        if pd.isna(row["population"]):
            flags.append(t("flag.no_population"))
        elif row["incomplete"]:
            flags.append(t("regions.incomplete" if by_week else "flag.no_report_dates"))
        return "; ".join(dict.fromkeys(flags))

    columns: dict[str, Callable[[pd.Series], str]] = {"region": lambda row: row["name"]}
    columns["rt" if places.is_rt else "growth"] = direction
    chance_column = "chance_above_one" if places.is_rt else "chance_growing"
    columns[chance_column] = lambda row: t.chance(row["prob_above_one"])
    if by_week:
        columns[f"week_{places.counted}"] = lambda row: t.estimate(
            row["week"], row["week_low"], row["week_high"]
        )
        columns["incidence"] = lambda row: t.number(row["incidence"], 1)
    else:
        columns["daily_per_million"] = lambda row: t.number(row["daily_per_million"], 1)
        columns["total_per_million"] = lambda row: t.number(row["total_per_million"])
    if places.rows["zone"].notna().any():
        columns["zone"] = zone
    columns["data_through"] = lambda row: capitalised(t.when(step.last_whole(row["data_through"]), step))
    columns["remark"] = remark
    cells = [[cell(row) for cell in columns.values()] for _, row in _with_rates(places).iterrows()]
    links = list(map(link, places.rows["region"])) if link else []
    return Table([t(f"column.{key}") for key in columns], cells, words=(0, len(columns) - 1), links=links)
