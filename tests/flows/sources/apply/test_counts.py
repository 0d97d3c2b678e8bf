"""Tables of counts, beds and populations, and the regions that their labels name."""

from itertools import accumulate

import numpy as np
import pytest

from flows.errors import InputError
from flows.regions import DEPARTMENTS
from flows.sources.dispatch import read_counts
from flows.sources.options import ReadOptions
from tests.flows.sources.helpers import days, notes, read, series, table, totals

NOISY = np.random.default_rng(1).poisson(60, 40).tolist()


def daily(header, values, **spacing):
    return table(header, zip(days(len(values), **spacing), values, strict=True))


@pytest.mark.parametrize(
    ("header", "measure"),
    [
        ("date,cases", "cases_by_report"),
        ("dates,I", "cases_by_report"),
        ("FECHA ,Nº de casos nuevos", "cases_by_report"),
        ("DateRep,NewCases", "cases_by_report"),
        ("corte del boletín,gripa", "cases_by_report"),
        ("Fecha de inicio de síntomas,Frecuencia", "cases_by_onset"),
        ("symptom_onset_date,n", "cases_by_onset"),
    ],
)
def test_headers_are_recognised(write, header, measure):
    assert totals(read("cases", write(daily(header, NOISY))), measure) == {"here": sum(NOISY)}


def test_options_name_columns_and_the_kind_of_date(write):
    path = write(table("a,b,cases", [(day, 3, 100) for day in days(5)]))
    batch = read(
        "cases", path, columns={"date": "A", "cases": "b"}, dated_by="onset", region="medellín norte"
    )
    assert totals(batch, "cases_by_onset") == {"medellín norte": 15}
    with pytest.raises(InputError, match="names no column"):
        read("cases", path, columns={"cases": "c"})
    with pytest.raises(InputError, match="no such role"):
        read("cases", path, columns={"kases": "b"})


def test_a_file_with_no_region_needs_one_except_for_rt(write):
    path = write(daily("date,cases", NOISY))
    with pytest.raises(InputError, match="--region"):
        read("cases", path, default_region=None)
    assert totals(read_counts(str(path), ReadOptions()), "cases_by_report") == {"file": sum(NOISY)}


@pytest.mark.parametrize(("header", "values"), [("date,cases", [1.5, 2.25]), ("date,tasa por 100k", [1, 2])])
def test_rates_are_refused(write, header, values):
    with pytest.raises(InputError, match="rate"):
        read("cases", write(daily(header, values)))


@pytest.mark.parametrize("header", ["date,casos acumulados", "date,total_cases", "date,cases"])
def test_running_totals_are_recognised(write, header):
    batch = read("cases", write(daily(header, list(accumulate(NOISY)))))
    assert series(batch, "cumulative_cases")["2021-04-18"] == sum(NOISY)


@pytest.mark.parametrize("values", [[round(10 * 1.08**n) for n in range(60)], [100] * 60, [0] * 60])
def test_a_smooth_or_flat_curve_is_daily(write, values):
    assert totals(read("cases", write(daily("date,cases", values))), "cases_by_report") == {
        "here": sum(values)
    }


def test_a_short_rising_series_needs_the_flag(write):
    path = write(daily("date,cases", list(accumulate(NOISY[:14]))))
    with pytest.raises(InputError, match="--cumulative"):
        read("cases", path)
    assert totals(read("cases", path, cumulative=True), "cumulative_cases")
    assert totals(read("cases", path, cumulative=False), "cases_by_report")


def test_cases_deaths_and_imports_are_all_read(write):
    batch = read("cases", write(table("date,local,imported,deaths", [(day, 5, 2, 1) for day in days(4)])))
    assert [totals(batch, name)["here"] for name in ("cases_by_report", "imported", "deaths")] == [28, 8, 4]


def test_omitted_zeros_are_written_in_but_a_busy_gap_stays_missing(write):
    values = dict(zip(days(9), [1, None, None, 2, None, 30, 45, None, 50], strict=True))
    batch = read("cases", write(table("date,cases", [row for row in values.items() if row[1]])))
    assert list(series(batch, "cases_by_report").values()) == [1, 0, 0, 2, 0, 30, 45, 50]


@pytest.mark.parametrize("values", [[40, 50, None, 45], [0, 1, None, 2], [1, 1, "", 2]])
def test_a_missing_day_is_not_zero(write, values):
    rows = [row for row in zip(days(4), values, strict=True) if row[1] is not None]
    assert "2021-03-12" not in series(read("cases", write(table("date,cases", rows))), "cases_by_report")


def test_cases_with_no_onset_are_shown(write):
    batch = read("cases", write(daily("onset,cases", [4, 5, 3]) + "NA,1200\n"))
    assert batch.readings[0].set_aside == {"no onset date": 1}
    assert "1,200" in notes(batch)


@pytest.mark.parametrize(
    ("header", "weeks", "first_end"),
    [
        ("date", ["2021-01-09", "2021-01-16", "2021-01-23"], "2021-01-09"),
        ("week_start", ["2021-01-04", "2021-01-11", "2021-01-18"], "2021-01-10"),
        ("semana", ["2021-01-03", "2021-01-10", "2021-01-17"], "2021-01-09"),
        ("año,semana epidemiológica", ["2020,53", "2021,1", "2021,2"], "2021-01-02"),
        ("week", ["2020-W53", "2021-W01", "2021-W02"], "2021-01-03"),
        ("epiweek", ["202201", "202202", "202203"], "2022-01-08"),
    ],
)
def test_weekly_rows_are_dated_at_their_last_day(write, header, weeks, first_end):
    batch = read("cases", write(table(f"{header},cases", zip(weeks, [3, 1, 2], strict=True))))
    assert series(batch, "cases_by_report") == dict(
        zip(map(str, days(3, first_end, 7)), [3, 1, 2], strict=True)
    )
    assert batch.readings[0].layout == "weekly counts"


def test_monthly_rows_are_refused(write):
    with pytest.raises(InputError, match="a month apart"):
        read("cases", write(table("date,cases", [(f"2021-0{month}-28", 3) for month in range(1, 7)])))


def test_groups_are_added_unless_their_total_is_given(write):
    rows = [(day, sex, count) for day in days(5) for sex, count in (("F", 4), ("M", 3))]
    assert totals(read("cases", write(table("date,sexo,cases", rows))), "cases_by_report") == {"here": 35}
    rows += [(day, "Total", 7) for day in days(5)]
    assert totals(read("cases", write(table("date,sexo,cases", rows))), "cases_by_report") == {"here": 35}


def test_a_copied_row_counts_once_and_a_conflicting_one_is_refused(write):
    content = daily("date,cases", NOISY)
    batch = read("cases", write(f"{content}2021-03-10,{NOISY[0]}\n"))
    assert totals(batch, "cases_by_report") == {"here": sum(NOISY)}
    with pytest.raises(InputError, match="line 2 and line 42"):
        read("cases", write(f"{content}2021-03-10,1\n"))


def test_groups_with_an_unknown_count_are_not_taken_for_people(write):
    rows = [(day, kind, 40) for day in days(20) for kind in ("A", "B", "C")]
    with pytest.raises(InputError, match="--column cases="):
        read("cases", write(table("fecha,tipo,irag", rows)))


def test_days_or_regions_may_run_across(write):
    by_day = table("departamento,2021-03-10,2021-03-11", [("Meta", 1, 2), ("Huila", 3, 4)])
    by_region = table("fecha,Meta,Huila", [("2021-03-10", 1, 3), ("2021-03-11", 2, 4)])
    for content in (by_day, by_region):
        assert series(read("cases", write(content)), "cases_by_report", "CO-41") == {
            "2021-03-10": 3,
            "2021-03-11": 4,
        }


@pytest.mark.parametrize(
    ("header", "labels", "regions"),
    [
        ("province", ["Córdoba", "Santa Fe", "Salta"], {"Córdoba", "Santa Fe", "Salta"}),
        ("province", ["Córdoba"], {"Córdoba"}),
        ("region", ["Córdoba", "Sucre", "Atlántico", "Barranquilla"], {"CO-23", "CO-70", "CO-08"}),
        ("region", ["Santa Fe", "Usme"], {"CO-11-santa-fe", "CO-11-usme"}),
        ("region", ["Bogotá", "Barranquilla", "Cali"], {"CO-11", "CO-08001", "Cali"}),
        ("region", ["Perú", "Chile"], {"PE", "CL"}),
        ("region", ["North", "north ", "NORTH", "North", "South"], {"North", "South"}),
        ("region", ["1", "5", "11"], {"1", "5", "11"}),
        ("state", ["CO", "CA", "TX"], {"CO (state)", "CA", "TX"}),
        ("state", ["Georgia", "Texas"], {"Georgia", "Texas"}),
        ("country", ["NA", "ZA"], {"NA", "ZA"}),
        (
            "municipio",
            ["5001", "8.001", '"11,001"', "5.03"],
            {"CO-05001", "CO-08001", "CO-11001", "CO-11", "CO-05030"},
        ),
    ],
)
def test_labels_are_judged_by_their_company(write, header, labels, regions):
    rows = [(day, label, 1) for day, label in zip(days(len(labels)), labels, strict=True)]
    assert (
        set(totals(read("cases", write(table(f"date,{header},cases", rows))), "cases_by_report")) == regions
    )


def test_colombia_is_summed_only_from_all_departments_and_only_on_days_that_all_have(write):
    rows = [(day, name, 100) for day in days(3) for name in DEPARTMENTS.values()]
    batch = read("cases", write(table("date,region,cases", rows[:-1])))
    assert series(batch, "cases_by_report", "CO") == {"2021-03-10": 3300, "2021-03-11": 3300}
    batch = read("cases", write(table("date,region,cases", [row for row in rows if row[1] != "Meta"])))
    assert "CO" not in totals(batch, "cases_by_report")


def test_a_later_file_replaces_the_days_that_it_shares(write):
    later = write(daily("date,cases", [9, 8], start="2021-03-11"), "a.csv")
    batch = read("cases", later, write(daily("date,cases", [1, 2]), "b.csv"))
    assert list(series(batch, "cases_by_report").values()) == [1, 9, 8]


def test_beds_are_found_by_header_in_any_order(write):
    path = write(table("ward,icu_capacity,date,icu", [(70, 30, day, 20) for day in days(2)]))
    icu, ward = read("icu", path), read("ward", path)
    assert (totals(icu, "icu"), totals(icu, "icu_capacity")) == ({"here": 40}, {"here": 60})
    assert (totals(ward, "ward"), totals(ward, "ward_capacity")) == ({"here": 140}, {})


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("fecha,camas ocupadas,camas disponibles", (90, 10), "free beds"),
        ("date,occupancy,capacity", (0.9, 100), "not rates"),
        ("date,occupied,capacity", (-1, 100), "negative"),
        ("date,ward beds occupied,capacity", (90, 100), "ingest ward"),
    ],
)
def test_doubtful_beds_are_refused(write, header, row, cause):
    with pytest.raises(InputError, match=cause):
        read("icu", write(table(header, [(day, *row) for day in days(3)])))


def test_population_is_read_by_age_group(write):
    rows = [
        ("Norte", "0-19", 30),
        ("Norte", "20 a 59", 50),
        ("Norte", "60 y más", 20),
        ("Norte", "Total", 100),
    ]
    batch = read("population", write(table("región,grupo de edad,población", [*rows, ("Total", "", 100)])))
    assert dict(zip(batch.observations["measure"], batch.observations["value"], strict=True)) == {
        "population": 100,
        "population_from_0": 30,
        "population_from_20": 50,
        "population_from_60": 20,
    }


def test_an_age_group_that_became_a_date_is_refused(write):
    with pytest.raises(InputError, match="not an age group"):
        read("population", write(table("age_group,population", [("0-4", 5), ("05-sep", 6)])))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("dato", ["casos", "casos acumulados"]),
        ("source", ["INS", "JHU"]),
        ("snapshot", ["2021-04-01", "2021-04-02"]),
    ],
)
def test_measures_and_versions_are_never_added_up(write, header, values):
    rows = [(day, value, 10 + n) for day in days(5) for n, value in enumerate(values)]
    with pytest.raises(InputError, match="cannot be added up"):
        read("cases", write(table(f"date,{header},value", rows)))


def test_region_refines_a_file_that_names_only_the_country(write):
    path = write(table("date,country,cases", [(day, "Colombia", 2) for day in days(3)]))
    assert totals(read("cases", path, region="bogotá"), "cases_by_report") == {"CO-11": 6}
    assert totals(read("cases", path, region="Perú"), "cases_by_report") == {"CO": 6}


def test_zeros_and_ones_by_age_are_counts_not_people(write):
    rows = [(day, age, int(age == 10)) for day in days(12) for age in (10, 20)]
    assert totals(read("cases", write(table("fecha,edad,casos", rows))), "cases_by_report") == {"here": 12}


def test_large_growing_daily_counts_are_never_taken_for_totals(write):
    values = np.random.default_rng(2).poisson(50_000 * 1.04 ** np.arange(40)).tolist()
    with pytest.raises(InputError, match="--no-cumulative"):
        read("cases", write(daily("date,cases", values)))


def test_a_simulated_outbreak_that_never_falls_is_daily(write):
    values = np.random.default_rng(2).poisson(100 * 1.06 ** np.arange(100)).tolist()
    assert totals(read("cases", write(daily("date,cases", values))), "cases_by_report") == {
        "here": sum(values)
    }


def test_a_missed_day_does_not_turn_a_smooth_curve_into_totals(write):
    values = np.round(500 * 1.02 ** np.arange(100)).astype(int)
    values[50:52] = 0, values[50:52].sum()
    assert totals(read("cases", write(daily("date,cases", values))), "cases_by_report") == {
        "here": sum(values)
    }


def test_the_gap_left_by_a_mistyped_date_is_not_a_zero(write):
    batch = read("cases", write(daily("date,cases", [2, 1, 3, 1]).replace("2021-03-12", "2012-03-12")))
    assert list(series(batch, "cases_by_report")) == ["2021-03-10", "2021-03-11", "2021-03-13"]
