"""Write a small file, read it, and look at what came back."""

import shlex
from datetime import date, timedelta

import typer
from typer.testing import CliRunner

from flows.sources.dispatch import read_source
from flows.sources.messages import Caution
from flows.sources.options import FetchOptions, ReadOptions
from flows.sources.overview import overview
from ui.commands.reading import NO_FLAGS, with_flags


def read(kind, *locations, **options):
    options = ReadOptions(**{"default_region": "here", **options})
    return read_source(kind, [str(location) for location in locations], options, FetchOptions())


def days(count, start="2021-03-10", step=1):
    return [date.fromisoformat(start) + timedelta(n * step) for n in range(count)]


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def rows_of(batch, measure, region="here"):
    frame = batch.observations
    return frame[(frame["region"] == region) & (frame["measure"] == measure)]


def series(batch, measure, region="here"):
    """Values by ISO date."""
    rows = rows_of(batch, measure, region).sort_values("date")
    return dict(zip(rows["date"].dt.strftime("%Y-%m-%d"), rows["value"], strict=True))


def cells(batch, measure, region="here"):
    """Values by ISO date, which is "" where there is none, and ISO report date."""
    rows = rows_of(batch, measure, region)
    dates = (rows[name].dt.strftime("%Y-%m-%d").fillna("") for name in ("date", "report_date"))
    return dict(zip(zip(*dates, strict=True), rows["value"], strict=True))


def totals(batch, measure):
    frame = batch.observations
    return frame[frame["measure"] == measure].groupby("region", observed=True)["value"].sum().to_dict()


def notes(batch):
    return " ".join(note for reading in batch.readings for note in reading.notes)


def total(batch, name="cases"):
    """What `ingest` prints for the first measure whose name starts so."""
    return next(row.total for row in overview(batch.observations, batch.wholes) if row.name.startswith(name))


def by_region(batch):
    """The totals of cases, in whichever form the batch has them."""
    return {
        region: count
        for measure in ("listed_cases", "cases_by_onset", "cases_by_report")
        for region, count in totals(batch, measure).items()
    }


def cautions(batch):
    return " ".join(note for each in batch.readings for note in each.notes if isinstance(note, Caution))


def people(header, *cells, count=24):
    """A list with an id, an onset and a report, whose other cells go round those given."""
    rows = [
        (n + 1, day, day + timedelta(2), *(values[n % len(values)] for values in cells))
        for n, day in enumerate(days(count))
    ]
    return table(f"id,onset_date,report_date,{header}", rows)


def flags_given(words):
    """The options that a user gets by typing these flags."""
    given, command = [], typer.Typer()
    command.command()(with_flags(lambda flags=NO_FLAGS: given.append(flags)))
    assert not CliRunner().invoke(command, words, catch_exceptions=False).exit_code
    options = given[0].over(ReadOptions())
    return {name: value for name, value in vars(options).items() if value or value is False}


def followed(refusal, fix=0):
    """The options of the first fix that a refusal names."""
    return flags_given(shlex.split(refusal.value.fixes[fix].values["flags"].split(", or ")[0]))
