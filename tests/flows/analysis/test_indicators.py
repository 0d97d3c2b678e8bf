"""The view `indicators`, against pandas on the same rows."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from flows.settings import Settings
from flows.sources.options import ReadOptions
from flows.steps.ingest import ingest
from flows.steps.publish import run_regions
from storage.queries import read_view
from tests.flows.loading import load

DENGUE = Settings(draws=100, time_step="week").for_disease("dengue")


def figures(database, region, as_of=None):
    run = run_regions(database, DENGUE.methods(), [region], as_of).run_ids[region]
    rows = read_view(database, "indicators", run_id=run).set_index(["stratum", "name"])["value"]
    return rows["all"], rows.drop("all").droplevel("name")


def test_dengue_2020_agrees_with_pandas(sqlite, shared):
    path, as_of = shared / "data/sivigila/dengue_2020.csv.gz", "2020-07-29"
    ingest(sqlite, "cases", [str(path)], DENGUE.feeds, ReadOptions.from_settings(DENGUE))
    ours, strata = figures(sqlite, "CO-73", date.fromisoformat(as_of))
    rows = pd.read_csv(path, parse_dates=["INI_SIN", "FEC_NOT", "FEC_AJU"], low_memory=False)
    rows = rows[(rows["COD_DPTO_O"] == 73) & (rows["FEC_NOT"] <= as_of)]
    day = rows["INI_SIN"].fillna(rows["FEC_NOT"])
    year = rows[day.between("2019-12-29", "2020-07-25")]
    delays = (year["FEC_NOT"] - year["INI_SIN"]).dt.days
    is_confirmed = year["Estado_final_de_caso"].isin([3, 4, 5]) & ~(year["FEC_AJU"] > as_of)
    expected = {
        "week": 30,
        "cases_week": day.between("2020-07-19", "2020-07-25").sum(),
        "cases_four_weeks": day.between("2020-06-28", "2020-07-25").sum(),
        "cases_year": len(year),
        "share_admitted": (year["PAC_HOS"] == 1).mean(),
        "share_confirmed": is_confirmed.mean(),
        "days_to_notification": delays[delays >= 0].median(),
    }
    assert ours[list(expected)].to_dict() == pytest.approx(expected)
    assert ours[["cases_year_last_year", "share_severe"]].isna().all()
    years = year["EDAD"] // year["UNI_MED"].map({1: 1, 2: 12}).fillna(np.inf)
    assert strata["female 0-4"] == ((years < 5) & (year["SEXO"] == "F")).sum()
    assert strata["male 80+"] == ((years >= 80) & (year["SEXO"] == "M")).sum() and strata.sum() == len(year)


def test_a_table_gives_both_years_its_severe_cases_and_deaths_but_no_ages(sqlite):
    rows = [
        {"COD_EVE": code, "ANO": year, "SEMANA": week, "COD_DPTO_O": 73, "conteo": cases * (year - 2020)}
        for code, cases in ((210, 90), (220, 10), (580, 1))
        for year, weeks in ((2021, 52), (2022, 20))
        for week in range(1, weeks + 1)
    ]
    load(sqlite, "cases", pd.DataFrame(rows), None, events=("210", "220"), death_events=("580",))
    ours, strata = figures(sqlite, "CO-73")
    assert ours[
        ["cases_week", "cases_four_weeks_last_year", "cases_year", "cases_year_last_year"]
    ].tolist() == [200, 400, 4000, 2000]
    assert ours[["share_severe", "case_fatality", "deaths"]].tolist() == [0.1, 0.01, 40]
    assert ours["incidence"] == pytest.approx(4000 / 13.7, rel=0.02)
    assert ours[["cases_by_age_sex", "share_confirmed", "days_to_notification"]].isna().all() and strata.empty


def test_a_replay_counts_only_what_had_been_notified(sqlite):
    onsets = pd.date_range("2023-01-01", "2023-06-30").repeat(2)
    rows = pd.DataFrame({"inicio_sintomas": onsets, "fecha_notificacion": onsets + pd.Timedelta(days=10)})
    load(sqlite, "cases", rows.assign(edad=[7, 33] * 181, sexo=["M", "H"] * 181))
    ours, strata = figures(sqlite, "Town", date(2023, 3, 4))
    assert ours["cases_year"] == 106 and strata.to_dict() == {"female 5-9": 53, "male 30-34": 53}
