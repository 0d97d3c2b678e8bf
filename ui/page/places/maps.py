"""The map view: each place's direction, incidence and endemic zone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.places.municipalities import centres
from flows.regions import DEPARTMENTS, parent_region, region_name
from flows.reporting.results import Results
from flows.reporting.trend import LIKELY
from storage.queries import region_names
from ui.charts import palette
from ui.charts.chart import Key, Style
from ui.charts.map import Patch, map_chart
from ui.page.blocks import Block, Figure, Heading, Note, Paragraph, Row, Technical, Tone
from ui.page.places.atlas import Atlas, department_tiles, municipalities_of
from ui.page.places.matching import atlas_of
from ui.page.places.regions import mixed_dates, places_table, tally
from ui.page.places.standings import Standings, standings
from ui.page.trend import TREND_MARKS, ZONE_MARKS, written
from ui.texts.catalogue import MISSING, Texts, capitalised

# Of a map that shares its row with one other, and with two.
_WIDTHS = {2: 440, 3: 380}
# A week's count is uncertain when the top of its 95% interval is this many times the bottom.
_WIDE_INTERVAL = 2
_MOST_NAMED = 8
_SIGNAL_MARKS = {"new": "!!", "continuing": "!", "ended": "○", "none": "·", "silent": "∅"}


@dataclass(frozen=True)
class Fill:
    colour: str
    mark: str
    figure: str
    uncertain: bool
    tip: dict[str, str]


@dataclass(frozen=True)
class Theme:
    """One of the things that are mapped."""

    name: str
    title: str
    caption: str
    columns: Sequence[str]  # of the download; a place with none in the first has no figure
    legend: list[Key]
    fill: Callable[[Any], Fill]


def atlases(results: Results, files: Sequence[str], t: Texts) -> tuple[list[Atlas], list[str]]:
    """The maps, those of the region's parts first and then those that hold it, and what was wrong with any file."""
    found, problems = [], []
    for file in files:
        try:
            found.append(atlas_of(Path(file).expanduser(), region_names(results.database)))
        except InputError as error:
            problems.append(str(error))
    region = results.region
    department = region if region in DEPARTMENTS else parent_region(region)
    own = {code for code in centres() if parent_region(code) == department}
    if department and len(own) > 1 and all(own.isdisjoint(atlas.regions) for atlas in found):
        found.append(municipalities_of(department, t("map.municipalities", name=region_name(department))))

    def distance(atlas: Atlas) -> tuple[bool, bool]:
        return region not in map(parent_region, atlas.regions), region not in atlas.regions

    return sorted([department_tiles(), *found], key=distance), problems


def maps(results: Results, t: Texts, files: Sequence[str], link: Callable[[str], str]) -> list[Block]:
    places, (offered, problems) = standings(results, t), atlases(results, files, t)
    blocks: list[Block] = []
    if problems:
        blocks += [Note(t("map.unreadable"), tone=Tone.CAUTION), Technical(t("notices.technical"), problems)]
    shown = [(atlas, within(places, atlas)) for atlas in offered]
    has_several = any(len(drawn.rows) > 1 for _, drawn in shown)
    for atlas, drawn in shown:
        if len(drawn.rows) > (has_several and atlas.is_departments):
            number = sum(isinstance(block, Heading) for block in blocks)
            blocks += [*atlas_maps(atlas, drawn, t, results.region, number), places_table(drawn, t, link)]
            if atlas.is_departments and len(drawn.rows) < len(atlas.places) / 2:
                blocks.append(Note(t("regions.more_departments")))
        elif atlas.title and not atlas.is_approximate:
            blocks.append(Note(t("map.no_results" if atlas.regions else "map.no_match", name=atlas.title)))
    return blocks


def covers(atlas: Atlas, region: str) -> bool:
    """Whether the map holds the region, its parts or its parent."""
    family = {region, parent_region(region)}
    return any(code in family or parent_region(code) == region for code in atlas.regions)


def within(places: Standings, atlas: Atlas) -> Standings:
    return replace(places, rows=places.rows[places.rows["region"].isin(atlas.regions)])


def atlas_maps(atlas: Atlas, places: Standings, t: Texts, chosen: str, number: int = 0) -> list[Block]:
    themes = [_direction(places, t), _incidence(places, t)]
    if places.rows["zone"].notna().any():
        themes.append(_zone(t))
    if places.leads_with_level and places.rows["signal"].notna().any():
        themes = [_signal(t), *themes[1:], themes[0]]
    title = capitalised(atlas.title) if atlas.title else t("regions.departments")
    last = places.step.last_whole(places.rows["data_through"].max())
    lead = t.by_step(places.step, "map.lead", date=t.when(last, places.step, "long_date"))
    blocks: list[Block] = [Heading(title, f"{lead} {tally(places.rows, t)}"), *mixed_dates(places, t)]
    across = 3 if len(themes) == 3 else 2
    figures = [_figure(atlas, places.rows, theme, t, chosen, number, _WIDTHS[across]) for theme in themes]
    blocks += [Row(figures[start : start + across]) for start in range(0, len(figures), across)]
    if atlas.is_approximate:
        blocks.append(Paragraph(t("map.approximate")))
    if strays := [place.name or MISSING for place in atlas.places if place.region is None]:
        names = ", ".join(strays[:_MOST_NAMED]) + ("…" if len(strays) > _MOST_NAMED else ".")
        blocks.append(Note(t("map.strays", count=t.number(len(strays)), names=names)))
    return blocks


def _figure(
    atlas: Atlas, rows: pd.DataFrame, theme: Theme, t: Texts, chosen: str, number: int, width: int
) -> Figure:
    by_region, patches = {row["region"]: row for row in rows.to_dict("records")}, []
    for place in atlas.places:
        row = by_region.get(place.region)
        title, is_chosen = {"title": row["name"] if row else place.name}, place.region == chosen
        if row is None or pd.isna(row[theme.columns[0]]):
            tip = title | {theme.title: t("map.missing")}
            patches.append(Patch(place.shape, place.name, MISSING, MISSING, None, False, is_chosen, tip))
            continue
        fill = theme.fill(row)
        tip = title | fill.tip | {t("column.data_through"): t.date(row["data_through"])}
        uncertain = fill.uncertain or row["lagging"]
        patches.append(
            Patch(place.shape, place.name, fill.figure, fill.mark, fill.colour, uncertain, is_chosen, tip)
        )
    legend = [*theme.legend, Key(t("map.uncertain"), palette.MUTED, Style.HATCHED)]
    legend.append(Key(f"{MISSING} {t('map.missing')}", palette.GREY, Style.EMPTY))
    chart = map_chart(patches, legend, rows[["region", "name", "data_through", *theme.columns]], t, width)
    return Figure(f"map-{theme.name}{f'-{number + 1}' if number else ''}", theme.title, chart, theme.caption)


def _direction(places: Standings, t: Texts) -> Theme:
    name = "rt" if places.is_rt else "growth"

    def fill(row: Any) -> Fill:
        side, mark = row["trend"], TREND_MARKS[row["trend"]]
        figure = t.number(row["mean"], 2) if places.is_rt else t.change(row["mean"])
        tip = {
            t(f"column.{name}"): written(row, t, is_rt=places.is_rt),
            t("front.direction"): t(f"trend.{side}"),
            t("column.chance_growing"): t.chance(row["prob_above_one"]),
        }
        is_uncorrected = row["incomplete"] and row["date"] >= row["data_through"]
        uncertain = side not in ("rising", "steady", "falling") or (side == "falling" and is_uncorrected)
        return Fill(palette.TREND_FILLS[side], mark, f"{mark} {figure}", uncertain, tip)

    legend = [
        Key(f"{TREND_MARKS[side]} {t(f'trend.{side}')}", colour, Style.SHADE)
        for side, colour in palette.TREND_FILLS.items()
    ]
    title = t("transmission.headline_rt" if places.is_rt else "transmission.growth")
    return Theme(
        name, title, t("map.direction_caption"), ("mean", "q025", "q975", "prob_above_one"), legend, fill
    )


def _incidence(places: Standings, t: Texts) -> Theme:
    """Where no place has a population, the counts themselves."""
    is_rate = places.rows["population"].notna().any()
    column = "incidence" if is_rate else "week"
    limits = class_limits(places.rows[column].dropna().to_numpy(), len(palette.LEVELS))
    limits = limits if is_rate else sorted(set(np.ceil(limits)))
    colours = [palette.LEVELS[round(at)] for at in np.linspace(0, len(palette.LEVELS) - 1, len(limits) + 1)]

    def figure(value: float) -> str:
        return t.number(value, 0 if value >= 100 or not is_rate else 2 if 0 < value < 0.1 else 1)

    def fill(row: Any) -> Fill:
        tip = {
            t("column.incidence"): figure(row["incidence"]),
            t(f"column.week_{places.counted}"): t.estimate(row["week"], row["week_low"], row["week_high"]),
        }
        uncertain = row["incomplete"] or row["week_high"] > _WIDE_INTERVAL * max(row["week_low"], 1)
        colour = colours[np.searchsorted(limits, row[column], side="right")]
        return Fill(colour, "", figure(row[column]), uncertain, tip)

    labels = [t("map.under", high=figure(limits[0]))] if limits else []
    labels += [t("format.interval", low=figure(low), high=figure(high)) for low, high in pairwise(limits)]
    labels += [t("map.from", low=figure(limits[-1]))] if limits else []
    legend = [Key(label, colour, Style.SHADE) for label, colour in zip(labels, colours, strict=False)]
    title, caption = t(f"column.week_{places.counted}"), t("map.counts_caption")
    if is_rate:
        title, caption = (
            t(f"regions.{places.counted}_incidence"),
            t.by_step(places.step, "regions.incidence_caption"),
        )
    columns = list(dict.fromkeys([column, "week", "week_low", "week_high"]))
    return Theme("incidence", title, f"{caption} {t('map.incidence_caption')}", columns, legend, fill)


def class_limits(values: np.ndarray, classes: int) -> list[float]:
    """Where each class but the first begins: the quantiles, to two significant figures."""
    if len(np.unique(values)) < 2:
        return []
    cuts = np.quantile(values, np.linspace(0, 1, min(classes, len(values)) + 1)[1:-1])
    rounded = {round(float(f"{cut:.2g}"), 2 if cut < 0.1 else 1) for cut in cuts}
    inside = sorted(cut for cut in rounded if values.min() < cut <= values.max())
    # Where most places have none, the quantiles are all 0.
    return inside or [float(values[values > values.min()].min())]


def _signal(t: Texts) -> Theme:
    def fill(row: Any) -> Fill:
        status = row["signal"]
        mark = _SIGNAL_MARKS[status]
        return Fill(palette.SIGNALS[status], mark, mark, False, {t("map.signal"): t(f"signal.{status}")})

    legend = [
        Key(f"{_SIGNAL_MARKS[status]} {t(f'signal.{status}')}", colour, Style.SHADE)
        for status, colour in palette.SIGNALS.items()
    ]
    return Theme("signal", t("map.signal"), t("map.signal_caption"), ("signal",), legend, fill)


def _zone(t: Texts) -> Theme:
    def fill(row: Any) -> Fill:
        zone, chance = row["zone"], row["zone_chance"]
        tip = {t("column.zone"): f"{t(f'zone.{zone}')} ({t.chance(chance)})"}
        return Fill(palette.ZONES[zone], ZONE_MARKS[zone], t(f"zone.{zone}"), chance < LIKELY, tip)

    legend = [
        Key(f"{mark} {t(f'zone.{zone}')}", palette.ZONES[zone], Style.SHADE)
        for zone, mark in ZONE_MARKS.items()
    ]
    caption = t("map.zone_caption", chance=t.percent(LIKELY))
    return Theme("zone", t("card.zone"), caption, ("zone", "zone_chance"), legend, fill)
