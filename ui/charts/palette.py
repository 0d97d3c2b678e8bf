"""One colour for each thing, everywhere. They are Okabe and Ito's, which colour-blind readers can tell apart."""

import zlib

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY, INK = "#56B4E9", "#CC79A7", "#8A8A8A", "#222222"
MUTED, SILVER, GRID, SHADE = "#565E66", "#BCC3CA", "#E9ECEF", "#F1EAD3"

OBSERVED = INK
FORECAST = BLUE
NOWCAST = "#332288"
WHAT_IF = "#332288"
CAPACITY = INK
MEASURES = {"icu": VERMILION, "ward": BLUE, "deaths": INK}
PLACES = (INK, VERMILION, BLUE, GREEN, ORANGE, PURPLE, SKY)
TRENDS = {
    "rising": VERMILION,
    "maybe_rising": ORANGE,
    "steady": GREEN,
    "unclear": GREY,
    "maybe_falling": SKY,
    "falling": BLUE,
}
# The channel's customary green, yellow, orange and red, each darker than the last so that they survive in grey.
ZONES = {"success": "#DDF1E7", "safety": "#F7E9A0", "alert": "#F5C179", "epidemic": "#EC9479"}
ZONES["few_cases"] = "#E4E7EA"
SIGNALS = {
    "new": "#E8875A",
    "continuing": "#F5C179",
    "ended": "#CBE6F7",
    "none": "#F4F6F8",
    "silent": "#BCBDDC",
}
# The same hues, light enough to write on.
TREND_FILLS = dict(
    zip(TRENDS, ("#E8875A", "#F6D9A8", "#CFE8DC", "#E4E7EA", "#CBE6F7", "#7DB7DE"), strict=True)
)
# ColorBrewer's purples, which darken evenly.
LEVELS = ("#F2F0F7", "#DADAEB", "#BCBDDC", "#9E9AC8", "#6A51A3")
METHODS = {"cori": BLUE, "cori-report": ORANGE, "sir-window": GREEN, "sir-window-published": PURPLE}
_SCENARIOS = {
    "current": SKY,
    "hold": ORANGE,
    "gradual": VERMILION,
    "mobility": GREY,
    "isolation40": PURPLE,
    "isolation60": GREEN,
}
# Paul Tol's muted set, for the scenarios that users write.
_OTHERS = ("#44AA99", "#882255", "#999933", "#117733", "#AA4499")


def scenario_colour(name: str) -> str:
    return _SCENARIOS.get(name) or _OTHERS[zlib.crc32(name.encode()) % len(_OTHERS)]
