"""The figures that a bulletin opens with: of one disease, and of all of them in one table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from flows.reporting.results import Results
from flows.reporting.verdict import Level, assess
from storage.measures import AGE_GROUPS, SEXES
from ui.charts.pyramid import pyramid
from ui.page.blocks import Block, Figure, Heading, Note, Row, Table
from ui.page.places.names import settings_of
from ui.page.trend import marked_trend
from ui.page.views.level import level_label
from ui.texts.catalogue import MISSING, Texts

PERIODS = ("cases_week", "cases_four_weeks", "cases_year")
SHARES = ("share_severe", "share_admitted", "share_confirmed", "case_fatality")
EVENT_COLUMNS = (*PERIODS, "cases_year_last_year", "incidence")
_OTHER_FIGURES = ("deaths", "days_to_notification")
_FEWEST_FOR_PYRAMID = 20


def hidden(counts: pd.Series, disease: str) -> pd.Series:
    """Which counts are so small that they could point to a person, by the setting `page.hide_below`."""
    return (counts > 0) & (counts < settings_of(disease).page.hide_below)


def indicators(results: Results, t: Texts) -> list[Block]:
    if pd.isna(results.indicator("week")):
        return []
    table, people = _figures(results, t), _pyramid(results, t)
    blocks: list[Block] = [Heading(t("indicator.title"), _period(results, t))]
    return [*blocks, Row([table, people])] if isinstance(people, Figure) else [*blocks, table, people]


def _period(results: Results, t: Texts) -> str:
    first, week, year = (round(results.indicator(name)) for name in ("first_week", "week", "year"))
    unfinished = [t("indicator.unfinished")] if results.indicator("is_week_unfinished") else []
    return " ".join([t("indicator.period", first=first, week=week, year=year), *unfinished])


def _figures(results: Results, t: Texts) -> Table:
    value, year = results.indicator, round(results.indicator("year"))
    rows = [
        [t(f"indicator.{name}"), t.number(value(name)), t.number(value(f"{name}_last_year"))]
        for name in PERIODS
    ]
    figures = {
        "incidence": t.number(value("incidence"), 1),
        **{name: t.percent(value(name), 2 if name == "case_fatality" else 1) for name in SHARES},
        **{name: t.number(value(name)) for name in _OTHER_FIGURES},
    }
    rows += [[t(f"indicator.{name}"), figure, ""] for name, figure in figures.items() if figure != MISSING]
    lacking = [t(f"indicator.{name}").lower() for name, figure in figures.items() if figure == MISSING]
    if pd.isna(value("cases_year_last_year")):
        lacking.append(t("indicator.last_year"))
    caption = t("indicator.lacking", names="; ".join(lacking)) if lacking else ""
    return Table([t("indicator.name"), str(year), str(year - 1)], rows, caption)


def age_and_sex(results: Results) -> pd.DataFrame:
    """The year's cases, with a row an age group and a column a sex. A hidden count is NaN. Empty if there are none."""
    rows = results.view("indicators", name="cases_by_age_sex")
    counts = rows.set_index("stratum")["value"].drop("all", errors="ignore")
    if counts.empty:
        return pd.DataFrame()
    counts = counts.mask(hidden(counts, results.disease))
    return pd.DataFrame(
        {sex: [counts.get(f"{sex} {ages}", 0) for ages in AGE_GROUPS] for sex in SEXES}, AGE_GROUPS
    )


def _pyramid(results: Results, t: Texts) -> Figure | Note:
    counts, title = age_and_sex(results), t("indicator.pyramid")
    if counts.empty:
        return Note(t("indicator.no_ages"), f"{title}.")
    drawn = counts.drop(index="unknown", columns="unknown")
    if drawn.sum(axis=None) < _FEWEST_FOR_PYRAMID:
        return Note(t("indicator.few_ages"), f"{title}.")
    caption = []
    if unknown := counts.fillna(0).sum(axis=None) - drawn.fillna(0).sum(axis=None):
        caption.append(t("indicator.unknown_ages", count=t.number(unknown)))
    if counts.isna().any(axis=None):
        caption.append(t("indicator.hidden", limit=settings_of(results.disease).page.hide_below))
    return Figure("age-sex", title, pyramid(drawn, t), " ".join(caption))


def events_frame(named: Sequence[tuple[str, Results]], t: Texts) -> pd.DataFrame:
    """A row for each disease that has indicators, with its name, its level, the `EVENT_COLUMNS` and more."""
    rows = []
    for name, results in named:
        if found := assess(results):
            side = None if found.level is Level.ONE_CASE or found.direction == "unclear" else found.direction
            words = {"event": name, "level": level_label(found, t), "disease": results.disease}
            words["direction"] = marked_trend(side, t) if side else MISSING
            figures = ("year", "week", "is_week_unfinished", *EVENT_COLUMNS, *SHARES, *_OTHER_FIGURES)
            rows.append(words | {each: results.indicator(each) for each in figures})
    return pd.DataFrame(rows)


def events_table(named: Sequence[tuple[str, Results]], t: Texts, links: Mapping[str, str]) -> list[Block]:
    if (events := events_frame(named, t)).empty:
        return []
    year, week = max(zip(events["year"], events["week"], strict=True))
    columns = [name for name in EVENT_COLUMNS if events[name].notna().any()]

    def cells(row: pd.Series) -> list[str]:
        figures = [t.number(row[name], 1 if name == "incidence" else 0) for name in columns]
        if row["is_week_unfinished"]:
            figures[0] += "*"
        is_behind = (row["year"], row["week"]) != (year, week)
        ends = t("indicator.ends", week=round(row["week"]), year=round(row["year"])) if is_behind else ""
        return [f"{row['event']} {ends}".strip(), row["level"], *figures, row["direction"]]

    caption = [t("indicator.events_caption")]
    if events["is_week_unfinished"].any():
        caption.append(f"* {t('indicator.unfinished')}")
    if "cases_year_last_year" not in columns:
        caption.append(t("indicator.lacking", names=t("indicator.last_year")))
    headers = [t(f"events.{name}") for name in ("event", "level", *columns, "direction")]
    table = Table(
        headers,
        [cells(row) for _, row in events.iterrows()],
        " ".join(caption),
        words=(0, 1, len(headers) - 1),
        links=[links[disease] for disease in events["disease"]] if links else (),
    )
    return [Heading(t("events.title", week=round(week), year=round(year))), table]
