import numpy as np
import pandas as pd

from flows.analysis.regional import fingerprint
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from storage.database import Database
from tests.flows.loading import load

WEEKS = pd.date_range("2023-01-07", periods=30, freq="7D")
SETTINGS = MethodSettings(preset="influenza")


def inputs_of(database, region, counts, weeks=20):
    table = pd.DataFrame(counts, WEEKS).rename_axis(index="date", columns="region").stack().dropna()
    load(database, "admissions", table.astype(int).rename("admissions").reset_index(), region=None)
    return load_inputs(Cutter(database), region, WEEKS[weeks - 1].date(), SETTINGS)


def test_a_municipality_is_set_beside_the_rest_of_its_department(sqlite):
    counts = {"CO-73001": 100, "CO-73026": 20, "CO-73": 125 + np.arange(30), "CO-05001": 999}
    others = inputs_of(sqlite, "CO-73001", counts).neighbours["admissions"]
    assert others.index.equals(WEEKS[:20]) and others.iloc[-2:].tolist() == [43, 44]


def test_a_neighbour_whose_data_stop_early_is_left_out(sqlite):
    counts = {"North": 100, "South": 50, "Late": np.where(np.arange(30) < 19, 70, np.nan)}
    assert inputs_of(sqlite, "North", counts).neighbours["admissions"].tolist() == [50] * 20


def test_only_what_a_neighbour_had_published_by_the_day_counts(tmp_path):
    def mark(name, changed_from):
        south = np.where(np.arange(30) < changed_from, 50, 80)
        return fingerprint(
            inputs_of(Database(tmp_path / name), "North", {"North": 100, "South": south}), SETTINGS
        )

    assert mark("never.db", 30) == mark("later.db", 20) != mark("known.db", 19)
