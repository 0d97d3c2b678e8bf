import pandas as pd
import pytest

from flows.errors import InputError, RunError
from flows.inputs.selection import case_data_range, select_regions
from tests.flows.loading import growing, load


def test_names_codes_and_groups(outbreak):
    assert select_regions(outbreak, ["bogotá", "CO-11", "colombia", "Medellín"]) == [
        "CO-11",
        "CO",
        "CO-05001",
    ]
    assert len(select_regions(outbreak, ["all"])) == 34
    assert select_regions(outbreak, ["municipalities"]) == ["CO-05001", "CO-08001", "CO-11001", "CO-76001"]


def test_a_users_label_is_found_in_any_case(sqlite):
    load(sqlite, "cases", growing(), "Villa Ñora")
    assert select_regions(sqlite, ["villa nora"]) == ["Villa Ñora"]


def test_a_mistyped_region_gets_a_suggestion(sqlite):
    with pytest.raises(InputError, match="Did you mean Antioquia"):
        select_regions(sqlite, ["antiokia"])


def test_with_no_cases_the_error_says_what_to_do(sqlite):
    with pytest.raises(RunError, match="rtwatch ingest ins"):
        case_data_range(sqlite, ["CO"], ["cases"])
    load(sqlite, "cases", growing())
    with pytest.raises(RunError, match="choose a --region that has them: Town"):
        case_data_range(sqlite, ["CO"], ["cases"])


def test_a_list_of_codes_does_not_erase_the_names_from_another_file(sqlite):
    names = pd.DataFrame({"cod_mpio": ["05001", "05002"], "nom_mpio": ["MEDELLÍN", "ABEJORRAL"]})
    assert load(sqlite, "population", names, None).saved
    assert not load(sqlite, "population", names, None).saved
    load(sqlite, "cases", growing().assign(cod_mpio="05001"), None)
    assert select_regions(sqlite, ["medellin"]) == ["CO-05001"]
