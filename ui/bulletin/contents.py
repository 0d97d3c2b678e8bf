"""What a bulletin says: one run of one disease, or the last week of every disease."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version

import pandas as pd

from estimation.reasons import Reason
from estimation.time_step import DAY, EPI_WEEK, WEEK
from flows.reporting.results import Results
from flows.reporting.verdict import Level, leading_assessment
from storage.queries import source_status
from ui.page.attention import concerns, reference_day, tone_of
from ui.page.blocks import Block, Figure, Heading, Paragraph, Row, Technical, Tone
from ui.page.front_page import front_page
from ui.page.places import maps, regions
from ui.page.places.names import place_names, settings_of
from ui.page.places.standings import standings
from ui.page.places.where import where
from ui.page.views import forecasts, scenarios, transmission
from ui.page.views.caveats import announcements, notices
from ui.page.views.endemic import endemic_figure
from ui.page.views.indicators import indicators
from ui.page.views.overview import headline_cards, headline_figures
from ui.page.views.sources import credit, methods
from ui.page.views.verdict import subject, verdict
from ui.page.watched import Watched
from ui.texts.catalogue import Texts

_DAYS = {"day": 90, "week": 52 * WEEK}


@dataclass(frozen=True)
class Bulletin:
    title: str
    dates: tuple[str, str]  # the epidemiological week, and the as-of date
    sections: list[list[Block]]  # each is kept on one sheet if it fits
    footer: str
    named: list[tuple[str, Results]]  # the diseases that it is about

    @property
    def synthetic(self) -> bool:
        return any(results.synthetic for _, results in self.named)

    @property
    def observatory(self) -> str:
        return settings_of(self.named[0][1].disease).observatory


def disease_bulletin(results: Results, t: Texts, warnings: Sequence[Block] = ()) -> Bulletin:
    """`warnings` are those that arose when a dropped file was read."""
    days, figures = _DAYS[results.step.unit], indicators(results, t)
    opening: list[Block] = [verdict(results, t), headline_cards(results, t)]
    opening.append(Row(headline_figures(results, t)))
    sections: list[list[Block]] = [
        [*announcements(results, t), *warnings, *opening, *([] if results.has_hospital_model else figures)],
        figures if results.has_hospital_model else [],
        where(results, t),
        [] if results.zone is None else [endemic_figure(results, t)],
        # A folded message cannot be opened on paper.
        [block for block in notices(results, t) if not isinstance(block, Technical)],
        [
            Heading(t("view.transmission")),
            *transmission.cases_figures(results, t, days),
            *transmission.methods_table(results, t),
        ],
    ]
    if len(results.view("forecasts")):
        sections += forecasts.printed_forecasts(results, t)
    if results.has_hospital_model:
        sections.append(scenarios.scenarios_heading(results, t))
    if labels := scenarios.scenario_labels(results, t):
        figure = scenarios.scenario_figure(results, t, "icu", scenarios.usual_scenarios(labels))
        sections[-1] += [figure, *scenarios.scenario_tables(results, t)]
    sections += _places(results, t, ranked=True)
    sections.append([Heading(t("view.data")), credit([results], t), methods([results], t, main_only=True)])
    footer = _footer([results], t, "bulletin.footer", results.run_row["version"])
    title = f"{t('bulletin.title')}: {subject(results, t)}"
    return Bulletin(title, _dates([results], t), sections, footer, [(t.disease(results.disease), results)])


def weekly_bulletin(watched: Watched, region: str, t: Texts, warnings: Sequence[Block] = ()) -> Bulletin:
    """The front page, and then a section for each disease that needs attention, or has a channel or beds."""
    shown = watched.results(region)
    named, now = [(watched.label(results.disease, t), results) for results in shown], reference_day(shown)
    sections = [[*front_page(watched, region, shown, t, {}, printed=True), *warnings]]
    for name, results in named:
        found = concerns(results, now)
        if results.has_stopped:  # the first page has said all that there is to say
            continue
        if found or results.zone is not None or not leading_assessment(results):
            sections += _disease_sections(results, name, found, t)
    sections.append([Heading(t("view.data")), credit(shown, t), methods(shown, t, main_only=True)])
    title = f"{t('bulletin.weekly_title')}: {place_names(watched.database, [region], t)[region]}"
    footer = _footer(shown, t, "bulletin.weekly_footer", version("rtwatch"))
    return Bulletin(title, _dates(shown, t), sections, footer, named)


def _disease_sections(results: Results, name: str, found: list[str], t: Texts) -> list[list[Block]]:
    opening: list[Block] = [verdict(results, t, name), *announcements(results, t, of_age="old" in found)]
    level = leading_assessment(results)
    if level and level.level in (Level.ONE_CASE, Level.SILENT):
        return [opening, where(results, t)]  # there are no counts to draw
    first, outlook = headline_figures(results, t)
    # The opening lines have said why a figure is missing.
    figures = [first if results.zone is None else endemic_figure(results, t), outlook]
    opening += [Row([figure for figure in figures if isinstance(figure, Figure)]), *_cautions(results, t)]
    if tone_of(found) is Tone.PLAIN:
        return [opening]
    has_more = results.indicator("cases_by_age_sex") > 0 or results.indicator("cases_year_last_year") >= 0
    mapped = _places(results, t, disease=name) if tone_of(found) is Tone.ALERT or "places" in found else []
    return [opening, indicators(results, t) if has_more else [], where(results, t), *mapped]


def _footer(shown: list[Results], t: Texts, key: str, release: str) -> str:
    written, database = {"date": t.long_date(shown[0].today), "version": release}, shown[0].database
    if database.is_temporary:
        return t("bulletin.file_footer", name=source_status(database)["origin"].iloc[0], **written)
    return t(key, run=shown[0].run_id, **written)


def _dates(shown: list[Results], t: Texts) -> tuple[str, str]:
    """The last whole week of the newest data."""
    last: pd.Timestamp = EPI_WEEK.last_whole(max(results.last_step for results in shown))
    year, number = EPI_WEEK.week_number(last)
    first = last - EPI_WEEK.length + DAY.length
    days = {"first": t.date(first, "long_day_month"), "last": t.date(last, "long_day_month")}
    as_of = t.long_date(max(results.as_of for results in shown))
    return t("bulletin.week", number=number, year=year, **days), t("bulletin.as_of", date=as_of)


def _cautions(results: Results, t: Texts) -> list[Paragraph]:
    reasons = results.view("notices")["reason"].unique()
    flags = [t.name("flag", reason) for reason in reasons if reason != Reason.MODEL_NOT_APPLICABLE]
    return [Paragraph(t("bulletin.cautions", flags="; ".join(flags)))] if flags else []


def _places(results: Results, t: Texts, *, ranked: bool = False, disease: str = "") -> list[list[Block]]:
    """The maps that hold the region or its parts, where they have more than one place to compare."""
    places, sections = standings(results, t), []
    for atlas in maps.atlases(results, settings_of(results.disease).page.maps, t)[0]:
        drawn = maps.within(places, atlas)
        if len(drawn.rows) > 1 and maps.covers(atlas, results.region):
            heading, *blocks = maps.atlas_maps(atlas, drawn, t, results.region)
            if disease and isinstance(heading, Heading):
                heading = Heading(f"{disease}: {heading.text}", heading.lead)
            sections.append([heading, *blocks])
            if ranked and atlas.is_departments:
                sections.append(regions.ranking("departments", drawn, t, results.region)[-1:])
    return sections
