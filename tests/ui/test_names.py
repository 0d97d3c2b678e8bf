"""The command line spells out its choices so that `--help` imports nothing slow. These hold the copies together."""

from sqlalchemy import inspect

from flows.analysis.other_methods import OTHER_METHODS
from flows.backtest import forecasts, growth, nowcasts
from flows.settings import FEED_KINDS
from ui.charts import palette
from ui.commands.backtest import TargetName
from ui.commands.ingest import Kind
from ui.commands.rt import Method
from ui.export.tables import VIEWS
from ui.page.views import track_record
from ui.texts.catalogue import load_catalogue


def worded(section):
    return {key.removeprefix(f"{section}.") for key in load_catalogue("es") if key.startswith(f"{section}.")}


def test_every_kind_of_source_can_be_ingested_and_has_a_name():
    assert set(FEED_KINDS) == set(Kind) == worded("source_name")


def test_every_method_can_be_chosen_and_is_drawn():
    assert {"cori", *OTHER_METHODS} == set(Method) == set(palette.METHODS)


def test_every_target_can_be_chosen_and_is_shown():
    targets = {each.name for each in (nowcasts.CASES, nowcasts.RT, growth.GROWTH, *forecasts.TARGETS)}
    assert targets == set(TargetName) == set(track_record.TARGETS) == worded("target")
    assert targets <= worded("unit")


def test_every_view_can_be_exported(sqlite):
    assert set(inspect(sqlite.engine).get_view_names()) == set(VIEWS)
