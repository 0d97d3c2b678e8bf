"""Files for made-up hubs in the shapes of FluSight and RespiCast, read back with the hubverse's own hubdata."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hubdata import connect_hub

from storage import tables
from storage.frames import upsert
from storage.results import runs

LEVELS = [0.01, 0.025, *(np.arange(1, 20) / 20).tolist(), 0.975, 0.99]
MODEL = ("--model-id", "SDS-rtwatch")


def weeks(first, count):
    return [f"{day:%Y-%m-%d}" for day in pd.date_range(first, periods=count, freq="7D")]


def optional(values):
    return {"required": None, "optional": values}


def model_task(target, origins, ends, *, units="count", horizons=(-1, 0, 1, 2, 3), **outputs):
    quantile = {
        "output_type_id": {"required": LEVELS},
        "is_required": True,
        "value": {"type": "double", "minimum": 0},
    }
    return {
        "task_ids": {
            **{name: optional(values) for name, values in origins.items()},
            "target": optional([target]),
            "horizon": optional(list(horizons)),
            "location": optional(["US", "06", "11"]),
            "target_end_date": optional(ends),
        },
        "output_type": outputs or {"quantile": quantile},
        "target_metadata": [
            {
                "target_id": target,
                "target_keys": {"target": target},
                "target_units": units,
                "time_unit": "week",
            }
        ],
    }


def saturday_hub():
    """Rounds on Saturdays, due on the Wednesday before. A categorical target makes `output_type_id` a text."""
    dates = ({"reference_date": weeks("2024-01-06", 6)}, weeks("2023-12-30", 10))
    pmf = {"output_type_id": {"required": ["down", "up"]}, "is_required": True, "value": {"type": "double"}}
    tasks = [
        model_task("wk flu hosp rate change", *dates, pmf=pmf),
        model_task("wk inc flu hosp", *dates),
        model_task("peak inc flu hosp", *dates),
        model_task("wk inc flu prop ed visits", *dates, units="proportion"),
    ]
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    return {
        "round_id": "reference_date",
        "round_id_from_variable": True,
        "model_tasks": tasks,
        "submissions_due": due,
    }


def wednesday_hub():
    """Rounds on Wednesdays, and weeks that end on Sunday."""
    dates = ({"origin_date": weeks("2024-01-10", 6)}, weeks("2023-12-24", 12))
    tasks = [model_task("hospital admissions", *dates, horizons=range(-1, 5))]
    due = {"relative_to": "origin_date", "start": -6, "end": 0}
    return {
        "round_id": "origin_date",
        "round_id_from_variable": True,
        "model_tasks": tasks,
        "submissions_due": due,
    }


def flu_task(round_):
    return round_["model_tasks"][1]


def publish(database, through, as_of=None, level=100):
    """The week k after `through`, from -1 to 4, is forecast as `level` × (k + 2), plus ten times the quantile."""
    grid = pd.MultiIndex.from_product([range(-1, 5), LEVELS], names=["week", "level"]).to_frame(index=False)
    rows = pd.DataFrame(
        {
            "measure": "admissions",
            "date": pd.Timestamp(through) + pd.to_timedelta(7 * grid["week"], "D"),
            "level": grid["level"],
            "value": level * (grid["week"] + 2) + 10 * grid["level"],
        }
    )
    names = {"United States": "United States", "California": "California", "CO-11": "Bogotá"}
    with database.writing() as connection:
        upsert(
            connection, tables.table_of(tables.Region), [{"code": key, "name": names[key]} for key in names]
        )
    run = runs.start_run(database, "0", {})
    runs.describe_run(database, run, date.fromisoformat(as_of or through), {}, False)
    about = {
        "source": "admissions",
        "data_through": date.fromisoformat(through),
        "population": 2e6,
        "time_step": "week",
    }
    results = [runs.RegionResult(code, "", frames={tables.ForecastQuantile: rows}, **about) for code in names]
    runs.publish_run(database, run, results)


@pytest.fixture
def hub(tmp_path):
    return tmp_path / "hub"


@pytest.fixture
def export(cli, sqlite, hub):
    def call(round_, *arguments, formats=("csv", "parquet")):
        (hub / "hub-config").mkdir(parents=True, exist_ok=True)
        (hub / "hub-config/tasks.json").write_text(json.dumps({"rounds": [round_]}))
        (hub / "hub-config/admin.json").write_text(json.dumps({"file_format": formats}))
        return cli("export", "--hub", hub, *MODEL, *arguments, "--db", sqlite.name)

    return call


def read(hub):
    return connect_hub(hub).to_table().to_pandas()


def medians(rows, by="horizon"):
    return rows[rows["output_type_id"].astype(float) == 0.5].groupby(by)["value"].first().to_dict()


def add_table(hub, name, text):
    (hub / name).parent.mkdir(parents=True, exist_ok=True)
    (hub / name).write_text(text)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_hub_reads_our_file_with_its_own_schema(export, sqlite, hub, suffix):
    publish(sqlite, "2024-01-06")
    add_table(hub, "auxiliary-data/locations.csv", "abbreviation,location,location_name\nCA,06,California\n")
    done = export(saturday_hub(), formats=[suffix])
    [path] = (hub / "model-output/SDS-rtwatch").iterdir()
    assert path.name == f"2024-01-13-SDS-rtwatch.{suffix}"
    rows = read(hub)
    assert rows.notna().all(axis=None)
    assert len(rows) == 2 * 5 * 23
    # Bogotá is CO-11, and no relation of the hub's 11.
    assert (set(rows["location"]), "no location for CO-11" in done.stderr) == ({"US", "06"}, True)
    assert set(rows["target"]) == {"wk inc flu hosp"}
    assert set(rows["output_type_id"]) == set(map(str, LEVELS))
    assert medians(rows) == {-1: 205, 0: 305, 1: 405, 2: 505, 3: 605}
    ahead = pd.to_datetime(rows["target_end_date"]) - pd.to_datetime(rows["reference_date"])
    assert (ahead.dt.days == 7 * rows["horizon"]).all()
    if suffix == "parquet":
        schema = connect_hub(hub).schema
        assert all(column.type == schema.field(column.name).type for column in pq.read_schema(path))


def test_each_round_gets_the_last_run_that_met_its_deadline(export, sqlite, hub):
    publish(sqlite, "2024-01-06", level=1)
    publish(sqlite, "2024-01-06", as_of="2024-01-10", level=2)
    publish(sqlite, "2024-01-06", as_of="2024-01-11", level=3)
    export(saturday_hub(), "--round", "2024-01-13")
    assert set(read(hub)["reference_date"]) == {date(2024, 1, 13)}
    export(saturday_hub(), "--all-runs")
    nowcasts = read(hub).query("horizon == -1")
    assert medians(nowcasts, "reference_date") == {date(2024, 1, 13): 2 * 2 + 5, date(2024, 1, 20): 3 * 3 + 5}


def test_a_named_round_is_written_after_its_deadline_and_says_so(export, sqlite, hub):
    publish(sqlite, "2024-01-06", as_of="2024-01-11")
    late = export(saturday_hub(), "--round", "2024-01-13")
    assert late.returncode == 0 and "2024-01-10, has passed" in " ".join(late.stderr.split())
    assert set(read(hub)["reference_date"]) == {date(2024, 1, 13)}
    refused = export(saturday_hub(), "--round", "2024-01-06")
    assert refused.returncode == 2 and "deadline, 2024-01-03, had passed" in " ".join(refused.stderr.split())


@pytest.mark.parametrize("told_by", ["the hub's table", "a flag"])
def test_horizons_of_a_midweek_round_are_never_guessed(export, sqlite, hub, told_by):
    publish(sqlite, "2024-01-07")
    refused = export(wednesday_hub())
    assert (refused.returncode, "--horizon-zero" in refused.stderr) == (2, True)
    if told_by == "a flag":
        export(wednesday_hub(), "--horizon-zero", -10)
    else:
        calendar = "origin_date,horizon,target_end_date\n2024-01-10,2,2024-01-14\n"
        add_table(hub, "supporting-files/forecasting_weeks.csv", calendar)
        export(wednesday_hub())
    rows = read(hub)
    assert set(rows["origin_date"]) == {date(2024, 1, 17)}
    assert medians(rows) == {-1: 105, 0: 205, 1: 305, 2: 405, 3: 505, 4: 605}
    assert set(rows["target_end_date"][rows["horizon"] == 1]) == {date(2024, 1, 14)}


def test_a_rate_other_levels_a_median_whole_numbers_and_an_age_group(export, sqlite, hub):
    publish(sqlite, "2024-01-06", level=1000)
    round_, integers = saturday_hub(), {"type": "integer", "minimum": 0, "maximum": 250}
    task = flu_task(round_)
    round_["model_tasks"] = [task]
    task["target_metadata"][0]["target_units"] = "rate per 100,000 population"
    task["task_ids"]["age_group"] = optional(["0-4", "0-130"])
    task["output_type"] = {
        "quantile": {"output_type_id": {"required": [0.333], "optional": [0.001]}, "value": integers},
        "median": {"output_type_id": {"required": ["NA"]}, "value": integers},
    }
    names = ("admissions=wk inc flu hosp", "age_group=0-130", "bogota=11")
    export(round_, "--region", "CO-11", *(f"--map={each}" for each in names))
    rows = read(hub)
    assert rows[["location", "age_group"]].drop_duplicates().to_numpy().tolist() == [["11", "0-130"]]
    rates = [100, 150, 200, 250, 250]
    assert rows.groupby("output_type")["value"].agg(list).to_dict() == {"median": rates, "quantile": rates}
    assert set(rows["output_type_id"].dropna()) == {0.333}


def with_ids(**task_ids):
    return lambda round_: flu_task(round_)["task_ids"].update(task_ids)


def with_outputs(**outputs):
    return lambda round_: flu_task(round_)["output_type"].update(outputs)


def with_a_second_target(round_):
    round_["model_tasks"].append(json.loads(json.dumps(flu_task(round_)).replace("flu", "rsv")))


DOUBLE = {"value": {"type": "double"}}


@pytest.mark.parametrize(
    ("change", "arguments", "complaint"),
    [
        (with_ids(horizon={"required": [3, 4]}), (), "requires the horizon 4"),
        (with_ids(location={"required": ["US", "48"]}), (), "requires the location 48"),
        (with_ids(location=optional(["AT"])), (), "--map REGION=LOCATION"),
        (with_ids(target_end_date=optional(weeks("2023-12-31", 9))), (), "weeks end on Sunday"),
        (with_ids(age_group=optional(["0-4", "5+"])), (), "--map age_group=VALUE"),
        (with_outputs(quantile={"output_type_id": {"required": [0.001]}} | DOUBLE), (), "quantile 0.001"),
        (with_outputs(sample={"is_required": True} | DOUBLE), (), "output type sample"),
        (with_a_second_target, (), "Several of the hub's targets"),
        (lambda round_: round_.pop("model_tasks"), (), "tasks.json at rounds.0.model_tasks"),
        (None, ("--map", "admissions=wk inc flu prop ed visits"), "is in 'proportion'"),
        (None, ("--map", "deaths=wk inc flu hosp"), "no forecast of deaths"),
        (None, ("--map", "Califronia=06"), "not a stored region"),
        (None, ("--map", "California=US"), "are both the hub's US"),
        (None, ("--round", "2024-01-14"), "not a round of the hub"),
        (None, ("--round", "2024-02-10"), "No round is due"),
        (None, ("--model-id", "rtwatch"), "one hyphen"),
        (None, ("--output", "mine.csv"), "Give a folder"),
        (None, ("--format", "xlsx"), "The hub takes csv or parquet"),
    ],
)
def test_a_file_that_the_hub_would_reject_is_not_written(export, sqlite, hub, change, arguments, complaint):
    publish(sqlite, "2024-01-06")
    round_ = saturday_hub()
    if change:
        change(round_)
    done = export(round_, *arguments)
    assert (done.returncode, (hub / "model-output").exists()) == (2, False)
    assert complaint in done.stderr
