"""Each view with its own controls."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimation.time_step import WEEK
from flows.diseases import DEFAULT_PRESET
from flows.places.municipalities import centres
from flows.regions import DEPARTMENTS
from flows.reporting.results import Results
from storage.database import Database
from storage.page_queries import scored_targets
from storage.queries import read_view
from ui.bulletin.contents import Bulletin, disease_bulletin, weekly_bulletin
from ui.bulletin.formats import ENDINGS, rendered
from ui.export.formats import to_workbook
from ui.export.tables import run_tables
from ui.page.address import link
from ui.page.blocks import Block, Heading
from ui.page.draw import Canvas
from ui.page.front_page import front_page
from ui.page.places.maps import maps
from ui.page.places.names import place_names, settings_of
from ui.page.places.regions import regions
from ui.page.sliders import what_if_view
from ui.page.views import published, scenarios, track_record
from ui.page.views.caveats import notices
from ui.page.views.endemic import endemic
from ui.page.views.forecasts import forecasts
from ui.page.views.indicators import hidden
from ui.page.views.overview import overview
from ui.page.views.sources import sources
from ui.page.views.transmission import transmission
from ui.page.watched import Watched
from ui.texts.catalogue import Texts

_PERIODS = {"quarter": 90, "year": 365, "all": None}


def front_screen(watched: Watched, region: str, news: object, t: Texts) -> None:
    Canvas(t).draw(_front_page(watched, (watched.database.name, news), region, t.language))
    name = f"rtwatch-{t('page.weekly_file')}"
    bulletin_buttons(lambda: weekly_bulletin(watched, region, t), name, t("page.download_weekly"), t)


@st.cache_data(max_entries=128, show_spinner=False)
def _front_page(_watched: Watched, state: object, region: str, language: str) -> list[Block]:
    """`state` stands for the database in the cache's key."""
    t = Texts(language)
    links = {
        disease: link(t, disease=disease, region=region if region in _watched.regions(disease) else None)
        for disease in _watched.diseases
    }
    return front_page(_watched, region, _watched.results(region), t, links)


def bulletin_buttons(
    bulletin: Callable[[], Bulletin], name: str, html_label: str, t: Texts
) -> DeltaGenerator:
    """Returns their row. Downloads are made on another thread, and only when asked for."""
    row = st.container(horizontal=True)
    labels = t("page.download_word"), html_label, t("page.download_figures")
    for ending, label in zip(ENDINGS, labels, strict=True):
        content = partial(lambda ending: rendered(bulletin(), ending, t), ending)
        kind: Any = "primary" if ending == ".docx" else "secondary"
        row.download_button(label, content, name + ending, on_click="ignore", type=kind)
    return row


def _overview(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    canvas.draw(overview(results, t))
    name = f"{canvas.file_prefix}-{t.language}"
    row = bulletin_buttons(lambda: disease_bulletin(results, t), name, t("page.download_bulletin"), t)
    row.download_button(
        t("page.download_workbook"),
        lambda: _workbook(results),
        f"{canvas.file_prefix}.xlsx",
        on_click="ignore",
    )


def _workbook(results: Results) -> bytes:
    tables = run_tables(results.database, results.run_id, results.region)
    rows = tables["indicators"]
    is_hidden = (rows["name"] == "cases_by_age_sex") & hidden(rows["value"], results.disease)
    return to_workbook(tables | {"indicators": rows.assign(value=rows["value"].mask(is_hidden))})


def _transmission(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    period = st.segmented_control(
        t("period.label"),
        list(_PERIODS),
        default="year" if results.step.is_weekly else "quarter",
        required=True,
        format_func=lambda name: t(f"period.{name}"),
        key=f"period-{t.language}-{results.step.unit}",
        label_visibility="collapsed",
    )
    canvas.draw(transmission(results, t, _PERIODS[period]))


def _projections(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    canvas.draw(forecasts(results, t))
    if results.has_hospital_model:
        canvas.draw(scenarios.scenarios_heading(results, t))
    if labels := scenarios.scenario_labels(results, t):
        usual = scenarios.usual_scenarios(labels)
        chosen = st.multiselect(
            t("scenarios.choose"),
            list(labels),
            usual,
            labels.__getitem__,
            placeholder=t("scenarios.placeholder"),
            select_all=False,
        )
        canvas.draw(
            [*scenarios.scenario_figures(results, t, chosen or usual), *scenarios.scenario_tables(results, t)]
        )
    canvas.draw(notices(results, t, "forecast", "projections"))


def published_models(database: Database, region: str | None, canvas: Canvas) -> None:
    t = canvas.t
    # The papers' own figures are real, whatever the database holds.
    Canvas(t).draw([*published.presets(t), *published.seir_plus_example(t)])
    fits = read_view(database, "fits")
    names = place_names(database, list(fits["region"].unique()), t)
    for model in ("seir-plus", "final-size"):
        canvas.draw([Heading(t(f"published.{model}_fit"), t(f"published.{model}_fit_lead"))])
        stored = fits[fits["model"] == model].drop_duplicates("fit_id")
        if stored.empty:
            canvas.draw(published.no_fit(model, t))
            continue
        stored = stored.assign(own=stored["region"] == region).sort_values(["own", "as_of"], ascending=False)
        labels = {
            fit.fit_id: t("published.fit", place=names[fit.region], date=t.date(fit.as_of))
            for fit in stored.itertuples()
        }
        chosen = st.selectbox(
            t("published.choose"),
            list(labels),
            format_func=labels.__getitem__,
            key=f"{model}-{region}-{t.language}",
            width=360,
        )
        values = fits[fits["fit_id"] == chosen]
        blocks = published.stored_fit(database, t, values, names[values["region"].iloc[0]])
        Canvas(t, synthetic=canvas.synthetic).draw(blocks)


def _track_record(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    canvas.draw([Heading(t("track.title"), t("track.lead"))])
    scored = scored_targets(results.database, results.region)
    labels = {
        (target, origin): t(
            "track.choice",
            target=t.by_step(results.step, f"target.{target}"),
            origin=t.name("origin", origin),
        )
        for target in track_record.TARGETS
        for origin in scored["origin"][scored["target"] == target]
    }
    if not labels:
        canvas.draw(track_record.no_record(results, t))
        return
    kinds = list(labels)
    target, origin = st.selectbox(t("track.choose"), kinds, format_func=labels.__getitem__, width=480)
    scores = read_view(results.database, "scores", region=results.region, target=target, origin=origin)
    step = results.step_of(scores["date"][scores["as_of"].isin(scores["as_of"].mode()[:1])])
    scores = track_record.in_steps(scores, step)
    if not (steps := track_record.horizons(scores)):
        canvas.draw(track_record.no_record(results, t))
        return
    canvas.draw(track_record.record_summary(scores, t))
    # Two weeks ahead for a forecast, and the as-of date for a nowcast.
    opening = steps.index(min(steps, key=lambda days: abs(days - 2 * WEEK)))
    label = partial(track_record.horizon_label, t=t, step=step)
    horizon = st.selectbox(t("column.horizon"), steps, opening, label, width=480)
    canvas.draw(track_record.record_details(scores, t, horizon, step))


def _map(results: Results, canvas: Canvas) -> None:
    files = settings_of(results.disease).page.maps
    disease = st.query_params.get("disease") and results.disease

    def address(region: str) -> str:
        return link(canvas.t, disease=disease, region=region, view="overview")

    canvas.draw(maps(results, canvas.t, files, address))


def offered_views(results: Results, regions: Sequence[str]) -> list[str]:
    """Those that apply to the disease, which has results for these `regions`."""
    preset = results.run_row["settings"].get("preset", DEFAULT_PRESET)
    applies = {
        "endemic": len(results.view("endemic_channels")) > 0,
        "what-if": results.has_hospital_model,
        "map": not {*DEPARTMENTS, *centres()}.isdisjoint(regions) or settings_of(results.disease).page.maps,
        # The papers are all about COVID-19.
        "published": preset == DEFAULT_PRESET or len(read_view(results.database, "fits")) > 0,
    }
    return [view for view in SCREENS if applies.get(view, True)]


SCREENS: dict[str, Callable[[Results, Canvas], None]] = {
    "overview": _overview,
    "transmission": _transmission,
    "endemic": lambda results, canvas: canvas.draw(endemic(results, canvas.t)),
    "projections": _projections,
    "what-if": what_if_view,
    "map": _map,
    "regions": lambda results, canvas: canvas.draw(regions(results, canvas.t)),
    "published": lambda results, canvas: published_models(results.database, results.region, canvas),
    "track-record": _track_record,
    "data": lambda results, canvas: canvas.draw(sources(results, canvas.t)),
}
