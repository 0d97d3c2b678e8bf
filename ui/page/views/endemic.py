"""Whether this is an ordinary season: the year's weeks against the endemic channel."""

import pandas as pd

from estimation.endemic_channel import METHODS, ZONES
from estimation.time_step import TimeStep
from flows.reporting.results import Results, endemic_method, shown_zone
from ui.charts import palette
from ui.charts.endemic import endemic_chart
from ui.page.blocks import Block, Figure, Heading, Items, Note, Table
from ui.page.views.caveats import missing
from ui.texts.catalogue import Texts, capitalised

_TABLED_WEEKS = 6


def endemic(results: Results, t: Texts, method: str | None = None) -> list[Block]:
    method = method or endemic_method(results.run_row)
    heading, figure = Heading(t("endemic.title"), t("endemic.lead")), endemic_figure(results, t, method)
    if isinstance(figure, Note):
        return [heading, figure]
    zones = Items([(t(f"zone.{zone}"), t(f"endemic.{zone}_means")) for zone in ZONES])
    others = [endemic_figure(results, t, other) for other in METHODS if other != method]
    return [heading, figure, _last_weeks(results, t, method), zones, Note(t("endemic.caution")), *others]


def endemic_figure(results: Results, t: Texts, method: str | None = None) -> Figure | Note:
    method = method or endemic_method(results.run_row)
    channel, zones = (results.view(name, method=method) for name in ("endemic_channels", "endemic_zones"))
    if zones.empty:
        told = results.view("notices", subject="endemic")["reason"]
        return missing("endemic", next(iter(told), "too_few_years"), t)
    year, years = channel[["year", "years"]].iloc[-1]
    caption = [t(f"endemic.{method}_limits", years=t.listed(years.split(",")))]
    if left_out := _left_out(years, year):
        caption.append(t("endemic.left_out", years=t.listed(left_out)))
    title = t("endemic.figure", year=year, method=t(f"endemic.{method}"))
    return Figure(
        f"endemic-channel-{method}", title, endemic_chart(channel, zones, t, _step(zones)), " ".join(caption)
    )


def _step(zones: pd.DataFrame) -> TimeStep:
    """A daily run's channel is by week too."""
    return TimeStep(zones["date"].iloc[-1].day_of_week)


def _left_out(years: str, year: int) -> list[str]:
    used = years.split(",")
    return [str(each) for each in range(int(used[0]), year) if str(each) not in used]


def _last_weeks(results: Results, t: Texts, method: str) -> Table:
    limits = results.view("endemic_channels", method=method)[["date", "upper"]]
    weeks = results.view("endemic_zones", method=method).merge(limits).tail(_TABLED_WEEKS)[::-1]
    rows = [
        [
            capitalised(t.week(week["date"], _step(weeks))),
            t(f"zone.{shown_zone(week)}"),
            t.number(week["reported"]),
            t.estimate(week["cases"], week["q025"], week["q975"]),
            t.number(week["upper"]),
            *(t.chance(week[f"prob_{zone}"]) for zone in ZONES),
        ]
        for _, week in weeks.iterrows()
    ]
    headers = [t(f"endemic.{name}") for name in ("week", "likeliest", "reported_column", "expected", "upper")]
    return Table(
        [*headers, *(t(f"zone.{zone}") for zone in ZONES)],
        rows,
        t("endemic.table"),
        words=(0, 1),
        colours=[palette.ZONES[shown_zone(week)] for week in weeks.itertuples()],
    )
