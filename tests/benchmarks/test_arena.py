import pandas as pd
import pytest

from benchmarks.arena.__main__ import main
from benchmarks.arena.contest import wis_ratio
from tests.estimation.outbreaks import weekly_reports


def test_a_set_that_is_absent_is_skipped_with_the_reason(tmp_path, monkeypatch, capsys):
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("RTWATCH_TEST_DATA", str(tmp_path))
    main(["de-hus"])
    assert capsys.readouterr().out.startswith("Skipped de-hus: there is no arena/de-hus")


def test_a_set_is_ingested_replayed_and_printed_beside_its_rivals(tmp_path, monkeypatch, capsys):
    (tmp_path / "data").mkdir()
    (folder := tmp_path / "arena" / "de-flu").mkdir(parents=True)
    monkeypatch.setenv("RTWATCH_TEST_DATA", str(tmp_path))
    reports = weekly_reports([1000] * 30).set_axis(["reference_date", "report_date", "count"], axis="columns")
    reports.assign(region="DE").to_csv(folder / "triangle.csv.gz", index=False)
    final = reports.groupby("reference_date")["count"].sum().iloc[-7:-5]
    tasks = pd.DataFrame(
        {"region": "DE", "as_of": final.index[-1], "date": final.index, "observed": final.to_numpy()}
    )
    tasks.assign(wis_kit=100, wis_rivm=200, wis_chain_ladder=400).to_csv(folder / "tasks.csv.gz", index=False)
    main(["de-flu"])
    _, answered, wis, public, _, baseline, *_ = capsys.readouterr().out.splitlines()[2].split("|")[1:]
    assert answered.strip() == "2 of 2"
    assert 0 < float(wis) < 60
    # The WIS is printed rounded, so the ratio is that of a value within half its last digit.
    assert public.strip() in {f"kit 100 ({(float(wis) + off) / 100:.2f})" for off in (-0.05, 0.05)}
    assert baseline.strip().startswith("chain ladder 400")


def test_regions_count_alike_whatever_their_size_and_only_where_the_rival_answered():
    scores = pd.DataFrame({"region": list("aab"), "wis": [1, 99, 8000], "wis_rival": [2, None, 1000]})
    assert wis_ratio(scores, "rival") == pytest.approx(2)
