"""Choose which bulletin a command asks for, and write it."""

from pathlib import Path

from flows.errors import InputError
from flows.inputs.selection import select_region
from flows.reporting.results import Results
from storage.database import Database
from storage.overview_queries import disease_of_run
from storage.queries import latest_run, read_view
from ui.bulletin.contents import Bulletin, disease_bulletin, weekly_bulletin
from ui.bulletin.formats import rendered
from ui.output import write_file
from ui.page.places.names import common_region, place_names, usual_region
from ui.page.watched import Watched
from ui.texts.catalogue import DEFAULT_LANGUAGE, LOCALES, Texts


def write_bulletin(
    database: Database,
    path: str | Path,
    *,
    disease: str | None = None,
    region: str | None = None,
    run_id: int | None = None,
    language: str = DEFAULT_LANGUAGE,
) -> None:
    """By default, what the page opens on: the latest run of its region, for one disease or for all."""
    if language not in LOCALES:
        raise InputError(f"There is no bulletin in {language!r}. Choose {' or '.join(LOCALES)}.")
    if database.path and Path(path).resolve() == database.path.resolve():
        raise InputError(f"{path} is the database. Give the bulletin another name, such as bulletin.html.")
    t = Texts(language)
    with database.held_open() as held:
        bulletin = _chosen(Watched.of(held), disease, region, run_id, t)
        content = rendered(bulletin, Path(path).suffix.lower(), t)
    write_file(Path(path), content)


def _chosen(
    watched: Watched, disease: str | None, typed: str | None, run_id: int | None, t: Texts
) -> Bulletin:
    database = watched.database
    if not watched.regions():
        raise InputError(
            f"{database.name} has no published run. Make one with `rtwatch run`, or try `rtwatch demo`."
        )
    if disease is None and run_id is None and len(watched.diseases) > 1:
        codes = list(place_names(database, watched.regions(), t))
        region = select_region(database, typed) if typed else common_region(database, watched.latest, codes)
        return weekly_bulletin(watched, _held(region, codes, "The database"), t)
    of_run = None if run_id is None else disease_of_run(database, run_id)
    if disease and of_run and of_run != disease:
        raise InputError(f"Run {run_id} is of {of_run}, and not of {disease}. Leave out --disease or --run.")
    database = database.for_disease(disease or of_run or watched.diseases[0])
    stored = read_view(database, "run_regions")
    if run_id is not None and not len(stored := stored[stored["run_id"] == run_id]):
        raise InputError(f"Run {run_id} is not a published run. `rtwatch export runs` lists them.")
    if stored.empty:
        raise InputError(f"{disease} has no published run. Make one with `rtwatch run --disease {disease}`.")
    codes = list(place_names(database, list(stored["region"].unique()), t))
    region = select_region(database, typed) if typed else usual_region(database, codes)
    holder = f"The disease {disease}" if disease else "The database"
    _held(region, codes, f"Run {run_id}" if run_id else holder)
    return disease_bulletin(Results(database, region, run_id or latest_run(database, region) or 0), t)


def _held(region: str, codes: list[str], holder: str) -> str:
    if region not in codes:
        held = ", ".join(codes[:8]) + ("…" if len(codes) > 8 else ".")
        raise InputError(f"{holder} has no results for {region}. Choose a --region that it has: {held}")
    return region
