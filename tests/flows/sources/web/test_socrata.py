import csv

import pandas as pd
import pytest

from benchmarks.synthetic_list import write_list
from flows.errors import FeedError, InputError
from flows.sources.options import AgeRange
from storage.measures import AGE_SEX
from tests.flows.sources.cells.binary_files import people
from tests.flows.sources.helpers import days, read, series, table, totals
from tests.flows.sources.web.loopback import answer, fetch, ordered, serving

DATASET, SODA_3 = "/resource/gt2j-8ykr", "/api/v3/views/gt2j-8ykr/query.json"
STALE = answer(200, "{}", X_SODA2_Data_Out_Of_Date="true")


@pytest.fixture(scope="module")
def line_list(tmp_path_factory):
    path = tmp_path_factory.mktemp("list") / "synthetic.csv"
    write_list(path, 1_500)
    return path


@pytest.fixture
def socrata(server, line_list):
    with line_list.open(encoding="utf-8") as file:
        server.people = list(csv.DictReader(file))
    return server


@pytest.mark.parametrize(
    ("kind", "path", "lists_columns"),
    [("ins", DATASET, False), ("cases", DATASET, True), ("ins", SODA_3, True)],
)
def test_socrata_gives_what_the_file_gives_even_if_it_caps_pages(
    socrata, line_list, kind, path, lists_columns
):
    socrata.page_cap, socrata.token, socrata.lists_columns = 400, "secret", lists_columns
    batch = fetch(kind, socrata.url + path, socrata_token="secret")
    assert not {"id_de_caso", "edad", "sexo", "fecha_diagnostico"}.intersection(set().union(*socrata.sent))
    pd.testing.assert_frame_equal(ordered(batch), ordered(read("ins", line_list)))
    assert batch.readings[0].rows_read == 1_500
    assert {headers["X-App-Token"] for _, headers in socrata.requests} == {"secret"}


def test_an_unchanged_data_set_costs_one_request(socrata):
    validators = fetch("ins", socrata.url + DATASET).validators
    socrata.requests.clear()
    assert fetch("ins", socrata.url + DATASET, validators=validators) is None
    assert len(socrata.requests) == 1


@pytest.mark.parametrize("changes", [1, 99])
def test_pages_of_two_versions_are_never_mixed(socrata, changes):
    def update(offset):
        if offset == 1_000 and len(socrata.people) > 1_500 - 10 * changes:
            socrata.people, socrata.updated_at = socrata.people[10:], socrata.updated_at + 1

    socrata.before_page = update
    if changes == 1:
        assert totals(fetch("ins", socrata.url + DATASET, page_size=1_000), "listed_cases")["CO"] == 1_490
    else:
        with pytest.raises(FeedError, match="changed during"):
            fetch("ins", socrata.url + DATASET, page_size=1_000)


def test_pages_that_do_not_add_up_are_refused(socrata):
    socrata.before_page = lambda offset: socrata.people.pop()
    with pytest.raises(FeedError, match=r"of 1,[45].. rows"):
        fetch("ins", socrata.url + DATASET)


def test_a_renamed_field_or_an_error_page_is_refused(socrata):
    for person in socrata.people:
        del person["fecha_inicio_sintomas"]
    with pytest.raises(InputError, match="no column gives the onset date"):
        fetch("ins", socrata.url + DATASET)
    socrata.lists_columns = False
    with pytest.raises(FeedError, match="layout may have changed"):
        fetch("ins", socrata.url + DATASET)
    socrata.faults = [answer(200, "<html>Down</html>")]
    with pytest.raises(FeedError, match="HTML"):
        fetch("ins", socrata.url + DATASET)


def test_the_token_does_not_follow_a_redirect_to_another_server(server):
    with serving() as other:
        server.faults = [answer(302, Location=f"{other.url}/elsewhere")]
        with pytest.raises(FeedError):
            fetch("ins", server.url + DATASET, socrata_token="secret")
    assert ["X-App-Token" in headers for _, headers in server.requests + other.requests] == [True, False]


def publish_days(server, column, count=1_300):
    rows = [
        {"fecha": str(day), "departamento": "Meta", column: 20 + n % 7}
        for n, day in enumerate(days(count, "2020-03-10"))
    ]
    server.datasets["abcd-1234"] = rows
    return {row["fecha"]: row[column] for row in rows}


@pytest.mark.parametrize(
    ("kind", "column", "path"),
    [
        ("icu", "camas_ocupadas", "/resource/abcd-1234.csv"),
        ("ward", "camas_ocupadas", "/resource/abcd-1234.csv?$limit=1000&$order=fecha"),
        ("deaths", "n", "/resource/abcd-1234.json"),
        ("deaths", "muertes", "/api/v3/views/abcd-1234/query.csv?app_token=secret"),
        ("deaths", "muertes", "/Salud/Muertes/abcd-1234/about_data"),
    ],
)
def test_every_kind_is_read_past_the_first_page(server, kind, column, path):
    expected, server.page_cap, server.token = publish_days(server, column), 600, "secret"
    batch = fetch(kind, server.url + path)
    assert series(batch, kind, "CO-50") == expected
    assert "secret" not in repr(batch.readings) + repr(batch.validators)


def test_a_table_whose_pages_fall_short_or_repeat_is_refused(server):
    publish_days(server, "camas_ocupadas", 1_200)
    server.page_cap, query = 600, server.query
    server.query = lambda identifier, soql, limit, offset: query(identifier, soql, limit, 0)
    with pytest.raises(FeedError, match="600 of 1,200 rows"):
        fetch("icu", f"{server.url}/resource/abcd-1234")


def test_an_addresss_filter_is_kept_and_its_own_query_is_not_taken_for_whole(server):
    expected, url = publish_days(server, "muertes"), f"{server.url}/resource/abcd-1234"
    batch = fetch("deaths", f"{url}.csv?$where=fecha < '2021'&departamento=Meta")
    assert series(batch, "deaths", "CO-50") == {day: n for day, n in expected.items() if day < "2021"}
    server.files["/resource/abcd-1234.csv"] = table("fecha,muertes", list(expected.items())[:1_000])
    with pytest.raises(FeedError, match="stops at 1000 rows"):
        fetch("deaths", f"{url}.csv?$select=fecha,muertes", reading={"region": "Meta"})
    with pytest.raises(InputError, match="writes its own query"):
        fetch("deaths", f"{url}.json?$select=fecha,muertes")


@pytest.mark.parametrize("name", ["muertes", "dead-2021"])
def test_a_file_on_another_kind_of_server_may_have_a_like_address(server, name):
    server.files[f"/resource/{name}.csv"] = (
        "fecha,departamento,muertes\n2021-03-10,Meta,4\n2021-03-11,Meta,1\n"
    )
    assert totals(fetch("deaths", f"{server.url}/resource/{name}.csv"), "deaths") == {"CO-50": 5}


@pytest.mark.parametrize("reading", [{}, {"where": {"Sexo": ("F",)}}, {"age": AgeRange(0, 4)}])
def test_any_list_is_detected_as_a_file_is_and_no_person_is_downloaded(server, write, reading):
    server.titles = {
        "c0": "ID de caso",
        "c1": "Primer nombre",
        "c2": "Día en que empezaron los síntomas",
        "c3": "Fecha de notificación",
        "c4": "Sexo",
        "c5": "Departamento",
        "c6": "Clasificación final",
        "c7": "Edad",
    }
    rows = [
        [n, f"Persona {n}", *map(str, rest), "Confirmado" if n % 9 else "Descartado", n % 30]
        for n, *rest in people(300)
    ]
    server.datasets["abcd-1234"] = [dict(zip(server.titles, row, strict=True)) for row in rows]
    batch = fetch("cases", f"{server.url}/resource/abcd-1234.json", reading=reading)
    from_file = read("cases", write(table(",".join(server.titles.values()), rows)), **reading)
    # A server is not asked for ages and sexes.
    for each in (batch, from_file):
        each.observations = each.observations[~each.observations["measure"].isin(AGE_SEX.values())]
    pd.testing.assert_frame_equal(ordered(batch), ordered(from_file), check_categorical=False)
    assert batch.readings[0].set_aside == from_file.readings[0].set_aside != {}
    assert all("n" in row and not {"c0", "c1"} & row.keys() for row in server.sent)


def test_a_stale_replica_is_asked_again_and_never_passes_for_todays(socrata):
    socrata.faults = [STALE] * 2
    assert totals(fetch("ins", socrata.url + DATASET), "listed_cases")["CO"] == 1_500
    socrata.before_page = lambda offset: socrata.faults.extend([STALE] * 3)
    with pytest.raises(FeedError, match="out of date"):
        fetch("ins", socrata.url + DATASET, page_size=600)


def test_soda_3_is_asked_again_when_busy_and_names_its_token_when_refused(socrata):
    socrata.token = "secret"
    with pytest.raises(FeedError, match=r"HTTP 403.*feeds\.socrata_token"):
        fetch("ins", socrata.url + SODA_3)
    socrata.before_page = lambda offset: socrata.faults.extend([answer(429)] * (offset == 0))
    assert (
        totals(fetch("ins", socrata.url + SODA_3, socrata_token="secret", page_size=1_000), "listed_cases")[
            "CO"
        ]
        == 1_500
    )
