"""The files that an observatory has side by side: lists and tables, extracts, deaths, and many events."""

from datetime import date

import pandas as pd
import pytest

from estimation.reasons import Reason
from estimation.time_step import EPI_WEEK
from flows.diseases.events import known_events
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.places.municipalities import centres, municipalities, projected_population
from flows.regions import DEPARTMENTS
from flows.settings import load_settings
from flows.steps.publish import run_regions
from storage.database import Database
from storage.queries import read_view, stored_diseases

EVERYWHERE = [code[3:] for code in DEPARTMENTS]


def listed(year, departments, event=210, weeks=range(1, 53), dead=False):
    """One case a week in each department."""
    onsets = [EPI_WEEK.week_end(year, week) - pd.Timedelta(days=3) for week in weeks]
    rows = [
        (
            event,
            year,
            onset.date(),
            (onset + pd.Timedelta(days=2)).date(),
            department,
            "001",
            1 + dead,
            20,
            "F",
        )
        for onset in onsets
        for department in departments
    ]
    columns = ["COD_EVE", "ANO", "INI_SIN", "FEC_NOT", "COD_DPTO_O", "COD_MUN_O", "CON_FIN", "EDAD", "SEXO"]
    return pd.DataFrame(rows, columns=columns)


def tabled(year, departments, events=((210, "DENGUE"),), weeks=range(1, 17)):
    """Three cases a week in each department."""
    rows = [(*event, year, week, place, 3) for event in events for week in weeks for place in departments]
    return pd.DataFrame(rows, columns=["COD_EVE", "NOM_EVE", "ANO", "SEMANA", "COD_DPTO_O", "conteo"])


@pytest.fixture(params=["folder", "in turn", "in reverse"])
def given(request, cli, tmp_path):
    """Ingests the tables, and gives the database and what was said."""

    def ingest(*tables, disease="dengue"):
        (folder := tmp_path / "files").mkdir()
        paths = [folder / f"{number}.csv" for number in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path, index=False)
        locations = {"folder": [folder], "in turn": paths, "in reverse": paths[::-1]}[request.param]
        done = [
            cli("ingest", "cases", each, "--disease", disease, "--db", tmp_path / "o.db")
            for each in locations
        ]
        assert [each.stderr for each in done if each.returncode] == []
        return Database(tmp_path / "o.db", disease), "".join(each.stdout for each in done)

    return ingest


def inputs_of(database, region, as_of):
    return load_inputs(Cutter(database), region, as_of, load_settings(disease=database.disease).methods())


def total(database, region, measure="cases_by_report"):
    return read_view(database, "daily_counts", region=region, measure=measure)["value"].sum()


def test_this_years_table_continues_the_earlier_lists(given):
    database, _ = given(listed(2019, EVERYWHERE), tabled(2020, EVERYWHERE))
    settings = load_settings(disease="dengue").methods()
    outcome = run_regions(database, settings, ["CO-73"])
    assert outcome.as_of == date(2020, 4, 18)
    used = read_view(database, "run_inputs", measure="cases_by_report")["value"]
    assert used.tolist() == [1] * 52 + [3] * 16
    (notice,) = read_view(database, "notices", reason=Reason.KIND_CHANGES.value)["detail"]
    assert "weekly tables since 2019-12-29" in notice
    assert inputs_of(database, "CO-73", date(2019, 10, 5)).cases.reports["count"].sum() == 40


def test_a_list_that_follows_tables_leads_and_keeps_their_years(given):
    database, _ = given(
        tabled(2019, EVERYWHERE, weeks=range(1, 53)), listed(2020, EVERYWHERE, weeks=range(1, 21))
    )
    cases = inputs_of(database, "CO-73", date(2020, 5, 15)).cases
    assert cases.reports["count"].sum() == 20 and cases.joined.other_years.tolist() == [3] * 52


def test_a_year_between_a_list_and_a_table_is_unknown(given):
    database, _ = given(listed(2018, EVERYWHERE), tabled(2020, EVERYWHERE))
    assert inputs_of(database, "CO-73", date(2020, 4, 18)).cases.missing_years == {2019}


def test_a_departments_extract_never_displaces_the_national_file(given):
    extract = pd.concat([listed(2019, ["73"] * 3), listed(2019, ["41"], weeks=[52])])
    extract["FEC_NOT"] += pd.Timedelta(days=1)
    database, _ = given(listed(2019, EVERYWHERE), extract)
    assert [total(database, region) for region in ("CO", "CO-73", "CO-41")] == [33 * 52, 52, 52]


def test_an_extract_of_a_later_year_continues_its_own_department_alone(given):
    database, _ = given(listed(2019, EVERYWHERE), listed(2020, ["73"]))
    ends = [
        inputs_of(database, region, date(2020, 6, 6)).cases.through for region in ("CO", "CO-41", "CO-73")
    ]
    assert [end.year for end in ends] == [2019, 2019, 2020]


def test_deaths_come_from_their_own_event_once_and_are_no_cases(given):
    cases = pd.concat([listed(2019, ["73"]), listed(2019, ["73"], 220, [10], dead=True)])
    database, _ = given(cases, listed(2019, ["73"], 580, [10, 20], dead=True))
    assert (total(database, "CO-73"), total(database, "CO-73", "deaths")) == (53, 2)
    assert inputs_of(database, "CO-73", date(2019, 12, 27)).cases.through == pd.Timestamp("2019-12-27")


def test_every_event_is_stored_under_its_disease(given):
    events = [
        (210, "DENGUE"),
        (220, "DENGUE GRAVE"),
        (580, "MORTALIDAD POR DENGUE"),
        (356, "X"),
        (777, "FIEBRE Q"),
    ]
    database, _ = given(tabled(2020, ["73"], events), listed(2019, ["73"], 831), disease="all")
    assert stored_diseases(database) == ["dengue", "fiebre-q", "suicide-attempts", "varicella"]
    dengue = database.for_disease("dengue")
    assert (total(dengue, "CO-73"), total(dengue, "CO-73", "deaths")) == (2 * 48, 48)


def test_the_settings_name_a_disease_before_the_list_does(cli, tmp_path, monkeypatch):
    tabled(2020, ["73"], [(356, "X"), (831, "Y")]).to_csv(tmp_path / "table.csv", index=False)
    (tmp_path / "rtwatch.toml").write_text(
        "[rt]\nsi_mean = 5\nsi_sd = 2\n[diseases.suicidio]\nevents = [356]"
    )
    monkeypatch.chdir(tmp_path)
    assert cli("ingest", "cases", "table.csv", "--disease", "all", "--db", "o.db").returncode == 0
    database = Database(tmp_path / "o.db", "suicidio")
    assert stored_diseases(database) == ["suicidio", "varicella"]
    run_regions(database, load_settings(disease="suicidio").methods(), ["CO-73"])
    assert read_view(database, "rt_estimates").empty and len(read_view(database, "growth_rates"))
    assert not read_view(database, "notices")["detail"].str.contains("serial").any()


def test_a_night_reads_the_folder_once_and_passes_over_places_with_no_case(
    cli, tmp_path, monkeypatch, prefect_client
):
    (tmp_path / "files").mkdir()
    listed(2019, ["73", "41"]).to_csv(tmp_path / "files" / "dengue.csv", index=False)
    listed(2019, ["41"], 831).to_csv(tmp_path / "files" / "varicela.csv", index=False)
    (tmp_path / "rtwatch.toml").write_text('disease = "all"\ndatabase_url = "o.db"\nfeeds.cases = ["files"]')
    monkeypatch.chdir(tmp_path)
    for feed in ("GOOGLE", "APPLE"):
        monkeypatch.setenv(f"RTWATCH_FEEDS__{feed}", "")
    for regions in (["--region", "Tolima"], ["--region", "Tolima", "--region", "Huila"]):
        done = cli("run", *regions)
        assert done.returncode == 0, done.stderr
    runs = read_view(Database(tmp_path / "o.db"), "runs", disease=["dengue", "varicella"])
    assert sorted(runs["disease"]) == ["dengue", "dengue", "varicella"] and set(runs["status"]) == {
        "published"
    }


def test_the_routine_table_gives_every_event(cli, shared, tmp_path):
    path = shared / "data" / "sivigila" / "rutinaria_2021.csv"
    assert cli("ingest", "cases", path, "--disease", "all", "--db", tmp_path / "o.db").returncode == 0
    database = Database(tmp_path / "o.db")
    totals = {name: total(database.for_disease(name), "CO") for name in stored_diseases(database)}
    assert (totals["poisoning"], totals["dengue"]) == (10_990, 10_803 + 164)
    assert totals.keys() <= {event.disease for event in known_events().values()}
    assert sum(totals.values()) + 6 == 321_228 // 2


def test_municipalities_have_a_population_and_a_centre():
    tolima = [code for code in municipalities() if code.startswith("CO-73")]
    assert len(tolima) == 47 and set(tolima) <= centres().keys()
    assert sum(projected_population(code, 2020) for code in tolima) == 1_354_338
    assert projected_population("CO-73001", 2010) < projected_population("CO-73001", 2020)
    assert projected_population("CO-27493", 2024) is None and "Bajirá" in municipalities()["CO-27493"][0]
