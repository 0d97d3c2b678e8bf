"""One scenario's bed demand, deaths and Rt, as a chart and as a file."""

import io
import json

import altair as alt
import numpy as np
import pandas as pd

from simulation.projection import Projection
from ui.charts import palette

_PANELS = {
    "icu": ("ICU demand", "beds"),
    "ward": ("Ward demand", "beds"),
    "deaths": ("Deaths", "deaths a day"),
    "rt": ("Reproduction number", "Rt"),
}


def scenario_chart(
    projection: Projection, title: str, notes: list[str], beds: float | None = None
) -> alt.ConcatChart:
    """The median and the 95% band over draws, with a line at `beds` and at Rt = 1."""
    levels = {"icu": beds, "rt": 1.0}
    panels = [_panel(projection, measure, levels.get(measure)) for measure in _PANELS]
    heading = alt.Title(title, subtitle=notes, anchor="start", offset=12)
    return alt.concat(*panels, columns=2, title=heading).configure_view(stroke=None)


def chart_file(chart: alt.ConcatChart, suffix: str) -> str | bytes:
    """The content of a .png, .svg or .html file. The HTML opens with no network."""
    with alt.data_transformers.disable_max_rows():
        if suffix == ".html":
            # A name or description must not be able to close the script that holds the chart.
            return chart.to_html(
                inline=True, json_kwds={"cls": _ScriptSafe}, embed_options={"actions": False}
            )
        if suffix == ".png":
            chart.save(picture := io.BytesIO(), format="png", scale_factor=2)
            return picture.getvalue()
        chart.save(drawing := io.StringIO(), format="svg")
        return drawing.getvalue()


class _ScriptSafe(json.JSONEncoder):
    def encode(self, o: object) -> str:
        return super().encode(o).replace("<", "\\u003c")


def _panel(projection: Projection, measure: str, level: float | None) -> alt.LayerChart:
    title, unit = _PANELS[measure]
    low, median, high = np.quantile(projection.measure(measure), [0.025, 0.5, 0.975], axis=0).round(3)
    frame = pd.DataFrame({"date": projection.dates, "low": low, "median": median, "high": high})
    colour = palette.MEASURES.get(measure, palette.GREEN)
    base = alt.Chart(frame).encode(x=alt.X("date:T", title=None, axis=alt.Axis(format="%b %Y", tickCount=6)))
    tooltip = [alt.Tooltip("date:T"), alt.Tooltip("median:Q", title=unit, format=",.2f")]
    layers = [
        base.mark_area(color=colour, opacity=0.2).encode(y=alt.Y("low:Q", title=unit), y2="high:Q"),
        base.mark_line(color=colour).encode(y=alt.Y("median:Q", title=unit), tooltip=tooltip),
    ]
    if level is not None:
        rule = alt.Chart(pd.DataFrame({"level": [level]})).mark_rule(
            color=palette.CAPACITY, strokeDash=[4, 4]
        )
        layers.append(rule.encode(y=alt.Y("level:Q", title=unit)))
    return alt.LayerChart(layer=layers, title=title, width=380, height=200)
