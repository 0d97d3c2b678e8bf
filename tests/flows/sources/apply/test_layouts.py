"""Synthetic files in the layouts of other publishers, diseases and spreadsheets."""

import openpyxl
import pytest

from flows.errors import InputError
from tests.flows.sources.helpers import cells, days, notes, read, series, table, totals

DAYS = days(20)
COUNTS = [30 + 7 * (n % 5) for n in range(20)]
EXPECTED = dict(zip(map(str, DAYS), COUNTS, strict=True))
ROWS = list(zip(DAYS, COUNTS, strict=True))


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    "header",
    [
        "id_de_caso,fis,fecha_reporte_web,c_digo_divipola,atenci_n",
        "Caso,Fecha_inicio_sintomas,fecha_hoy_casos,Ciudad_municipio,Estado",
        "ID,Fecha de inicio de s\ufffdntomas,fecha reporte web,C\ufffddigo DIVIPOLA municipio,Estado",
        "Patient ID,Date of first symptoms,Date reported to the ministry,Municipality code,Vital status",
    ],
)
def test_lists_with_lost_accents_or_longer_headers(write, header):
    rows = [(1, DAYS[0], DAYS[3], 5001, "Fallecido"), (2, DAYS[0], DAYS[3], 11001, "Casa")]
    batch = read("ins", write(table(header, rows)))
    assert cells(batch, "listed_cases", "CO-05001") == {("2021-03-10", "2021-03-13"): 1}
    assert totals(batch, "listed_deaths")["CO"] == 1


def test_discarded_cases_are_set_aside_and_the_day_of_the_cut_dates_nobody(write):
    rows = [(n, DAYS[-1], f"{DAYS[n]:%Y%m%d}", ["Confirmado", "Descartado"][n % 2]) for n in range(4)]
    batch = read("cases", write(table("id_persona,FECHA_CORTE,FECHA_RESULTADO,clasificacion", rows)))
    assert cells(batch, "listed_cases") == {("", "2021-03-10"): 1, ("", "2021-03-12"): 1}
    assert batch.readings[0].set_aside == {"a discarded case: 'clasificacion' is 'Descartado'": 2}


def test_another_countrys_municipality_numbers_are_not_colombian(write):
    rows = [(n, day, ["005", "011"][n % 2]) for n, day in enumerate(DAYS)]
    batch = read("cases", write(table("id,fecha_reporte,municipio_res", rows)), region="MX")
    assert totals(batch, "listed_cases") == {"MX": 20, "005": 10, "011": 10}


def test_a_list_with_no_report_date_keeps_its_deaths(write):
    rows = [(1, DAYS[0], DAYS[5]), (2, DAYS[1], "9999-99-99")]
    batch = read("cases", write(table("id,FECHA_SINTOMAS,FECHA_DEF", rows)))
    assert (totals(batch, "cases_by_onset"), series(batch, "deaths")) == ({"here": 2}, {"2021-03-15": 1})


def test_many_identical_rows_are_people_not_copies(write):
    rows = [(day, DAYS[-1] if day.day % 2 else day, 1) for day in DAYS for _ in range(3)]
    batch = read("cases", write(table("onset,report,cases", rows)))
    assert totals(batch, "listed_cases") == {"here": 60}


@pytest.mark.parametrize(
    "content",
    [
        table("fecha,casos_influenza,muestras,Tasa de casos", [(d, n, 500, 0.5) for d, n in ROWS]),
        table("date,confirm", ROWS),
        table("date,cases", [(d, f"{n}*") for d, n in ROWS]),
        table("Año,Mes,Día,Casos", [(2021, "marzo", d.day, n) for d, n in ROWS]),
        table("dateRep,day,month,year,cases", [(f"{d:%d/%m/%Y}", d.day, 3, 2021, n) for d, n in ROWS]),
        table("date,type,value", [(d, *row) for d, n in ROWS for row in (("confirmed", n), ("death", 1))]),
        table("Fecha," + ",".join(EXPECTED), [("Casos nuevos", *COUNTS), ("Fallecidos", *[1] * 20)]),
        table("Fecha,Casos,,Muertes\n,Nuevos,Acumulados,Nuevas", [(d, n, "", 1) for d, n in ROWS]),
    ],
    ids=lambda content: content[:25],
)
def test_daily_counts_however_laid_out(write, content):
    assert series(read("cases", write(content)), "cases_by_report") == EXPECTED


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("fecha,Casos activos,fuente", "count of something else"),
        ("fecha,casos,casos", "both called"),
        (
            "fecha,casos hombres,casos mujeres",
            "--column 'cases=casos hombres', or --column 'cases=casos mujeres'",
        ),
    ],
)
def test_a_doubtful_count_is_asked_about(write, header, cause):
    rows = [(d, n, "SDS" if "fuente" in header else 1) for d, n in ROWS]
    with pytest.raises(InputError, match=cause):
        read("cases", write(table(header, rows)))


@pytest.mark.parametrize(
    ("header", "regions"),
    [
        ("date,North,South,East", {"North", "South", "East"}),
        ("date,Peru,Chile,Colombia", {"PE", "CL", "CO"}),
        ("fecha,Bogotá,Medellín,Barranquilla", {"CO-11", "Medellín", "CO-08001"}),
        ("fecha,casos_meta,casos_huila,casos_cauca", {"CO-50", "CO-41", "CO-19"}),
    ],
)
def test_no_region_across_is_left_out(write, header, regions):
    batch = read("cases", write(table(header, [(d, n, n, n) for d, n in ROWS])))
    assert totals(batch, "cases_by_report") == dict.fromkeys(regions, sum(COUNTS))


def test_merged_cells_label_the_rows_below(write):
    rows = [(name * (d == DAYS[0]), d, n) for name in ("Suba", "Bosa") for d, n in ROWS]
    batch = read("cases", write(table("localidad,fecha,casos", rows)))
    assert series(batch, "cases_by_report", "CO-11-bosa") == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "Semana,2020,2021\n1,,30\n2,,40\n",
        "zona,SE 1 2021,SE 2 2021\nhere,30,40\n",
        "Fecha inicio,Fecha fin,Casos\n2021-01-03,2021-01-09,30\n2021-01-10,2021-01-16,40\n",
    ],
)
def test_weeks_however_laid_out(write, content):
    assert series(read("cases", write(content)), "cases_by_report") == {"2021-01-09": 30, "2021-01-16": 40}


@pytest.mark.parametrize(
    "content",
    [
        "reference_date,delay,count\n2021-03-10,0,1\n2021-03-10,1,2\n2021-03-11,0,3\n",
        "onset_date,0,1\n2021-03-10,1,2\n2021-03-11,3,0\n",
        "date,value_0d,value_1d\n2021-03-10,1,2\n2021-03-11,3,\n",
        "onset_date,2021-03-10,2021-03-11\n2021-03-10,1,2\n2021-03-11,,3\n",
    ],
)
def test_triangles_however_laid_out(write, content):
    first, second = map(str, DAYS[:2])
    batch = read("cases", write(content))
    assert cells(batch, "listed_cases") == {(first, first): 1, (first, second): 2, (second, second): 3}
    assert batch.complete_through == DAYS[1]


def test_a_weekly_triangle_keeps_its_weeks(write):
    weeks = days(5, step=7)
    rows = [(weeks[n], weeks[n + late], 10) for n in range(4) for late in (0, 1)]
    batch = read("cases", write(table("reference_date,report_date,count", rows)))
    assert cells(batch, "listed_cases") == {(str(week), str(report)): 10 for week, report, _ in rows}


def test_free_beds_are_not_capacity(write):
    batch = read("icu", write(table("fecha,ocupadas,camas disponibles", [(d, n, 200 - n) for d, n in ROWS])))
    assert set(series(batch, "icu_capacity").values()) == {200}


def test_beds_add_up_over_hospitals_only_when_all_report_and_never_over_kinds(write):
    rows = [(d, name, kind, n) for d, n in ROWS for kind in ("UCI", "General") for name in "AB"]
    batch = read("ward", write(table("fecha,IPS,tipo de cama,ocupadas", rows[:-1])))
    assert series(batch, "ward") == {str(d): 2 * n for d, n in ROWS[:-1]}


@pytest.mark.parametrize(
    "content",
    [
        "0-39,40-79,80 y más,Total\n30,20,10,60\n",
        "Hombres_0,Hombres_40,Hombres_80,Total_0,Total_40,Total_80\n1,1,1,30,20,10\n",
        "Edad,Hombres,Mujeres\n0-39,15,15\n40-79,9,11\n80+,4,6\n",
        "Edad,2018,2019\n0-39,1,30\n40-79,1,20\n80+,1,10\n",
    ],
)
def test_populations_however_laid_out(write, content):
    batch = read("population", write(content))
    assert (totals(batch, "population"), totals(batch, "population_from_80")) == ({"here": 60}, {"here": 10})


def test_overlapping_age_groups_are_refused(write):
    with pytest.raises(InputError, match="'0-14' overlaps"):
        read("population", write("edad,poblacion\n0-4,5\n5-14,9\n0-14,14\n"))


def test_sheets_that_continue_each_other_are_joined_and_notes_passed_over(workbook):
    header = ("Fecha", "Casos")
    path = workbook(
        Notas=[("Casos", "número de casos")], A=[header, *ROWS[:8]], B=[("Título",), header, *ROWS[8:]]
    )
    batch = read("cases", path)
    assert series(batch, "cases_by_report") == EXPECTED
    assert "'Notas'" in notes(batch)


def test_a_sheets_title_tells_its_kind_or_else_the_user_must(workbook):
    first, second = ([("Fecha", "Ocupadas"), *((d, n + more) for d, n in ROWS)] for more in (500, 0))
    assert series(read("ward", workbook(UCI=first, Hospitalización=second)), "ward") == EXPECTED
    with pytest.raises(InputError, match="--sheet Norte, or --sheet Sur"):
        read("ward", workbook(Norte=first, Sur=second))


def test_a_group_that_lost_its_age_is_not_taken_for_the_total(write):
    with pytest.raises(InputError, match="add up to 19"):
        read("population", write("edad,poblacion\n,5\n5-14,9\n15+,10\n"))


@pytest.mark.parametrize("header", ["_id,fecha,casos_gripa", "edad,fecha,casos dengue"])
def test_counts_beside_an_id_or_an_age_are_not_people(write, header):
    rows = [(2 * number + part, d, n) for number, (d, n) in enumerate(ROWS) for part in (1, 2)]
    assert totals(read("cases", write(table(header, rows))), "cases_by_report") == {"here": 2 * sum(COUNTS)}


def test_remarks_and_hospitals_names_select_no_rows(write):
    remarks = [(d, n, ["con casos atrasados", "faltan pruebas"][n % 2]) for d, n in ROWS]
    assert series(read("cases", write(table("fecha,casos,nota", remarks))), "cases_by_report") == EXPECTED
    beds = [(d, name, 5) for d in DAYS for name in ("Hospital General", "UCI del Norte")]
    assert set(series(read("icu", write(table("fecha,IPS,ocupadas", beds))), "icu").values()) == {10}
