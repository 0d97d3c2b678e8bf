"""One case for each person, and one report for each clinic and week."""

import random
from pathlib import Path

import pytest

from flows.errors import InputError
from flows.sources.dispatch import read_counts
from flows.sources.options import AgeRange, ReadOptions

INPUTS = Path(__file__).parents[1] / "inputs"
HEADER = "COD_EVE,FEC_NOT,COD_PRE,TIP_IDE,NUM_IDE,INI_SIN,AJUSTE,FEC_AJU,COD_DPTO_O,COD_MUN_O"


def read(*lines, header=HEADER, **options):
    content = "\n".join([header, *lines, ""]).encode()
    return read_counts("export.csv", ReadOptions(**options), content=content)


def row(number, notified="03-07", onset="03-05", revision=0, adjusted=None, clinic=1, town="001", event=210):
    dates = [f"2024-{day}" for day in (notified, onset, adjusted or notified)]
    return f"{event},{dates[0]},{clinic},CC,{number},{dates[1]},{revision},{dates[2]},73,{town}"


def cases(batch, region="CO-73"):
    rows = batch.observations
    return rows[(rows["region"] == region) & rows["measure"].isin(["listed_cases", "cases_by_report"])]


@pytest.mark.parametrize(
    ("name", "options", "region", "total"),
    [
        ("adjustment-rows.csv", {}, "CO-73001", 40),
        ("notified-by-two-clinics.csv", {}, "CO-73001", 40),
        ("portal-quoted-times.xlsx", {}, "CO-73001", 40),
        ("995-three-digit-places.csv", {}, "CO-11", 835),
        ("995-with-conteo.csv", {}, "CO-11", 835),
        ("995-corrected-reports.csv", {}, "CO-11", 835),
        ("995-under-five.csv", {"age": AgeRange(0, 4)}, "CO-52", 400),
        ("998-origin.csv", {}, "CO-25307", 476),
        ("998-origin.csv", {"place": "notification"}, "CO-73", 476),
    ],
)
def test_an_observatorys_export_gives_its_total(name, options, region, total):
    assert cases(read_counts(str(INPUTS / name), ReadOptions(**options)), region)["value"].sum() == total


def test_a_case_has_its_last_adjustment_and_its_first_notification_in_any_order():
    lines = [
        row("1020304", "03-07"),
        row("1.020.304", "03-12", revision=7, adjusted="03-20", clinic=2, town="268"),
        row("1020304", "03-07", revision=3, adjusted="03-10"),
    ]
    for seed in range(4):
        random.Random(seed).shuffle(lines)
        batch = read(*lines)
        assert cases(batch, "CO-73268")["report_date"].astype(str).tolist() == ["2024-03-07"]
        assert cases(batch)["value"].sum() == 1
        assert "2 rows were merged into 1 cases" in " ".join(batch.readings[0].notes)


@pytest.mark.parametrize(
    ("lines", "total"),
    [
        ([row(51627), row(51627, "08-07", "08-05")], 2),
        ([row(51627), row(51627, "05-20", revision=3)], 1),
        ([row(51627), row(51627, revision=6, adjusted="03-20"), row(7781)], 1),
        ([row(51627), row(51627, clinic=2), row(51627, clinic=2, revision="D", adjusted="03-20")], 1),
        ([row(51627), row(51627, "03-09", clinic=2, event=220)], 1),
        ([row(51627, onset=f"03-0{day}") for day in range(1, 7)], 6),
        *(
            ([row(shared), row(shared)], 2)
            for shared in ("", "0", "SIN DATO", "999999", "123456", "1.02E+09")
        ),
    ],
)
def test_which_rows_are_one_case(lines, total):
    assert cases(read(*lines, events=("210", "220")))["value"].sum() == total


def test_a_filter_on_the_status_sees_only_the_last_adjustment():
    lines = [row(51627), row(51627, revision=3, adjusted="03-20"), row(7781)]
    assert cases(read(*lines, where={"AJUSTE": ("0",)}))["value"].sum() == 1


def test_an_adjusted_row_with_no_number_is_a_warning():
    notes = read(row(""), row("", revision=3), row(7781)).readings[0].notes
    assert "adjusted_without_id" in [note.code for note in notes]


def test_identity_numbers_reach_no_output_plan_or_database(cli, tmp_path):
    plan, database = tmp_path / "plan.toml", tmp_path / "cases.db"
    done = cli("ingest", "cases", INPUTS / "adjustment-rows.csv", "--save-plan", plan, "--db", database)
    assert done.returncode == 0 and "NUM_IDE" in plan.read_text()
    assert "X00" not in done.stdout + done.stderr + plan.read_text()
    assert not any(b"X000" in path.read_bytes() for path in tmp_path.iterdir())
    for flags in (["--where", "num_ide=X0001"], ["--column", "region=NUM_IDE"]):
        for planned in ([], ["--plan", plan]):
            refused = cli("ingest", "cases", INPUTS / "adjustment-rows.csv", "--dry-run", *flags, *planned)
            assert refused.returncode and "X00" not in refused.stdout + refused.stderr


def test_a_list_that_lost_its_header_does_not_show_its_first_row():
    with pytest.raises(InputError) as refusal:
        read(row(7781), header=row(51627))
    assert "51627" not in str(refusal.value)


def test_age_groups_stand_in_for_a_total_that_is_absent_or_blank():
    groups = ",".join(f"iracext_{n}" for n in range(1, 8))
    lines = [f"995,{week},2019,11001,1,2,3,4,5,6,7" for week in (1, 2, 3)]
    header = f"cod_eve,semana,año,cod_mun,{groups}"
    assert cases(read(*lines, header=header), "CO-11")["value"].tolist() == [28, 28, 28]
    mixed = [f"{line},{total}" for line, total in zip(lines, ("", 30, ""), strict=True)]
    assert cases(read(*mixed, header=f"{header},tot_iraext"), "CO-11")["value"].tolist() == [28, 30, 28]
    with pytest.raises(InputError, match="'5-19' lies partly within the ages 0-14"):
        read(*lines, header=header, age=AgeRange(0, 14))


def test_a_blank_event_code_is_the_one_above_but_a_subtotal_has_none():
    lines = ["TOLIMA,356,SUICIDIO,1,1", "TOLIMA,365,CON INTOXICACION,2,2", "TOLIMA,,INTOXICACIONES,4,4"]
    header = "NDEP_PROCE,COD_EVE,NOM_EVE,SEMANA_01,SEMANA_02"
    batch = read(*lines, "Total TOLIMA,,,7,7", header=header, year=2021, events=("365",))
    assert cases(batch)["value"].tolist() == [6, 6]
