"""Which column is the place, what its labels name, and what the total counts."""

import pytest

from flows.errors import InputError
from flows.places.by_name import region_of_file
from flows.sources.choices import ChoiceNeededError
from flows.sources.overview import region_in_batch
from tests.flows.sources.helpers import by_region, cautions, days, notes, people, read, series, table, total

WAVE = [30, 41, 35, 52, 47]


@pytest.mark.parametrize(
    ("header", "cells", "regions"),
    [
        ("localidad,provincia", [["", "", "Centro"], ["Salta", "Jujuy"]], {"Salta": 12, "Jujuy": 12}),
        ("district,city", [["", "Norte"], ["Lima"]], {"Lima": 24}),
        ("country_code,country", [["", "ZA"], ["Namibia", "South Africa"]], {"NA": 12, "ZA": 12}),
        ("state", [["SD", "ND", "MN"]], {"SD": 8, "ND": 8, "MN": 8}),
        ("state", [["SD"]], {"SD": 24}),
        (
            "departamento,municipio",
            [["Nariño", "Valle"], ["La Unión"]],
            {"CO-52": 12, "CO-52399": 12, "CO-76": 12, "CO-76400": 12},
        ),
        (
            "cod_departamento,cod_municipio",
            [["5", "5", "8"], ["1", "0", "1"]],
            {"CO-05": 16, "CO-05001": 8, "CO-08": 8, "CO-08001": 8},
        ),
        (
            "municipio,estado",
            [["Juárez"], ["Chihuahua", "Coahuila"]],
            {"Juárez (Chihuahua)": 12, "Juárez (Coahuila)": 12},
        ),
        (
            "municipality,state",
            [["001", "001", "002"], ["30", "31", "31"]],
            {"30-001": 8, "31-001": 8, "31-002": 8},
        ),
        (
            "departamento,provincia",
            [["Capital"], ["Salta", "Misiones"]],
            {"Capital (Salta)": 12, "Capital (Misiones)": 12},
        ),
        ("departamento,provincia", [["Piura"], ["Sullana", "Paita"]], {"Piura": 24}),
        ("provincia_notificacion,provincia_residencia", [["Salta"], ["Jujuy"]], {"Jujuy": 24}),
    ],
)
def test_a_lists_places(write, header, cells, regions):
    batch = read("cases", write(people(header, *cells)))
    assert (by_region(batch), total(batch), cautions(batch)) == (regions, 24, "")


def test_a_named_column_is_joined_to_its_parent_too(write):
    path = write(people("state,county", ["Ohio", "Iowa", "Iowa"], ["Clark", "Clark", "Polk"]))
    batch = read("cases", path, columns={"region": "county"})
    assert by_region(batch) == {"Clark (Ohio)": 8, "Clark (Iowa)": 8, "Polk": 8}


def test_rows_with_no_place_are_never_lost_quietly(write):
    assert "6 of 24 rows" in cautions(read("cases", write(people("zona", ["A", "B", "C", "SD"]))))
    mostly_blank = write(people("zona", ["Norte", "", "", ""]))
    with pytest.raises(InputError, match="most rows name no region"):
        read("cases", mostly_blank)
    assert total(read("cases", mostly_blank, region="Perú")) == 24


def test_a_countrys_own_rows_are_not_added_to_its_provinces(write):
    rows = [(day, "Peru", *row) for day in days(3) for row in (("Lima", 7), ("Piura", 3), ("", 10))]
    assert total(read("cases", write(table("date,country,province,cases", rows)))) == 30


def test_a_department_has_every_day_on_which_any_of_its_municipalities_has_a_row(write):
    rows = [(day, "Tolima", "Ibagué", 30 + n) for n, day in enumerate([*days(3)])]
    rows += [
        (days(3)[0], "Tolima", "Espinal", 0),
        (days(3)[1], "Tolima", "Espinal", 2),
        (days(3)[1], "Tolima", "Otro", 1),
    ]
    batch = read("cases", write(table("fecha,departamento,municipio,casos", rows)))
    assert list(series(batch, "cases_by_report", "CO-73").values()) == [30, 34, 32]
    assert total(batch) == 96


@pytest.mark.parametrize(
    ("parts", "wholes"),
    [
        (["Norte", "Sur"], ["Total"]),
        (["Norte", "Sur"], ["Total Norte y Sur", "Total general"]),
        (["Norte", "Sur"], ["Ciudad entera"]),
        (["Lima", "Piura"], ["Perú"]),
        (["DE-BY", "DE-BW"], ["DE"]),
        (["CO-05001", "CO-08001"], ["Colombia"]),
        (["Chile", "Peru"], ["World"]),
    ],
)
def test_the_total_counts_each_case_once(write, parts, wholes):
    rows = [(day, label, n) for day, n in zip(days(5), WAVE, strict=True) for label in parts]
    rows += [(day, label, 2 * n) for day, n in zip(days(5), WAVE, strict=True) for label in wholes]
    assert total(read("cases", write(table("date,region,cases", rows)))) == 2 * sum(WAVE)


def test_a_region_that_is_merely_large_is_no_total(write):
    rows = [
        (day, *row)
        for day, n in zip(days(5), WAVE, strict=True)
        for row in (("Lima", 9 * n), ("Ica", n), ("Puno", n))
    ]
    assert total(read("cases", write(table("date,region,cases", rows)))) == 11 * sum(WAVE)


def test_a_municipalitys_name_chooses_it_or_is_asked_about(write):
    batch = read("cases", write(people("cod_municipio", ["73001", "52399", "76400"])))
    assert [region_in_batch(batch, name) for name in ("ibague", "La Unión, Valle")] == [
        "CO-73001",
        "CO-76400",
    ]
    for typed in ("La Unión", None):
        with pytest.raises(ChoiceNeededError) as question:
            region_in_batch(batch, typed)
        assert "La Unión, Nariño" in [each.label for each in question.value.choice.candidates]


def test_a_files_region_may_be_given_by_name():
    names = ["Ibagué", "cali", "Madrid", "Madrid, Cundinamarca", "Tucumán", "Córdoba"]
    assert [region_of_file(name, ()) for name in names] == [
        "CO-73001",
        "CO-76001",
        "Madrid",
        "CO-25430",
        "Tucumán",
        "Córdoba",
    ]
    assert region_of_file("Medellín", stored={"Medellín"}) == "Medellín"
    with pytest.raises(ChoiceNeededError, match="CO-52399"):
        region_of_file("La Unión", ())


def test_a_place_that_the_file_lacks_is_refused(write):
    with pytest.raises(ChoiceNeededError, match="--place residence"):
        read("cases", write(people("departamento_residencia", ["Meta"])), place="occurrence")
    assert "does not say" in notes(read("cases", write(people("departamento", ["Meta"])), place="residence"))
