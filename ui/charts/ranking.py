"""Places in order of a figure: a point with its interval, or a bar."""

import pandas as pd

from ui.charts import palette
from ui.charts.chart import TOOLTIP, Chart, Key, Spec, Style, layer, layered
from ui.texts.catalogue import Texts

_ROW_HEIGHT, _AXIS_HEIGHT = 22, 60
# Beyond this a small place's interval would squeeze every other.
_WIDEST_RT = 3.0


def direction_ranking(rows: pd.DataFrame, t: Texts, chosen: str, *, is_rt: bool) -> Chart:
    """Rt, or the factor of a week's growth. `rows` are in order, each with its `trend`; `chosen` is marked."""
    data = rows[["region", "name", "date", "mean", "q025", "q975", "prob_above_one"]]
    sides, figures = list(rows["trend"]), ["mean", "q025", "q975"]
    top = max(min(data["q975"].max(), _WIDEST_RT), data["mean"].max(), 1.1) * 1.03
    domain, level, unit = [min(data["q025"].min(), 0.9) * 0.95, top], 1, t("unit.rt")
    if not is_rt:
        data = data.assign(**(100 * (data[figures] - 1)))
        domain, level, unit = [100 * (limit - 1) for limit in domain], 0, t("unit.growth")
    tips = [
        {
            "title": row.name,
            t("column.rt") if is_rt else unit: t.estimate(row.mean, row.q025, row.q975, 2 * is_rt),
            t("column.chance_above_one" if is_rt else "column.chance_growing"): t.chance(row.prob_above_one),
            t("column.date"): t.date(row.date),
        }
        for row in data.itertuples()
    ]
    drawn = data.drop(columns="date").assign(colour=[palette.TRENDS[side] for side in sides], tip=tips)
    x = _figure_axis("mean", unit) | {"scale": {"domain": domain}}
    shared = {"y": _place_axis(), "color": {"field": "colour", "type": "nominal", "scale": None}}
    interval = {"type": "rule", "strokeWidth": 2.5, "clip": True, "tooltip": TOOLTIP}
    layers = [
        _mark_chosen(data, chosen),
        layer(drawn, interval, x=x | {"field": "q025"}, x2={"field": "q975"}, **shared),
        layer(drawn, {"type": "circle", "size": 90, "opacity": 1, "tooltip": TOOLTIP}, x=x, **shared),
        layer([{"mean": level}], {"type": "rule", "color": palette.INK}, x=x),
    ]
    legend = [
        Key(t(f"trend.{side}"), colour, Style.POINTS)
        for side, colour in palette.TRENDS.items()
        if side in sides
    ]
    return Chart(layered(layers, t, _AXIS_HEIGHT + _ROW_HEIGHT * len(data)), data, legend)


def bar_ranking(rows: pd.DataFrame, column: str, t: Texts, unit: str, chosen: str) -> Chart:
    data = rows[["region", "name", "data_through", column]].sort_values(column, ascending=False)
    tips = [
        {"title": name, unit: t.number(value, 1), t("column.data_through"): t.date(day)}
        for _, name, day, value in data.itertuples(index=False)
    ]
    mark = {"type": "bar", "color": palette.GREY, "height": 12, "tooltip": TOOLTIP}
    bars = layer(data[["name", column]].assign(tip=tips), mark, x=_figure_axis(column, unit), y=_place_axis())
    return Chart(
        layered([_mark_chosen(data, chosen), bars], t, _AXIS_HEIGHT + _ROW_HEIGHT * len(data)), data, []
    )


def _mark_chosen(data: pd.DataFrame, chosen: str) -> Spec:
    """A pointer beside its name, since a shaded row would look like the longest bar."""
    # Every row is there, because the first layer sets the order of the axis.
    rows = data[["name"]].assign(mark=(data["region"] == chosen).map({True: "►", False: ""}))
    pointer = {"type": "text", "align": "right", "dx": -1, "fontSize": 10, "color": palette.INK}
    return layer(rows, pointer, y=_place_axis(), x={"value": 0}, text={"field": "mark"})


def _figure_axis(field: str, unit: str) -> Spec:
    return {"field": field, "type": "quantitative", "title": unit, "axis": {"format": ",~r", "tickCount": 5}}


def _place_axis() -> Spec:
    axis = {"labelLimit": 140, "labelColor": palette.INK, "labelPadding": 14, "ticks": False, "domain": False}
    scale = {"type": "band", "paddingInner": 0, "paddingOuter": 0}
    return {"field": "name", "type": "nominal", "title": None, "sort": None, "axis": axis, "scale": scale}
