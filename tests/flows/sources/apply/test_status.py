"""Rows that are not cases."""

import pytest

from flows.sources.choices import ChoiceNeededError
from tests.flows.sources.helpers import by_region, cautions, days, followed, notes, people, read, table, total


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("classification", ["Confirmed", "Suspect", "Not a case"]),
        (
            "Classification",
            [
                f"LNG_REFERENCE_DATA_CATEGORY_CASE_CLASSIFICATION_{x}"
                for x in ("CONFIRMED", "PROBABLE", "NOT_A_CASE_DISCARDED")
            ],
        ),
        ("clasificacion_resumen", ["Confirmado", "Sospechoso", "Descartado"]),
        ("Classificação final", ["Dengue", "Dengue com sinais de alarme", "Descartado"]),
        ("tipo_dx", ["Confirmado", "Probable", "Descartado"]),
        ("epi_case_def", ["confirmed", "probable", "non-case"]),
        ("Estado", ["Activo", "No descartado", "Caso descartado por laboratorio"]),
        ("lab_result", ["Positive", "Pending", "Negative"]),
        ("Resultado PCR", ["Detectable", "Indeterminado", "No detectable"]),
        ("resultado_igm", ["Reactivo", "", "NO REACTIVO"]),
        ("sorologia IgM", ["Reagente", "Reagente", "Não reagente"]),
        ("Résultat labo", ["Positif", "En attente", "Négatif"]),
        ("statut", ["cas confirmé", "cas possible", "cas exclu"]),
        ("Fallstatus", ["bestätigt", "Verdacht", "kein Fall"]),
        ("Laborbefund", ["positiv", "nachgewiesen", "nicht nachgewiesen"]),
        ("diagnostico_final", ["Dengue", "Dengue grave", "Descartado"]),
        ("rdt", ["+", "+", "-"]),
        ("descartado", ["No", "", "Sí"]),
        ("Deleted", ["False", "False", "True"]),
        ("is_case", ["TRUE", "TRUE", "FALSE"]),
        ("dictamen_del_comite", ["Confirmado", "En estudio", "Descartado"]),
        ("cierre", ["Confirmado", "Confirmado", "Descartado"]),
    ],
)
def test_known_words_are_applied_and_counted(write, header, values):
    batch = read("cases", write(people(header, values)))
    assert (total(batch), list(batch.readings[0].set_aside.values()), cautions(batch)) == (16, [8], "")


@pytest.mark.parametrize(
    ("header", "values", "cases"),
    [
        ("clasificacion_final", ["1", "2", "3"], 8),
        ("case_status", ["Confirmed", "Confirmed", "Type B"], 16),
        ("resultado_lab", ["1", "2", "2"], 8),
        ("lab_result", ["P", "N", "N"], 8),
        ("Testergebnis", ["1", "2", "2"], 8),
        ("clasif_caso", ["1", "2", "3"], 8),
        ("Clasificación del caso", ["Confirmado por laboratorio", "No confirmado"], 12),
        ("tipo_dx", ["C", "P", "D"], 8),
    ],
)
def test_unknown_values_that_decide_the_count_are_asked_about(write, header, values, cases):
    path = write(people(header, values))
    with pytest.raises(ChoiceNeededError, match="count depends") as refusal:
        read("cases", path)
    assert {each.value for each in refusal.value.choice.candidates} == set(values)
    assert total(read("cases", path, **followed(refusal))) == cases


@pytest.mark.parametrize(
    ("header", "values"),
    [("clasificacion", ["7"]), ("status", ["1", "2"]), ("clasificacion", ["Confirmado"] * 99 + ["XK"])],
)
def test_other_unknown_values_are_named(write, header, values):
    batch = read("cases", write(people(header, values, count=100)))
    assert total(batch) == 100 and repr(values[-1]) in cautions(batch) and "--where" in cautions(batch)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("estado_civil", ["Soltero", "Casado"]),
        ("hiv_result", ["Positive", "Negative"]),
        ("vaccination_status", ["1", "2"]),
        ("pcr_ct", [str(n) for n in range(15, 39)]),
        ("outcome", ["Recover", "Transferred"]),
        ("resultado_tratamiento", ["Curado", "Abandono"]),
        ("classificacao_risco", ["Verde", "Vermelho"]),
        ("rh", ["Positivo", "Negativo"]),
        ("dosis", ["1", "2", "3"]),
    ],
)
def test_other_statuses_decide_nothing(write, header, values):
    batch = read("cases", write(people(header, values)))
    assert (total(batch), cautions(batch)) == (24, "")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("dengue", ["Positivo", "Negativo"]),
        ("cierre", ["Sospechoso", "Descartado"]),
        ("estado_seguimiento", ["Confirmado", "Descartado"]),
        ("resultado_visita", ["Efectiva", "Fallida"]),
        ("cie10", ["A90", "B01"]),
    ],
)
def test_a_column_that_may_be_about_something_else_is_named_and_not_applied(write, header, values):
    batch = read("cases", write(people(header, values)))
    assert total(batch) == 24 and repr(values[-1]) in cautions(batch) and "--where" in cautions(batch)


def test_a_copied_row_is_known_by_its_folio(write):
    rows = [(f"F{n}", day, day) for n, day in enumerate(days(20))]
    assert total(read("cases", write(table("folio,onset,report", rows + rows[:3])))) == 20


def test_one_positive_test_or_a_confirmation_outweighs_a_negative(write):
    content = people(
        "resultado_pcr,resultado_igm,clasificacion",
        ["Negativo"],
        ["Positivo", "Negativo", "Negativo", ""],
        ["Sospechoso", "Confirmado por nexo", "Sospechoso", "Sospechoso"],
    )
    assert total(read("cases", write(content))) == 12


def test_a_table_of_counts_has_statuses_too(write):
    rows = [
        (day, *row) for day in days(5) for row in (("Confirmado", 5), ("Probable", 2), ("Descartado", 30))
    ]
    path = write(table("fecha,clasificacion,casos", rows))
    assert total(read("cases", path)) == 35
    assert total(read("cases", path, where={"clasificacion": ("descartado",)})) == 150


def test_one_code_means_a_discarded_case_in_sinan_and_covid_in_sivep(write):
    rows = [(day, day, "A90", 310620, code) for day in days(8) for code in (10, 5, "")]
    assert (
        total(read("cases", write(table("DT_SIN_PRI,DT_NOTIFIC,ID_AGRAVO,ID_MN_RESI,CLASSI_FIN", rows))))
        == 16
    )
    rows = [(day, day, 310620, 310620, code) for day in days(8) for code in (1, 5, "")]
    assert (
        total(read("cases", write(table("DT_SIN_PRI,DT_NOTIFIC,CO_MUN_RES,ID_MN_RESI,CLASSI_FIN", rows))))
        == 24
    )


def test_a_repeated_id_with_other_values_is_counted_and_reported(write):
    batch = read(
        "cases", write(people("sexo", ["F"]) + "3,2021-03-20,2021-03-21,F\n,2021-03-20,2021-03-21,F\n" * 2)
    )
    assert (total(batch), dict(batch.readings[0].set_aside)) == (27, {"a copy of an earlier row": 1})
    assert "1 rows repeat an earlier id" in cautions(batch) and "line 26" in notes(batch)


def test_a_final_classification_overrules_the_first(write):
    content = people("clasificacion_inicial,clasificacion_final", ["Descartado", "Probable"], ["Confirmado"])
    assert total(read("cases", write(content))) == 24


@pytest.mark.parametrize("header", ["barrio", "fecha", "zona"])
def test_any_column_may_be_called_the_id_and_alike_people_all_count(write, header):
    rows = [(day, "Norte", f"barrio {day.day}", 3) for day in days(12)] * 2
    batch = read("cases", write(table("fecha,zona,barrio,piso", rows)), columns={"id": header})
    assert (by_region(batch), cautions(batch)) == ({"Norte": 24}, "")


def test_a_databases_zero_is_no_date(write):
    rows = [(n, [day, "1900-01-01"][n % 2], day) for n, day in enumerate(days(24))]
    assert "no onset date count by report date only: 12" in notes(
        read("cases", write(table("id,onset,report", rows)))
    )
