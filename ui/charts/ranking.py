"""Places in order of a figure: a point with its interval, or a bar."""

import pandas as pd

from ui.charts import palette
from ui.charts.chart import TOOLTIP, Chart, Key, Spec, Style, layer, layered
from ui.texts.catalogue import Texts

_ROW_HEIGHT, _AXIS_HEIGHT = 22, 60
# Beyond this a small place's interval would squeeze every other.
_WIDEST_RT = 3.0
_SIDES = {"above": palette.VERMILION, "unclear": palette.GREY, "below": palette.BLUE}


def rt_ranking(rows: pd.DataFrame, t: Texts) -> Chart:
    """`rows` has `name`, `region`, `date`, `mean`, `q025`, `q975` and `prob_above_one`, in order."""
    data = rows[["region", "name", "date", "mean", "q025", "q975", "prob_above_one"]]
    sides = ["above" if row.q025 > 1 else "below" if row.q975 < 1 else "unclear" for row in data.itertuples()]
    tips = [
        {
            "title": row.name,
            t("column.rt"): t.estimate(row.mean, row.q025, row.q975, 2),
            t("column.chance_above_one"): t.chance(row.prob_above_one),
            t("column.date"): t.date(row.date),
        }
        for row in data.itertuples()
    ]
    drawn = data.drop(columns="date").assign(colour=[_SIDES[side] for side in sides], tip=tips)
    top = max(min(data["q975"].max(), _WIDEST_RT), data["mean"].max(), 1.1) * 1.03
    x = _figure_axis("mean", t("unit.rt")) | {"scale": {"domain": [min(data["q025"].min(), 0.9) * 0.95, top]}}
    shared = {"y": _place_axis(), "color": {"field": "colour", "type": "nominal", "scale": None}}
    interval = {"type": "rule", "strokeWidth": 2.5, "clip": True, "tooltip": TOOLTIP}
    layers = [
        layer(drawn, interval, x=x | {"field": "q025"}, x2={"field": "q975"}, **shared),
        layer(drawn, {"type": "circle", "size": 90, "opacity": 1, "tooltip": TOOLTIP}, x=x, **shared),
        layer([{"mean": 1}], {"type": "rule", "color": palette.INK}, x=x),
    ]
    legend = [
        Key(t(f"side.{side}"), colour, Style.POINTS) for side, colour in _SIDES.items() if side in sides
    ]
    return Chart(layered(layers, t, _AXIS_HEIGHT + _ROW_HEIGHT * len(data)), data, legend)


def bar_ranking(rows: pd.DataFrame, column: str, t: Texts, unit: str) -> Chart:
    data = rows[["region", "name", "data_through", column]].sort_values(column, ascending=False)
    tips = [
        {"title": name, unit: t.number(value, 1), t("column.data_through"): t.date(day)}
        for _, name, day, value in data.itertuples(index=False)
    ]
    mark = {"type": "bar", "color": palette.BLUE, "tooltip": TOOLTIP}
    bars = layer(data[["name", column]].assign(tip=tips), mark, x=_figure_axis(column, unit), y=_place_axis())
    return Chart(layered([bars], t, _AXIS_HEIGHT + _ROW_HEIGHT * len(data)), data, [])


def _figure_axis(field: str, unit: str) -> Spec:
    return {"field": field, "type": "quantitative", "title": unit, "axis": {"format": ",~r", "tickCount": 5}}


def _place_axis() -> Spec:
    axis = {"labelLimit": 140, "labelColor": palette.INK, "labelPadding": 6, "ticks": False, "domain": False}
    return {"field": "name", "type": "nominal", "title": None, "sort": None, "axis": axis}
