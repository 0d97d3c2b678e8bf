import csv
import gzip

import pytest

from flows.errors import InputError
from tests.flows.sources.helpers import rows_of
from tests.flows.sources.web.loopback import fetch

DENGUE = {"events": ("210", "220")}
NAMES = {210: "DENGUE", 220: "DENGUE GRAVE", 100: "ACCIDENTE OFIDICO"}


def row(event, year, week, cases):
    return {
        "cod_eve": event,
        "nombre_evento": NAMES[event],
        "semana": week,
        "ano": year,
        "cod_dpto_o": 73,
        "cod_mun_o": 73001,
        "departamento_ocurrencia": "TOLIMA",
        "municipio_ocurrencia": "IBAGUE",
        "conteo": cases,
    }


@pytest.fixture
def urls(server):
    server.types = dict.fromkeys(["cod_eve", "semana", "ano", "conteo"], "number")
    server.datasets = {
        "4hyg-wa9d": [row(100, year, week, 9) for year in (2021, 2022) for week in range(1, 53)]
        + [
            row(210, 2021, 3, 5),
            row(210, 2021, 3, 5),
            row(220, 2021, 3, 1),
            row(210, 2022, 1, 40),
            row(210, 2022, 9, 8),
        ],
        "wns8-p38i": [row(100, year, week, 9) for year in (2022, 2023) for week in range(1, 53)]
        + [row(210, 2022, 1, 41), row(210, 2023, 50, 1_200)],
    }
    return [f"{server.url}/resource/{identifier}" for identifier in server.datasets]


def weekly(batch, region="CO-73"):
    [measure] = set(batch.observations["measure"]) - {"severe_cases"}
    rows = rows_of(batch, measure, region)
    return dict(zip(rows["date"].dt.strftime("%Y-%m-%d"), rows["value"], strict=True))


@pytest.mark.parametrize(("kind", "is_text"), [("sivigila", False), ("cases", False), ("sivigila", True)])
def test_the_overlap_counts_once_and_absent_weeks_are_zeros(server, urls, kind, is_text):
    if is_text:
        server.types = {}
        for each in (each for rows in server.datasets.values() for each in rows):
            each |= {"ano": f"{each['ano']:,}", "conteo": f"{each['conteo']:,}"}
    batch = fetch(kind, *urls[:: -1 if is_text else 1], reading=DENGUE)
    weeks = weekly(batch)
    assert {day: n for day, n in weeks.items() if n} == {
        "2021-01-23": 11,
        "2022-01-08": 41,
        "2023-12-16": 1_200,
    }
    assert (min(weeks), max(weeks), len(weeks)) == ("2021-01-09", "2023-12-30", 156)
    assert batch.readings[0].set_aside.total() == 2
    assert {each["cod_eve"] for each in server.sent if "cod_mun_o" in each} == {"210", "220"}


def test_an_event_that_the_later_data_set_lacks_keeps_its_year(server, urls):
    server.datasets["4hyg-wa9d"].append(row(220, 2022, 20, 3))
    assert weekly(fetch("sivigila", *urls, reading=DENGUE))["2022-05-21"] == 3


def test_several_events_are_refused_before_they_are_downloaded_and_the_fix_works(server, urls):
    with pytest.raises(InputError, match=r"100 ACCIDENTE OFIDICO: 936; 210 DENGUE: 58.*--where cod_eve=100"):
        fetch("sivigila", *urls)
    assert not any("cod_mun_o" in each for each in server.sent)
    assert sum(weekly(fetch("sivigila", *urls, reading={"where": {"cod_eve": ("100",)}})).values()) == 9 * 156
    with pytest.raises(InputError, match="no row is of the event 895"):
        fetch("sivigila", *urls, reading={"events": ("895",)})


def test_an_event_has_no_zeros_outside_its_own_years(urls):
    weeks = weekly(fetch("sivigila", *urls, reading={"events": ("220",)}))
    assert (min(weeks), max(weeks)) == ("2021-01-09", "2022-01-01")


def test_a_missing_year_is_not_read_as_zeros(server, urls):
    server.datasets = {
        name: [each for each in rows if each["ano"] != 2022] for name, rows in server.datasets.items()
    }
    with pytest.raises(InputError, match="the weeks between"):
        fetch("sivigila", *urls, reading=DENGUE)


def test_unchanged_counts_are_fetched_again_only_for_other_events(urls):
    validators = fetch("sivigila", *urls, reading=DENGUE).validators
    assert fetch("sivigila", *urls, reading=DENGUE, validators=validators) is None
    assert (
        sum(weekly(fetch("sivigila", *urls, reading={"events": ("220",)}, validators=validators)).values())
        == 1
    )


def test_the_real_counts_come_whole_through_the_api(server, urls, shared):
    with gzip.open(shared / "data/sivigila/weekly_counts_rebuilt.csv.gz", "rt", encoding="utf-8") as file:
        server.datasets["4hyg-wa9d"], server.page_cap = list(csv.DictReader(file)), 5_000
    batch = fetch("sivigila", urls[0], reading=DENGUE)
    assert [sum(weekly(batch, region).values()) for region in ("CO", "CO-76", "CO-73001")] == [
        65_535,
        24_146,
        2_374,
    ]
