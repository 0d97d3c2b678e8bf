"""Whether the last week is unusual and how large it is, in the reader's language."""

import pandas as pd

from estimation.time_step import WEEK
from flows.reporting.results import Results
from flows.reporting.verdict import Assessment, Level
from storage.tables.signals import SignalMethod
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Card, Figure, Tone
from ui.texts.catalogue import Texts

_SHOWN_WEEKS = 26


def level_tone(found: Assessment) -> Tone:
    if found.is_unusual:
        return Tone.ALERT
    return Tone.CAUTION if found.level is Level.SILENT or found.direction == "rising" else Tone.PLAIN


def level_clause(found: Assessment, t: Texts) -> str:
    """The clause that follows the place's name in a headline."""
    name = "usual_rising" if found.level is Level.USUAL and found.direction == "rising" else found.level
    day = found.week["date"]
    count = counted(found.week["excess"], t) if found.level is Level.ONE_CASE else ""
    return t(f"level_clause.{name}", when=t.on(day, found.step), date=t.long_date(day), count=count)


def counted(cases: float, t: Texts) -> str:
    return t("card.cases_ahead_one" if round(cases) == 1 else "card.cases_ahead", count=t.number(cases))


def size_sentences(found: Assessment, t: Texts) -> list[str]:
    week, sentences = found.week, []
    if week["method"] == SignalMethod.ONE_CASE:
        sentences.append(t("size.one_case" if found.is_unusual else "size.no_case"))
    elif week["method"] != SignalMethod.NONE:
        figures = {name: t.number(week[name]) for name in ("expected", "threshold")}
        count = counted(week["observed"], t)
        count = t("size.estimated", count=count) if found.is_estimated else count
        sentences.append(t(f"size.{week['method']}", count=count, **figures))
        if week["evidence"] in ("weeks", "neighbours"):
            sentences.append(t(f"size.{week['evidence']}"))
    if pd.notna(found.cases_year):
        key = "size.year" if pd.isna(found.cases_last_year) else "size.both_years"
        sentences.append(t(key, count=counted(found.cases_year, t), before=t.number(found.cases_last_year)))
    return sentences


def level_label(found: Assessment, t: Texts) -> str:
    return t(f"signal.{found.week['status']}" if found.level is Level.SIGNAL else f"level.{found.level}")


def level_card(found: Assessment, t: Texts) -> Card:
    week, lines = found.week, []
    if pd.notna(week["p_value"]):
        figures = {name: t.number(week[name]) for name in ("observed", "expected", "threshold")}
        lines.append(t("size.card", **figures))
    label = t("size.card_label", week=t.week(week["date"], found.step, with_year=False))
    return Card(label, level_label(found, t), lines, Tone.ALERT if found.is_unusual else Tone.PLAIN)


def signal_figure(results: Results, found: Assessment, t: Texts) -> Figure | None:
    """The last weeks' cases against what was expected. None where no count was tested."""
    tested = results.view("signals").dropna(subset="p_value").set_index("date")
    reported = results.counts(results.counted_measure, found.step)
    reported = reported[reported.index > found.week["date"] - pd.Timedelta(days=_SHOWN_WEEKS * WEEK)]
    if tested.empty or not reported.any():
        return None
    styles = {
        "observed": (palette.NOWCAST, Style.POINTS),
        "expected": (palette.BLUE, Style.LINE),
        "threshold": (palette.VERMILION, Style.DASHED),
    }
    series = [Series.of_values(t("series.reported_so_far"), palette.SILVER, Style.BARS, reported)]
    series += [Series.of_values(t(f"size.{name}"), *style, tested[name]) for name, style in styles.items()]
    chart = timeline(series, t, t("endemic.unit"), step=found.step)
    return Figure("signal", t("size.figure"), chart, t("size.caption"))
