"""Events, --where and --age."""

import pytest

from flows.errors import InputError
from flows.sources.choices import ChoiceNeededError
from flows.sources.options import AgeRange, ReadOptions, parse_where
from tests.flows.sources.helpers import cautions, days, followed, people, read, table, total

DENGUE = {"events": ("210", "220"), "disease": "dengue"}
UNDER_FIVE = AgeRange(0, 4)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("evento", ["Dengue", "Zika", "Fiebre de Oropouche"]),
        ("Disease", ["Hepatitis A", "Hepatitis B", "Hepatitis C"]),
        ("ID_AGRAVO", ["A90", "A92.0", "A928"]),
        ("diagnostico", ["Malaria", "Dengue", "Leptospirosis"]),
        ("condition", ["Measles", "Cholera", "Acute flaccid paralysis"]),
        ("enfermedad", ['"Hepatitis B, C y Delta"', "Parotiditis", "Varicela"]),
    ],
)
def test_several_diseases_are_refused_with_a_filter_that_works(write, header, values):
    path = write(people(header, values))
    with pytest.raises(ChoiceNeededError, match="3 events") as refusal:
        read("cases", path)
    choice = refusal.value.choice
    assert total(read("cases", path, **followed(refusal))) == 8
    both = choice.applied(ReadOptions(), [each.value for each in choice.candidates[:2]])
    assert total(read("cases", path, where=both.where)) == 16


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("enfermedad", ["DENGUE SIN SIGNOS DE ALARMA", "DENGUE CON SIGNOS DE ALARMA", "DENGUE GRAVE"]),
        ("evento", ["Dengue", "DENGUE", ""]),
        ("event", ["0", "1"]),
        ("vacuna", ["Influenza", "COVID-19"]),
    ],
)
def test_forms_and_spellings_of_one_disease_add_up(write, header, values):
    assert total(read("cases", write(people(header, values)))) == 24


def test_a_diseases_events_are_found_by_code_or_by_its_name(write):
    assert total(read("cases", write(people("cod_eve", ["210.0", "220", "580"])), **DENGUE)) == 16
    names = ["DENGUE", "Dengue grave", "MORTALIDAD POR DENGUE"]
    assert total(read("cases", write(people("evento", names)), **DENGUE)) == 16
    assert (
        total(read("cases", write(people("cod_eve", ["210", "580"])), where={"cod_eve": ("580",)}, **DENGUE))
        == 12
    )


def test_a_file_with_no_event_is_read_whole_unless_one_is_required(write):
    path = write(people("sexo", ["F"]))
    assert total(read("cases", path, **DENGUE)) == 24
    with pytest.raises(InputError, match="no column gives the event"):
        read("cases", path, require_events=True, **DENGUE)


@pytest.mark.parametrize(("header", "value"), [("cod_eve", "831"), ("disease", "Measles")])
def test_another_diseases_file_is_refused(write, header, value):
    with pytest.raises(InputError, match="no row is of the events 210, 220"):
        read("cases", write(people(header, [value])), **DENGUE)


def test_a_column_for_each_disease_is_not_a_column_for_each_region(write):
    path = write(table("fecha,dengue,zika,malaria", [(day, 5, 2, 1) for day in days(4)]))
    with pytest.raises(ChoiceNeededError, match="--column cases="):
        read("cases", path)
    assert total(read("cases", path, **DENGUE)) == 20


def test_filters_on_different_columns_must_all_hold(write):
    path = write(people("Sexo,cod_municipio", ["F", "M"], ["73001", "5001", "8001"]))
    assert (
        total(
            read("cases", path, where=parse_where(["sexo=f", "cod_municipio=Ibagué", "cod_municipio=05001"]))
        )
        == 8
    )
    assert "'X'" in cautions(read("cases", path, where=parse_where(["sexo=F,X"])))
    with pytest.raises(InputError, match=r"no row has 'X' in 'Sexo', which holds 'F' \(12\)"):
        read("cases", path, where=parse_where(["sexo=X"]))
    with pytest.raises(InputError, match="names no column"):
        read("cases", path, where=parse_where(["genero=F"]))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("edad", [["0", "4.9", "5"]]),
        ("EDAD,UNI_MED", [["11", "20", "11"], ["2", "3", "1"]]),
        ("edad,tipo_edad", [["11", "4", "11"], ["M", "A", "A"]]),
        ("age,age_unit", [["59", "3", "60"], ["months", "years", "months"]]),
        ("Edad", [["7 meses", "2 años 11 meses", "12 años"]]),
        ("grupo_edad", [["Menor de 1 año", "De 1 a 4 años", "65 y más"]]),
        ("age_group", [["<1", "1-4", "5-14"]]),
        ("grupo etario", [["6 a 11 meses", "A00-A04", "A80+"]]),
        ("NU_IDADE_N,DT_DIGITA", [["3011", "4004", "4005"], ["2021-04-10"]]),
    ],
)
def test_children_under_five(write, header, cells):
    assert total(read("cases", write(people(header, *cells)), age=UNDER_FIVE)) == 16


def test_ages_in_a_table_of_counts(write):
    rows = [
        (day, *row) for day in days(3) for row in (("0-4", 1), ("5-14", 10), ("60+", 100), ("Total", 111))
    ]
    path = write(table("date,age_group,cases", rows))
    assert [total(read("cases", path, age=AgeRange.parse(ages))) for ages in ("0-14", "60+")] == [33, 300]
    with pytest.raises(InputError, match="'5-14' lies partly within"):
        read("cases", path, age=AgeRange(0, 9))


def test_a_missing_age_is_no_childs(write):
    batch = read("cases", write(people("edad", ["2", "", "999"])), age=UNDER_FIVE)
    assert (total(batch), batch.readings[0].set_aside["no age"]) == (8, 16) and "too low" in cautions(batch)
    with pytest.raises(InputError, match="no column gives the age"):
        read("cases", write(people("sexo", ["F"])), age=UNDER_FIVE)


@pytest.mark.parametrize("text", ["4-0", "under five", ""])
def test_a_bad_age_range_is_refused(text):
    with pytest.raises(InputError, match="0-4"):
        AgeRange.parse(text)
