"""Rows and charts, as the docs hold them."""

from collections.abc import Iterable

import altair as alt

from benchmarks.harness import ROOT


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def save_chart(chart: alt.LayerChart | alt.FacetChart, name: str) -> None:
    # A spoken label on every mark would be most of the file.
    chart.configure(aria=False).save(ROOT / "docs" / "images" / f"{name}.svg")
