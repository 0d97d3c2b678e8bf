"""A plan holds every decision: read back, it gives the same counts, and it refuses a file that has changed."""

import random
import re
import tomllib
from itertools import accumulate
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.errors import InputError
from flows.sources.choices import ChoiceNeededError
from flows.sources.dispatch import read_counts
from flows.sources.options import AgeRange, ReadOptions
from flows.sources.plan import known
from flows.sources.plan_file import load_plans, plain, write_plans
from tests.flows.sources.helpers import by_region, cautions, days, followed, notes, people, read, table, total
from tests.flows.sources.web.loopback import ordered

INPUTS = Path(__file__).parent / "inputs"
NEEDED = {
    "flu-a-plus-b.csv": {"columns": {"cases": ("TOTAL A", "TOTAL B")}},
    "iso-weeks-beside-dates.csv": {"columns": {"cases": "ALL_INF"}},
    "versions-with-lag.csv": {"columns": {"cases": "num_ili", "as_of": "release_date"}},
    "municipality-named-as-country.csv": {"year": 2023},
}
LIST = people("clasificacion,departamento", ["Confirmado", "Probable", "Descartado"], ["Meta", "Huila"])


@pytest.fixture
def saved(tmp_path):
    def plans(batch):
        write_plans(str(tmp_path / "plan.toml"), batch.readings)
        return load_plans(str(tmp_path / "plan.toml"))

    return plans


def read_or_follow(kind, path, **options):
    try:
        return read(kind, path, **options)
    except ChoiceNeededError as refusal:
        return read(kind, path, **options | followed(SimpleNamespace(value=refusal)))


def assert_same(first, second):
    pd.testing.assert_frame_equal(ordered(first), ordered(second))
    assert [each.set_aside for each in first.readings] == [each.set_aside for each in second.readings]
    assert (first.complete_through, first.years, first.events) == (
        second.complete_through,
        second.years,
        second.events,
    )


@pytest.mark.parametrize(
    "name", sorted({path.name for path in INPUTS.iterdir()} - {"plisa-year-to-date.csv"})
)
def test_a_saved_plan_reads_its_file_as_before_with_no_options_and_no_guess(name, saved, monkeypatch):
    guessed = read_or_follow("cases", INPUTS / name, **NEEDED.get(name, {}))
    monkeypatch.setattr("flows.sources.read.propose_columns", None)
    assert_same(read("cases", INPUTS / name, plans=saved(guessed)), guessed)


@pytest.mark.parametrize(
    ("kind", "name", "options"),
    [
        ("ins", "ins/ins_2020-04-19.csv.gz", {}),
        ("cases", "sivigila/rutinaria_2021.csv", {"year": 2021, "events": ("210",)}),
        ("cases", "sivigila/dengue_bucaramanga_2015_2022.csv.gz", {"events": ("210", "220")}),
        ("icu", "bogota/icu_occupancy.zip", {}),
        ("jhu", "jhu/2020-08", {}),
        ("apple", "mobility/apple_colombia_rebuilt.csv", {}),
        ("google", "mobility/google_2020-05_resaved.csv", {}),
        ("population", "argentina/census_2010.csv", {}),
    ],
)
def test_so_does_a_real_files(shared, saved, kind, name, options):
    guessed = read(kind, shared / "data" / name, **options)
    assert_same(read(kind, shared / "data" / name, plans=saved(guessed)), guessed)


def test_a_plan_gives_the_reason_beside_each_guess(saved, tmp_path):
    saved(read("cases", INPUTS / "fec-not-swapped.csv"))
    line = next(
        line for line in (tmp_path / "plan.toml").read_text().splitlines() if line.startswith("notification")
    )
    assert "swapped = true" in line and "its dates fall among the others" in line.partition("#")[2]


@pytest.mark.parametrize(
    "name",
    [
        "status-after-row-500.csv",
        "counts-after-row-500.csv",
        "fec-not-swapped.csv",
        "row-number-as-cases.csv",
        "duplicate-ids.csv",
        "fecha-holds-years.csv",
        "mx-covid.csv",
    ],
)
@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 999))
def test_shuffling_the_rows_changes_nothing(name, seed):
    header, *rows = (INPUTS / name).read_bytes().splitlines(keepends=True)
    first, second = (
        read_counts(name, ReadOptions(), content=b"".join([header, *each]))
        for each in (rows, random.Random(seed).sample(rows, len(rows)))
    )
    assert_same(first, second)
    assert plain(first.readings[0].plan) == plain(second.readings[0].plan)


@pytest.mark.parametrize("name", ["ins_2020-03-23.csv.gz", "ins_2020-04-19.csv.gz"])
def test_nor_in_real_lists_whose_days_and_months_are_mixed(shared, write, name):
    rows = pd.read_csv(shared / "data/ins" / name, dtype=str, keep_default_na=False)
    shuffled = write(rows.sample(frac=1, random_state=0).to_csv(index=False))
    assert_same(read("ins", shuffled), read("ins", shared / "data/ins" / name))


def test_a_column_too_large_to_keep_is_still_judged_whole(write, monkeypatch):
    monkeypatch.setattr("flows.sources.cells.table._MOST_SPARE_CELLS", 10)
    monkeypatch.setattr("flows.sources.cells.text.BLOCK_BYTES", 2_000)
    assert total(read("cases", INPUTS / "status-after-row-500.csv")) == 678


RISING = table("date,cases", zip(days(40), accumulate(n * 7 % 11 + 30 for n in range(40)), strict=True))
DAILY = table("date,cases", [(day, day.day * 7 % 11 + 30) for day in days(40)])


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        (LIST, LIST.replace("onset_date", "inicio"), "no column 'onset_date', and now has 'inicio'"),
        (people("sexo", ["F"]), people("sexo,resultado", ["F"], ["Negativo"]), "now has 'resultado'"),
        (people("evento", ["Dengue"]), people("evento", ["Zika"]), "counted 'dengue', and now counts 'zika'"),
        (LIST, LIST.replace("Meta", "Lima").replace("Huila", "Piura"), "another kind of place"),
        (DAILY, RISING, "hardly ever fall"),
        (RISING, DAILY, "no running total"),
        (DAILY, re.sub(r"-(\d\d)-(0\d|1[0-2]),", r"-\2-\1,", DAILY), "day and month swapped"),
        (
            *(re.sub(r"2021-(\d\d)-(\d\d)", each, DAILY) for each in (r"\2/\1/2021", r"\1/\2/2021")),
            "not written day first",
        ),
    ],
    ids=lambda text: text[-20:],
)
def test_a_file_that_no_longer_fits_is_refused_with_what_changed(write, saved, before, after, said):
    plans = saved(read("cases", write(before)))
    with pytest.raises(InputError, match=said):
        read("cases", write(after), plans=plans)


def test_a_file_that_has_only_grown_or_been_saved_again_still_fits(write, saved):
    plans = saved(read("cases", write("zona,SE 1,SE 2\nNorte,3,4\n"), year=2021))
    later = write("ZONA;SE 1;SE 2;SE 3;nota\nNorte;3;4;5;\nSur;1;1;1;\n".encode("utf-16"))
    batch = read("cases", later, plans=plans)
    assert by_region(batch) == {"Norte": 12, "Sur": 3} and "'nota'" in notes(batch)


def test_a_discard_that_first_appears_after_the_plan_was_made_is_not_missed(write, saved):
    for header, cases in (("clasificacion", 12), ("condicion", 24)):
        plans = saved(read("cases", write(people(header, ["Confirmado"]))))
        batch = read("cases", write(people(header, ["Confirmado", "Descartado"])), plans=plans)
        assert (total(batch), "Descartado" in cautions(batch)) == (cases, cases == 24)


def test_an_option_is_an_edit_to_the_plan(write, saved):
    path = write(LIST)
    plans = saved(read("cases", path))
    assert by_region(read("cases", path, plans=plans, where={"departamento": ("Meta",)})) == {"CO-50": 8}
    with pytest.raises(InputError, match="--age needs a column"):
        read("cases", path, plans=plans, age=AgeRange(0, 4))


def test_a_plan_written_by_hand_needs_only_its_decisions(write):
    plan = write(
        'kind = "cases"\nshape = "series"\ncolumns = { date = "a", cases = ["b", "c"] }', "plan.toml"
    )
    assert (
        total(read("cases", write("a,b,c\n2021-03-10,1,2\n2021-03-11,3,4\n"), plans=load_plans(str(plan))))
        == 10
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("kind = ", "cannot be read"),
        ('kind = "cases"', "shape: it needs one of"),
        ('kind = "cases"\nshape = "list"\ncolums = 1', "colums: extra inputs"),
        ('kind = "cases"\nshape = "list"\ncolumns.fecha = "a"', "columns.fecha"),
        ('kind = "cases"\nshape = "series"\ncolumns.date = "a"', "columns: it needs one of cases"),
        (
            'kind = "cases"\nshape = "list"\ncolumns.date = { header = "a", order = "ymd" }',
            "columns.date.order",
        ),
    ],
)
def test_a_wrong_plan_is_refused_by_its_key(write, text, said):
    with pytest.raises(InputError, match=f"plan.toml.*{said}"):
        load_plans(str(write(text, "plan.toml")))


def test_every_shipped_layout_is_valid_and_is_found_by_the_headers_that_it_needs():
    for path in (Path(known.__file__).parent / "layouts").iterdir():
        layout = known.Layout(**tomllib.loads(path.read_text(encoding="utf-8")))
        assert known.known_layout([names[0] for names in layout.needs]).needs, path.name
