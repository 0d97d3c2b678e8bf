"""Places filled by a figure. The shapes travel with the chart, so no server is asked for tiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ui.charts import palette
from ui.charts.chart import TOOLTIP, Chart, Key, Spec, layer, layered
from ui.charts.shapes import hatching, rings, widest_spot
from ui.texts.catalogue import Texts

_HATCH_PIXELS = 6
# A letter's width in pixels, and the least room in which a mark can be read.
_LETTER, _LEAST_ROOM = 5.2, 8


@dataclass(frozen=True)
class Patch:
    shape: BaseGeometry
    name: str
    figure: str  # written where it fits
    mark: str  # written where the figure does not
    colour: str | None  # None for a place with no figure
    uncertain: bool
    is_chosen: bool
    tip: dict[str, str]


def map_chart(patches: Sequence[Patch], legend: list[Key], data: pd.DataFrame, t: Texts, width: int) -> Chart:
    """`width` is the expected one, which sets the height. The map is fitted to whatever it gets."""
    across, down = np.ptp(shapely.total_bounds([each.shape for each in patches]).reshape(2, 2), axis=0)
    height = int(np.clip(width * down / across, 0.5 * width, 1.7 * width))
    spacing = _HATCH_PIXELS / min(width / across, height / down)
    outline = {"type": "geoshape", "strokeWidth": 0.7, "strokeJoin": "round", "tooltip": TOOLTIP}
    fill = {"field": "colour", "type": "nominal", "scale": None}
    known = [_feature(each, colour=each.colour, tip=each.tip) for each in patches if each.colour]
    unknown = [_feature(each, tip=each.tip) for each in patches if not each.colour]
    lines = [line for each in patches if each.uncertain for line in hatching(each.shape, spacing)]
    hatched = [{"type": "Feature", "geometry": {"type": "MultiLineString", "coordinates": lines}}]
    stroke = {"type": "geoshape", "filled": False, "stroke": palette.INK, "tooltip": None}
    drawn = [
        layer(unknown, outline | {"fill": "white", "stroke": palette.GREY, "strokeDash": [3, 2]}),
        layer(known, outline | {"stroke": palette.MUTED}, fill=fill),
        layer(hatched if lines else [], stroke | {"strokeWidth": 0.8, "strokeOpacity": 0.3}),
        layer([_feature(each) for each in patches if each.is_chosen], stroke | {"strokeWidth": 2.5}),
        *_labels(patches, f"min(width / {across}, height / {down})"),
    ]
    spec = layered([each for each in drawn if each["data"]["values"]], t, height)
    return Chart(spec | {"projection": {"type": "identity"}}, data, legend, legend_below=True)


def _feature(patch: Patch, **fields: object) -> Spec:
    geometry = {"type": "Polygon", "coordinates": rings(patch.shape)}
    return {"type": "Feature", "geometry": geometry, **fields}


def _labels(patches: Sequence[Patch], pixels: str) -> list[Spec]:
    """As much as each place has room for at the map's size, which is `pixels` to a unit of its shapes."""
    rows = [
        dict(zip(("x", "y", "room"), np.round(widest_spot(each.shape), 1).tolist(), strict=True))
        | {"name": each.name, "figure": each.figure, "mark": each.mark, "tip": each.tip}
        | {"ink": "white" if each.colour == palette.LEVELS[-1] else palette.INK}
        | {"halo": each.colour or "white"}
        for each in patches
    ]
    room = f"datum.room * {pixels}"
    has_figure = f"({room} > {_LETTER} * max(4, length(datum.figure)))"
    has_name = f"({has_figure} && {room} > {_LETTER - 0.7} * max(7, length(datum.name)))"
    name = {"text": {"expr": f"{has_name} ? datum.name : ''"}, "dy": -8, "fontSize": 10.5}
    figure = {
        "text": {"expr": f"{has_figure} ? datum.figure : {room} > {_LEAST_ROOM} ? datum.mark : ''"},
        "dy": {"expr": f"{has_name} ? 8 : 0"},
        "fontSize": {"expr": f"length(datum.figure) < 8 && {room} > 46 ? 13 : 10.5"},
        "fontWeight": "bold",
    }
    where = {
        "longitude": {"field": "x", "type": "quantitative"},
        "latitude": {"field": "y", "type": "quantitative"},
    }
    ink = {"fill": {"expr": "datum.ink"}}
    # Drawn first in the place's own colour, which clears the hatching from behind the letters.
    halo = {"stroke": {"expr": "datum.halo"}, "strokeWidth": 3.5, "strokeJoin": "round"}
    text = {"type": "text", "baseline": "middle", "tooltip": TOOLTIP}
    return [layer(rows, text | words | paint, **where) for paint in (halo, ink) for words in (name, figure)]
