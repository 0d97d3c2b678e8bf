"""Isolation, and whether it still explains Rt."""

from math import expm1

import pandas as pd

from estimation.reasons import Reason
from flows.reporting.results import Results
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Figure, Note, Row, Tone
from ui.page.views.caveats import missing
from ui.texts.catalogue import Texts

_PROVIDERS = {"google": palette.INK, "apple": palette.GREY}


def mobility(
    results: Results, t: Texts, span: tuple[pd.Timestamp, pd.Timestamp], rt: Figure | Note
) -> list[Block]:
    """`rt` is the figure to set beside it."""
    shares = results.view("isolation")
    shares = shares[shares["date"].between(*span)]
    if shares.empty:
        return [missing("mobility", Reason.NO_MOBILITY, t)]
    series = [
        Series.of_values(
            provider.title(),
            _PROVIDERS.get(provider, palette.GREY),
            Style.LINE,
            100 * rows.set_index("date")["value"],
        )
        for provider, rows in shares.groupby("provider")
    ]
    chart = timeline(series, t, t("unit.isolation"), decimals=1, span=span, limits=(0, 100))
    caption = t("transmission.isolation_caption")
    if results.has_notice(Reason.NATIONAL_MOBILITY):
        caption += " " + t("reason.national_mobility")
    figures = [
        Figure("isolation", t("transmission.isolation"), chart, caption),
        rt,
    ]
    return [
        *(_link(results, t, provider) for provider in sorted(set(shares["provider"]), reverse=True)),
        Row(figures),
    ]


def _link(results: Results, t: Texts, provider: str) -> Note:
    links, name = results.view("mobility_links", provider=provider), provider.title()
    if links.empty:
        return Note(t("link.unknown"), t("link.unknown_title", provider=name))
    last = links.iloc[-1]
    if last["linked"]:
        # The slope is that of log Rt on A, so ten points of isolation multiply Rt by exp(slope / 10).
        fall, most, least = (-expm1(last[key] / 10) for key in ("slope", "slope_low", "slope_high"))
        figures = {"fall": t.percent(fall), "least": t.percent(least), "most": t.percent(most)}
        text = t("link.holds", **figures, lag=t.days(last["lag"]), date=t.long_date(last["date"]))
        return Note(text, t("link.holds_title", provider=name), Tone.CALM)
    held = links["date"][links["linked"]]
    text = t("link.lost", date=t.long_date(held.max())) if len(held) else t("link.never")
    return Note(text, t("link.lost_title", provider=name), Tone.CAUTION)
