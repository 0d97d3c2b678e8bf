"""`rtwatch rt`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.errors import InputError
from ui.commands import reading
from ui.commands.options import AsOf, Format, MaxDelay, OneRegion, OutputFormat, settings_with
from ui.streams import print_data

if TYPE_CHECKING:
    import pandas as pd

    from flows.settings import MethodSettings
    from flows.sources.batch import Batch

_SHOWN_ROWS = 14


class Method(StrEnum):
    CORI = "cori"
    CORI_REPORT = "cori-report"
    SIR_WINDOW = "sir-window"
    SIR_WINDOW_PUBLISHED = "sir-window-published"


@reading.with_flags
def rt(
    file: Annotated[str, typer.Argument(help="Counts by day or week, a reporting triangle or a line list.")],
    method: Annotated[Method, typer.Option(help="The estimator.")] = Method.CORI,
    si_mean: Annotated[float | None, typer.Option(help="The serial interval's mean, in days.")] = None,
    si_sd: Annotated[float | None, typer.Option(help="Its standard deviation.")] = None,
    si_uncertainty: Annotated[float, typer.Option(help="How uncertain both are, as a share of each.")] = 0.0,
    window: Annotated[int | None, typer.Option(help="Days in each window.")] = None,
    output_format: OutputFormat = Format.TABLE,
    region: OneRegion = None,
    population: Annotated[float | None, typer.Option(min=1, help="For the SIR methods.")] = None,
    as_of: AsOf = None,
    max_delay: MaxDelay = None,
    flags: reading.Flags = reading.NO_FLAGS,
    disease: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use this disease's settings, or the preset of this name."),
    ] = None,
) -> None:
    """Estimate Rt from one file, with no database."""
    with reading.quick_imports():
        from dataclasses import replace

        from estimation.reasons import Declined
        from flows.on_demand.file_inputs import as_of_range, file_inputs
        from flows.on_demand.file_rt import growth_of_file, rt_of_file
        from flows.sources.dispatch import read_counts
        from flows.sources.options import ReadOptions
        from flows.sources.other_disease import warn_of_another_disease
        from flows.sources.overview import region_in_batch
        from flows.sources.plan_file import write_plans
        from ui.output import inform, warn

    settings = settings_with(None, max_delay, disease)
    options = flags.over(ReadOptions.from_settings(settings))
    batch = read_counts(file, options)
    region = region or next((plan.rt_region for plan in options.plans), None)
    if si_mean is None:
        warn_of_another_disease(batch, settings)
    _tell_of_reading(batch)
    if flags.save_plan:
        for plan in filter(None, (each.plan for each in batch.readings)):
            plan.rt_region = region
        write_plans(flags.save_plan, batch.readings)
    methods = _with_options(
        settings.methods(),
        si_mean=si_mean,
        si_sd=si_sd,
        si_uncertainty=si_uncertainty,
        window=window,
    )
    if as_of is None and (days := as_of_range(batch)).usual < days.last:
        inform(f"The file's year ends on {days.usual}, so it is read as of that day. --as-of gives another.")
    inputs = file_inputs(batch, region_in_batch(batch, region), as_of, methods)
    inputs = replace(inputs, population=population or inputs.population)
    has_interval = methods.rt.si_mean is not None
    try:
        table, warnings = (
            rt_of_file(inputs, method, methods) if has_interval else growth_of_file(inputs, methods)
        )
    except Declined as declined:
        raise InputError(f"{file}: no estimate ({declined.reason}). {declined.detail}") from None
    for warning in warnings:
        warn(warning)
    if has_interval:
        inform(f"The serial interval is {methods.rt.si_mean:g} days, with sd {methods.rt.si_sd:g}.")
        for reason, rows in table["flag"][table["mean"].isna()].value_counts().items():
            warn(f"{rows:,} of {len(table):,} windows have no estimate: {reason.replace('_', ' ')}.")
    elif methods.infectious:
        warn(
            "This disease has no serial interval, so these are growth rates. For Rt, give --si-mean and --si-sd."
        )
    if output_format == Format.CSV:
        print_data(table.to_csv(index=False, lineterminator="\n"))
    else:
        _print_latest(table, inputs.step.is_weekly)


def _tell_of_reading(batch: "Batch") -> None:
    from flows.sources.messages import Caution
    from ui.output import inform, warn

    for each in batch.readings:
        for reason, rows in each.set_aside.items():
            warn(f"{rows:,} rows were set aside ({reason}).")
        for note in each.notes:
            (warn if isinstance(note, Caution) else inform)(note)
        counted, aside = each.rows_counted, each.set_aside.total()
        inform(f"{each.origin}: {each.rows_read:,} rows = {counted:,} counted + {aside:,} set aside.")


def _with_options(settings: "MethodSettings", **options: Any) -> "MethodSettings":
    from pydantic import ValidationError

    from flows.settings import RtSettings

    given = {name: value for name, value in options.items() if value is not None}
    try:
        return settings.model_copy(
            update={"rt": RtSettings(**settings.rt.model_dump(exclude_unset=True) | given)}
        )
    except ValidationError as error:
        problem = error.errors()[0]
        if not problem["loc"]:
            raise InputError("Give both --si-mean and --si-sd, since this disease has no preset.") from None
        raise InputError(f"--{str(problem['loc'][0]).replace('_', '-')}: {problem['msg'].lower()}.") from None


def _print_latest(table: "pd.DataFrame", by_week: bool) -> None:
    from ui.output import chance, day, inform, interval, number, print_table

    shown, dated = table.tail(_SHOWN_ROWS), "Week to" if by_week else "Date"
    if "prob_growing" in table:
        headers = [dated, "Growth, % a day", "95% interval", "P(growing)"]
        rows = [
            [
                day(row.date),
                number(100 * row.q50, 1),
                interval(100 * row.q025, 100 * row.q975, 1),
                chance(row.prob_growing),
            ]
            for row in shown.itertuples()
        ]
    else:
        headers = [dated, "Rt", "95% interval", "P(Rt > 1)", "Flag"]
        rows = [
            [
                day(row.date),
                number(row.mean, 2),
                interval(row.q025, row.q975, 2),
                chance(row.prob_above_one),
                row.flag,
            ]
            for row in shown.fillna({"flag": ""}).itertuples()
        ]
    print_table(headers, rows)
    if len(table) > _SHOWN_ROWS:
        inform(f"The last {_SHOWN_ROWS} of {len(table):,} windows. --format csv gives them all.")
