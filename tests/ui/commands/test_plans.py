"""--save-plan, --plan, feeds.plan, and the plan that a feed keeps."""

import pytest
from typer.testing import CliRunner

from flows.errors import InputError
from storage.database import Database
from storage.queries import read_view
from tests.flows.sources.helpers import days, table
from ui.cli import app


def counts(header="fecha,casos", count=30):
    return table(header, [(day, 30 + day.day * 7 % 11) for day in days(count)])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    (tmp_path / "rtwatch.toml").write_text(
        'database_url = "a.db"\n[feeds]\ncases = ["in"]\nregion = "CO-50"\n'
    )

    def command(*words, **files):
        for name, content in files.items():
            (tmp_path / "in" / f"{name}.csv").write_text(content, encoding="utf-8")
        return CliRunner().invoke(app, list(words), catch_exceptions=False).output

    return command


def stored_days():
    return len(read_view(Database("a.db"), "daily_counts", region="CO-50"))


def test_a_clean_reading_takes_five_lines(run):
    *reading, last = run(
        "ingest", "cases", "in/a.csv", "--region", "Huila", "--dry-run", a=counts()
    ).splitlines()
    assert (len(reading), last) == (5, "Dry run: nothing was stored.")


def test_a_saved_plan_holds_the_options_and_serves_a_feed(run, monkeypatch):
    flags = ["--column", "date=a", "--column", "cases=b", "--region", "Huila"]
    first = run(
        "ingest", "cases", "in/a.csv", *flags, "--dry-run", "--save-plan", "plan.toml", a=counts("a,b")
    )
    assert run("ingest", "cases", "in/a.csv", "--plan", "plan.toml", "--dry-run") == first
    monkeypatch.setenv("RTWATCH_FEEDS__PLAN", "plan.toml")
    assert "Huila" in run("ingest", "cases")
    with pytest.raises(InputError, match="plan is for cases"):
        run("ingest", "deaths", "in/a.csv", "--plan", "plan.toml")


def test_rt_keeps_its_region_in_the_plan(run):
    content = table(
        "date,region,cases",
        [(day, name, 30 + day.day * n % 11) for day in days(30) for n, name in ((3, "A"), (7, "B"))],
    )
    first = run("rt", "in/a.csv", "--region", "B", "--save-plan", "plan.toml", a=content)
    assert run("rt", "in/a.csv", "--plan", "plan.toml") == first != run("rt", "in/a.csv", "--region", "A")


def test_a_feed_keeps_its_plan_and_its_snapshot_until_a_change_is_accepted(run):
    run("ingest", "cases", a=counts())
    with pytest.raises(InputError, match=r"no column 'casos', and now has 'n'.*--new-plan"):
        run("ingest", "cases", a=counts("fecha,n", 40))
    assert stored_days() == 30
    run("ingest", "cases", "--new-plan")
    run("ingest", "cases", a=counts("fecha,n", 50))
    assert stored_days() == 50


def test_flags_given_once_hold_for_later_nights(run):
    run(
        "ingest",
        "cases",
        "--column",
        "cases=y",
        a=counts("fecha,y,x").replace("\n2", ",1\n2")[:-1].replace("x,1", "x") + ",1\n",
    )
    assert "cases = y" in run("ingest", "cases")


def test_a_file_that_joins_the_folder_gets_a_plan_and_one_that_replaces_another_does_not(run, tmp_path):
    run("ingest", "cases", a=counts())
    assert "fits no earlier plan" in run("ingest", "cases", b=counts("date,cases", 40))
    (tmp_path / "in/b.csv").unlink()
    with pytest.raises(InputError, match="no longer fits"):
        run("ingest", "cases", c=counts("date,n", 50))


def test_changed_settings_make_a_new_plan(run, monkeypatch):
    content = table("fecha,sexo,casos", [(day, sex, 5) for day in days(30) for sex in "FM"])
    monkeypatch.setenv("RTWATCH_FEEDS__WHERE", "sexo=F")
    assert "Total cases by report: 150" in run("ingest", "cases", a=content)
    monkeypatch.delenv("RTWATCH_FEEDS__WHERE")
    assert "Total cases by report: 300" in run("ingest", "cases")
