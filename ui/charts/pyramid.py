"""Cases by age group, with women to the left and men to the right."""

import pandas as pd

from ui.charts import palette
from ui.charts.chart import TOOLTIP, Chart, Key, Style, layer, layered
from ui.texts.catalogue import Texts

_SIDES = {"female": (-1, palette.PURPLE), "male": (1, palette.BLUE)}


def pyramid(counts: pd.DataFrame, t: Texts) -> Chart:
    """`counts` has a row for each age group, the youngest first, and a column for each sex."""
    widest = 1.05 * max(counts.max(axis=None), 1)
    axis = {"labelExpr": "format(abs(datum.value), ',~r')", "tickCount": 6, "tickMinStep": 1}
    x = {"field": "cases", "type": "quantitative", "title": t("file_total.cases"), "axis": axis}
    x |= {"scale": {"domain": [-widest, widest]}}
    y = {
        "field": "ages",
        "type": "nominal",
        "title": t("indicator.age"),
        "scale": {"domain": list(counts.index[::-1])},
    }
    layers = []
    for sex, (side, colour) in _SIDES.items():
        rows = [
            {"ages": ages, "cases": side * count, "tip": {"title": ages, t(f"sex.{sex}"): t.number(count)}}
            for ages, count in counts[sex].dropna().items()
        ]
        layers.append(layer(rows, {"type": "bar", "color": colour, "tooltip": TOOLTIP}, x=x, y=y))
    legend = [Key(t(f"sex.{sex}"), colour, Style.BARS) for sex, (_, colour) in _SIDES.items()]
    return Chart(layered(layers, t, 360), counts.rename_axis("ages").reset_index(), legend)
