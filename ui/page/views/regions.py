"""Departments ranked by Rt, countries per million, and any other stored place."""

from datetime import date

import pandas as pd

from flows.regions import BOGOTA, COLOMBIA, DEPARTMENTS, normalise, region_name
from storage.database import Database
from storage.page_queries import WEEK, region_standings
from storage.queries import region_names
from ui.charts.ranking import bar_ranking, rt_ranking
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table, Tone
from ui.page.results import Results
from ui.texts.catalogue import Texts, is_country

_MOST_DRAWN = 40


def place_names(database: Database, codes: list[str], t: Texts) -> dict[str, str]:
    """In the order in which they are offered. Places that share a name, as municipalities do, get their code too."""
    stored = region_names(database)
    names = pd.Series(
        {code: t.place(code, stored.get(code) or region_name(code)) for code in codes}, dtype=str
    )
    shared = names.duplicated(keep=False)

    def order(code: str) -> tuple[bool, bool, bool, bool, str]:
        return (
            code != BOGOTA,
            code != COLOMBIA,
            code not in DEPARTMENTS,
            is_country(code),
            normalise(names[code]),
        )

    return {
        code: f"{names[code]} ({code})" if shared[code] else names[code] for code in sorted(codes, key=order)
    }


def standings(results: Results, t: Texts, through: date | None) -> dict[str, pd.DataFrame]:
    """By kind of place, highest Rt first: each one's last run as of that date, or its latest."""
    rows = region_standings(results.database, through)
    figures = ["mean", "q025", "q975", "prob_above_one", "population", "cases", "week_cases"]
    rows = rows.astype(dict.fromkeys(figures, float))
    rows = rows.assign(
        name=rows["region"].map(place_names(results.database, list(rows["region"]), t)),
        total_per_million=1e6 * rows["cases"] / rows["population"],
        daily_per_million=1e6 * rows["week_cases"] / WEEK / rows["population"],
    ).sort_values(["mean", "region"], ascending=[False, True])
    kinds = rows["region"].map(
        lambda code: "departments" if code in DEPARTMENTS else "countries" if is_country(code) else "others"
    )
    return {
        kind: rows[kinds == kind] for kind in ("departments", "countries", "others") if (kinds == kind).any()
    }


def regions(results: Results, t: Texts) -> list[Block]:
    groups, blocks = (
        standings(results, t, None if results.header["is_latest"] else results.as_of.date()),
        list[Block](),
    )
    for kind, rows in groups.items():
        blocks += [*ranking(kind, rows, t), standings_table(rows, t)]
    if len(groups.get("departments", ())) < 2:
        blocks.append(Note(t("regions.more_departments")))
    if len(groups.get("countries", ())) < 2:
        blocks.append(Note(t("regions.more_countries")))
    return blocks


def ranking(kind: str, rows: pd.DataFrame, t: Texts) -> list[Block]:
    estimated = rows.dropna(subset="mean")
    above, below = int((estimated["q025"] > 1).sum()), int((estimated["q975"] < 1).sum())
    counts = {"above": above, "below": below, "unclear": len(estimated) - above - below}
    lead = t("regions.counts", **counts, missing=len(rows) - len(estimated)) if len(rows) > 1 else ""
    blocks: list[Block] = [Heading(t(f"regions.{kind}"), lead)]
    first, last = rows["data_through"].min(), rows["data_through"].max()
    if first != last:
        text = t("regions.mixed_dates", first=t.long_date(first), last=t.long_date(last))
        blocks.append(Note(text, tone=Tone.CAUTION))
    figures = []
    if len(estimated) > 1:
        caption = t("regions.caption")
        if len(estimated) > _MOST_DRAWN:
            caption += " " + t("regions.cut_caption", count=_MOST_DRAWN)
        chart = rt_ranking(estimated.head(_MOST_DRAWN), t)
        figures.append(Figure(f"rt-{kind}", t("regions.rt", date=t.long_date(last)), chart, caption))
    if kind == "countries" and len(known := rows.dropna(subset="daily_per_million")) > 1:
        highest = known.nlargest(_MOST_DRAWN, "daily_per_million")
        chart = bar_ranking(highest, "daily_per_million", t, t("unit.per_million"))
        figures.append(
            Figure("per-million", t("regions.per_million"), chart, t("regions.per_million_caption"))
        )
    return [*blocks, Row(figures)] if figures else blocks


def standings_table(rows: pd.DataFrame, t: Texts) -> Table:
    def remark(row: pd.Series) -> str:
        flags = [t.name("flag", row["flag"])] if pd.notna(row["flag"]) else []
        if pd.isna(row["mean"]) and not flags:
            flags.append(t("card.no_estimate"))
        if pd.isna(row["population"]):
            flags.append(t("flag.no_population"))
        elif pd.isna(row["cases"]):
            flags.append(t("flag.no_report_dates"))
        return "; ".join(dict.fromkeys(flags))

    cells = [
        [
            row["name"],
            t.estimate(row["mean"], row["q025"], row["q975"], 2),
            t.chance(row["prob_above_one"]),
            t.number(row["daily_per_million"], 1),
            t.number(row["total_per_million"]),
            t.date(row["data_through"]),
            remark(row),
        ]
        for _, row in rows.iterrows()
    ]
    keys = (
        "region",
        "rt",
        "chance_above_one",
        "daily_per_million",
        "total_per_million",
        "data_through",
        "remark",
    )
    return Table([t(f"column.{key}") for key in keys], cells, words=(0, 6))
