"""JHU's, Google's and Apple's layouts, in synthetic files."""

import pytest

from flows.errors import InputError
from tests.flows.sources.helpers import read, series, table, totals

JHU = table(
    "Province/State,Country/Region,Lat,Long,3/12/20,3/13/20",
    [("Ontario", "Canada", 1, 2, 3, 4), ("Quebec", "Canada", 1, 2, 10, 20), ("", "MS Zaandam", 0, 0, 1, 1)],
)
GOOGLE = (
    "country_region_code,country_region,sub_region_1,sub_region_2,date,parks_percent_change_from_baseline"
)


def test_jhus_provinces_are_summed_and_the_name_gives_the_measure(write):
    batch = read("jhu", write(JHU, "time_series_covid19_deaths_global.csv"))
    assert series(batch, "cumulative_deaths", "CA") == {"2020-03-12": 13, "2020-03-13": 24}
    assert (batch.is_patch, batch.readings[0].set_aside.total()) == (False, 1)
    with pytest.raises(InputError, match="file's name"):
        read("jhu", write(JHU, "download.csv"))


def test_a_daily_report_is_a_patch_dated_by_its_name(write):
    rows = [("Amazonas", country, "2020-06-02 02:33", 5) for country in ("Colombia", "Peru")]
    batch = read(
        "jhu", write(table("Province_State,Country_Region,Last_Update,Confirmed", rows), "06-01-2020.csv")
    )
    assert series(batch, "cumulative_cases", "CO-91") == {"2020-06-01": 5}
    assert batch.is_patch


def test_google_keeps_countries_and_departments_and_blanks_stay_missing(write):
    rows = [
        ("CO", "Colombia", "", "", "2020-03-13", -5),
        ("CO", "Colombia", "", "", "2020-03-14", ""),
        ("CO", "Colombia", "North Santander", "", "2020-03-13", -7),
        ("CO", "Colombia", "North Santander", "Cucuta", "2020-03-13", -90),
        ("NA", "Namibia", "", "", "2020-03-13", 2),
        ("AR", "Argentina", "Cordoba", "", "2020-03-13", -80),
    ]
    batch = read("google", write(table(GOOGLE, rows)))
    assert totals(batch, "parks") == {"CO": -5, "CO-54": -7, "NA": 2}
    assert list(series(batch, "parks", "CO")) == ["2020-03-13"]


def test_apple_keeps_countries_only_by_their_level(write):
    rows = [
        ("country/region", "Colombia", "walking", 100, "", 61.125),
        ("sub-region", "Georgia", "walking", 1, 2, 3),
    ]
    batch = read(
        "apple", write(table("geo_type,region,transportation_type,2020-01-13,2020-01-14,2020-01-15", rows))
    )
    assert series(batch, "walking", "CO") == {"2020-01-13": 100, "2020-01-15": 61.125}
    assert list(totals(batch, "walking")) == ["CO"]


@pytest.mark.parametrize("kind", ["ins", "jhu", "google", "apple", "icu", "population"])
def test_a_table_of_another_kind_is_refused(write, kind):
    with pytest.raises(InputError, match="no column gives"):
        read(kind, write("date,cases\n2020-03-13,4\n"))
