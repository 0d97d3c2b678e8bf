"""The language, disease, region, run and view, as the address asks for them."""

from collections.abc import Sequence

import streamlit as st

from flows.reporting.results import Results
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.overview_queries import disease_of_run
from storage.queries import read_view
from ui.page.address import bound, echo
from ui.page.blocks import Note, Tone
from ui.page.places.names import common_region, place_names, stored_region, usual_region
from ui.page.screens import SCREENS
from ui.page.watched import Watched
from ui.texts.catalogue import DEFAULT_LANGUAGE, LOCALES, Texts

FRONT, FILE = "diseases", "file"
_LATEST = "latest"


def addressed_language() -> str:
    asked = st.query_params.get("lang", "").lower()
    return asked if asked in LOCALES else DEFAULT_LANGUAGE


def choose_language(t: Texts) -> None:
    labels = {language: language.upper() for language in LOCALES}
    bound(st.segmented_control, "lang", t.language, labels, t, required=True)


def addressed_disease(watched: Watched, opening: str | None, t: Texts) -> tuple[str | None, list[Note]]:
    """The disease to show, or None for the front page of all. `opening` is that of --disease."""
    asked, view, run = (st.query_params.get(name, "") for name in ("disease", "view", "run"))
    known, notes = watched.diseases, []
    if asked and asked.lower() not in known:
        notes.append(Note(t("page.unknown_disease", asked=echo(asked)), tone=Tone.ALERT))
    if len(known) < 2:
        return known[0] if known else opening or DEFAULT_DISEASE, notes
    if notes or view == FRONT:
        return None, notes
    of_run = disease_of_run(watched.database, int(run)) if run.isdecimal() and len(run) < 12 else None
    # A link from before there were several diseases names a view or a run, and means the unnamed disease.
    unnamed = DEFAULT_DISEASE if view in SCREENS or run else None
    return next((name for name in (asked.lower(), of_run, opening, unnamed) if name in known), None), notes


def choose_disease(watched: Watched, disease: str, t: Texts) -> None:
    labels = {name: watched.label(name, t) for name in watched.diseases}
    bound(
        st.selectbox,
        "disease",
        disease,
        dict(sorted(labels.items(), key=lambda item: item[1])),
        t,
        lambda _: {"run": None},
    )


def choose_view(views: Sequence[str], t: Texts, opening: str, disease: str | None = None) -> str:
    """`disease` is the one that is shown, where there are several."""
    asked = st.query_params.get("view", "")
    view = asked if asked in views else opening

    def also(chosen: str) -> dict[str, str | None]:
        return {"disease": None, "run": None} if chosen == FRONT else {"disease": disease} if disease else {}

    with st.container(key="views"):
        labels = {name: t(f"view.{name}") for name in views}
        bound(
            st.pills,
            "view",
            view,
            labels,
            t,
            also,
            required=True,
            width="stretch" if len(views) > 3 else "content",
        )
    return view


def choose_region(watched: Watched, disease: str | None, t: Texts) -> tuple[str, list[Note]]:
    """The region that the address asks for, or the usual one and a note that says so."""
    database = watched.database.for_disease(disease) if disease else watched.database
    names, notes = place_names(database, watched.regions(disease), t), []
    asked = st.query_params.get("region")
    if (region := stored_region(database, [asked] if asked else [], names)) is None:
        codes = list(names)
        region = usual_region(database, codes) if disease else common_region(database, watched.latest, codes)
        if asked:
            known = stored_region(database, [asked], watched.regions())
            name = place_names(database, [known], t)[known] if known else echo(asked)
            notes.append(Note(t("page.unknown_region", asked=name, shown=names[region]), tone=Tone.ALERT))
    bound(st.selectbox, "region", region, names, t)
    return region, notes


def choose_run(database: Database, region: str, t: Texts, disease: str | None) -> tuple[Results, list[Note]]:
    runs = read_view(database, "run_regions", region=region).sort_values(["as_of", "run_id"], ascending=False)
    labels, notes = {_LATEST: t("page.latest_run", date=t.date(runs["as_of"].iloc[0]))}, []
    labels |= {
        str(run.run_id): t("page.one_run", date=t.date(run.as_of), run=run.run_id)
        for run in runs.itertuples()
    }
    if (run := st.query_params.get("run", _LATEST)) not in labels:
        name = place_names(database, [region], t)[region]
        notes.append(Note(t("page.unknown_run", asked=echo(run), region=name), tone=Tone.CAUTION))
        run = _LATEST
    bound(st.selectbox, "run", run, labels, t, lambda _: {"disease": disease} if disease else {})
    return Results(database, region, int(runs["run_id"].iloc[0] if run == _LATEST else run)), notes
