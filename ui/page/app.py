"""The script that Streamlit runs for each visit and each click. It only ever reads the database."""

from contextlib import suppress
from datetime import date
from html import escape

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from flows.errors import InputError
from flows.settings import Settings, load_settings
from storage.database import Database
from storage.errors import StorageError
from storage.page_queries import last_finished, open_if_filled
from storage.queries import read_view
from ui.page import choices
from ui.page.blocks import Note, Technical, Tone
from ui.page.blocks.markup import style_sheet
from ui.page.choices import FILE, FRONT
from ui.page.draw import Canvas
from ui.page.dropped.screen import file_screen
from ui.page.screens import SCREENS, front_screen, offered_views, published_models
from ui.page.views.caveats import announcements
from ui.page.views.sources import first_steps
from ui.page.watched import Watched
from ui.texts.catalogue import Texts

POLL_SECONDS = 30
# No view has this name, so it leads to whatever the page opens on.
_RESULTS = "results"
# Streamlit's named icons are fetched from Google, so this one is drawn here.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="6" fill="#0072B2"/>'
    '<path d="M4 24c7 0 6-16 12-16s5 16 12 16" fill="none" stroke="white" stroke-width="3.5"/></svg>'
)


def main() -> None:
    t = Texts(choices.addressed_language())
    st.set_page_config(t("page.title"), _ICON, layout="wide")
    st.html(f"<style>{style_sheet('ui.page', 'page.css')}</style>")
    with st.container(key="top", horizontal=True, vertical_alignment="center"):
        st.container(key="title").html(f"<h1>{escape(t('page.title'))}</h1>")
        selectors = st.container(
            key="selectors", horizontal=True, horizontal_alignment="right", width="content"
        )
        choices.choose_language(t)
    seen = _news()
    try:
        _show(load_settings(), selectors, seen, t)
    except (StorageError, InputError) as error:
        problem = Note(t("page.unreadable"), t("page.unreadable_title"), Tone.ALERT)
        Canvas(t).draw([problem, Technical(t("notices.technical"), [str(error)])])
    # Screen readers and the browser's offer to translate go by this.
    st.html(f"<script>document.documentElement.lang = '{t.language}'</script>", unsafe_allow_javascript=True)
    _watch(seen)


def _show(settings: Settings, selectors: DeltaGenerator, news: object, t: Texts) -> None:
    file = [FILE] if settings.page.file_view else []
    asked = st.query_params.get("view")
    database = None if file and asked == FILE else open_if_filled(settings.database(), settings.disease)
    if file and (asked == FILE or (database is None and not asked)):
        choices.choose_view([_RESULTS, FILE], t, FILE)
        with st.container(key=f"screen-{FILE}"):
            file_screen(settings, t)
        return
    if database is None or not (watched := Watched.of(database)).regions():
        if file:
            choices.choose_view([_RESULTS, FILE], t, _RESULTS)
        _show_nothing_yet(database, t)
        return
    disease, notes = choices.addressed_disease(watched, settings.chosen_disease, t)
    if disease is not None:
        _show_disease(watched, disease, settings, selectors, notes, t)
        return
    with selectors:
        region, region_notes = choices.choose_region(watched, None, t)
    choices.choose_view([FRONT, *file], t, FRONT)
    with st.container():
        Canvas(t).draw([*notes, *region_notes])
    with st.container(key=f"screen-{FRONT}"):
        front_screen(watched, region, news, t)


def _show_disease(
    watched: Watched, disease: str, settings: Settings, selectors: DeltaGenerator, notes: list[Note], t: Texts
) -> None:
    database, file = watched.database.for_disease(disease), [FILE] if settings.page.file_view else []
    front, named = ([FRONT], disease) if len(watched.diseases) > 1 else ([], None)
    if named:
        with selectors:
            choices.choose_disease(watched, disease, t)
    if not watched.regions(disease):
        choices.choose_view([*front, "data", *file], t, "data", named)
        _show_nothing_yet(database, t)
        return
    with selectors:
        region, region_notes = choices.choose_region(watched, disease, t)
        results, run_notes = choices.choose_run(database, region, t, named)
    views = offered_views(results, watched.regions(disease))
    view = choices.choose_view([*front, *views, *file], t, views[0], named)
    canvas = Canvas.of(results, t)
    with st.container():
        canvas.draw([*notes, *region_notes, *run_notes, *announcements(results, t)])
    with st.container(key=f"screen-{view}"):
        SCREENS[view](results, canvas)


def _show_nothing_yet(database: Database | None, t: Texts) -> None:
    Canvas(t).draw(first_steps(database, t))
    if database and len(read_view(database, "fits")):
        published_models(database, None, Canvas(t))


def _news() -> object:
    """Changes when a run ends, when the database comes back, and at midnight, when the data age."""
    with suppress(StorageError, InputError):
        database = open_if_filled(load_settings().database())
        return database and (last_finished(database), date.today())
    return "unreadable"


@st.fragment(run_every=POLL_SECONDS)
def _watch(seen: object) -> None:
    """Redraw a page that was left open overnight."""
    if _news() != seen:
        st.rerun()


if __name__ == "__main__":
    main()
