"""Which runs answer which of a hub's rounds, and each round's file."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from estimation.time_step import WEEK
from flows.errors import InputError
from flows.regions import normalise
from storage.database import Database
from storage.queries import read_view, region_names
from ui.export.hub.config import Hub, Round
from ui.export.hub.names import horizon_zero, match_targets
from ui.export.hub.rows import RoundRows

# An older run has lost half of its four weeks by the deadline, and was not made for that round.
_OLDEST_RUN = pd.Timedelta(days=2 * WEEK)
_ARROW_TYPES = {"character": pa.string(), "double": pa.float64(), "integer": pa.int32(), "Date": pa.date32()}


@dataclass(frozen=True)
class HubRequest:
    hub: Hub
    model_id: str
    round: date | None
    names: Mapping[str, str]
    zero_days: int | None
    file_format: str | None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", self.model_id):
            raise InputError(
                "Give --model-id as your team and your model in the hub's metadata, with one hyphen: SDS-rtwatch."
            )


@dataclass(frozen=True)
class Submission:
    path: Path  # within the hub's folder for model output
    content: bytes
    summary: str
    warnings: list[str]


def submissions(database: Database, request: HubRequest, runs: pd.DataFrame) -> list[Submission]:
    """A file for each round that these rows of `run_regions` answer."""
    forecasts = read_view(
        database, "forecast_quantiles", run_id=set(runs["run_id"]), region=set(runs["region"])
    )
    about_runs = runs[["run_id", "region", "population", "data_through", "time_step"]]
    forecasts = forecasts.merge(about_runs, on=["run_id", "region"])
    if forecasts.empty:
        raise InputError(
            "No weekly forecasts are stored for these runs. Make one with `rtwatch run`; "
            "`rtwatch export notices` says why a region has none."
        )
    names = region_names(database)
    _refuse_unknown_names(request, names)
    rounds = request.hub.rounds()
    answered: dict[str, tuple[Round, dict[str, pd.DataFrame]]] = {}
    if request.round and not (rounds := [each for each in rounds if each.origin == request.round]):
        raise InputError(f"--round {request.round} is not a round of the hub. {_span(request.hub.rounds())}")
    # Of several runs for one round and region, the last that met its deadline stays, or else the last.
    for (_, _, region), own in forecasts.groupby(["as_of", "run_id", "region"]):
        if round_ := _round_of(own, rounds, request):
            of_round = answered.setdefault(round_.id, (round_, {}))[1]
            if region not in of_round or not _is_late(own, round_) or _is_late(of_round[region], round_):
                of_round[region] = own
    if not answered and request.round and forecasts["as_of"].min() > pd.Timestamp(rounds[0].deadline):
        raise InputError(
            f"--round {request.round}: its deadline, {rounds[0].deadline}, had passed by every run's as-of date, "
            f"and so had its own date. Make one with `rtwatch run --as-of {rounds[0].deadline}`."
        )
    if not answered:
        raise InputError(
            f"No round is due within {_OLDEST_RUN.days} days after a run's as-of date, the last of which is "
            f"{forecasts['as_of'].max():%Y-%m-%d}. {_span(rounds)} Use `rtwatch run --as-of` for an earlier round."
        )
    return [_submission(request, round_, pd.concat(own.values()), names) for round_, own in answered.values()]


def _round_of(run: pd.DataFrame, rounds: Sequence[Round], request: HubRequest) -> Round | None:
    """The first round whose deadline the run meets, so that nothing later than a deadline gets in.

    A round that the user names is answered after its deadline too, until its own date.
    """
    first = run.iloc[0]
    for each in rounds:
        latest = pd.Timestamp(max(each.deadline, request.round or each.deadline))
        if not pd.Timestamp(each.deadline) - _OLDEST_RUN <= first["as_of"] <= latest:
            continue
        if first["time_step"] == "week" and not request.round:
            # Weekly data come days after their last date. With them, horizon 1 is still to be seen.
            _, task, _ = match_targets(each, sorted(set(run["measure"])), request.names)[0]
            zero = horizon_zero(request.hub, each, task, first["date"], request.zero_days)
            if zero + pd.Timedelta(days=WEEK) <= first["data_through"]:
                continue
        return each
    return None


def _is_late(run: pd.DataFrame, round_: Round) -> bool:
    return bool(run["as_of"].max() > pd.Timestamp(round_.deadline))


def _span(rounds: Sequence[Round]) -> str:
    return f"The rounds run from {rounds[0].id} to {rounds[-1].id}."


def _refuse_unknown_names(request: HubRequest, regions: Mapping[str, str]) -> None:
    known = [*regions, *regions.values(), "cases", "admissions", "deaths", *request.hub.column_types()]
    if unknown := [name for name in request.names if normalise(name) not in set(map(normalise, known))]:
        raise InputError(
            f"--map {unknown[0]}: that is not a stored region, a column of the hub, or cases, admissions or deaths."
        )


def _submission(
    request: HubRequest, round_: Round, forecasts: pd.DataFrame, names: Mapping[str, str]
) -> Submission:
    accepted = round_.group.file_format or request.hub.admin.file_format
    possible = [
        each for each in ("csv", "parquet") if each in accepted and request.file_format in (None, each)
    ]
    if not possible:
        raise InputError(
            f"The hub takes {' or '.join(accepted)}. Give --format csv or parquet, if it takes either."
        )
    rows = RoundRows(request.hub, round_, forecasts, names, request.names, request.zero_days)
    table = _typed(rows.table(), request.hub.column_types())
    as_of = " to ".join(dict.fromkeys(f"{day:%Y-%m-%d}" for day in forecasts["as_of"].agg(["min", "max"])))
    horizons = (
        sorted(set(table["horizon"].drop_null().to_pylist())) if "horizon" in table.column_names else []
    )
    summary = f"Round {round_.id}, from data as of {as_of}: {' and '.join(dict.fromkeys(rows.filled))}"
    late = f"The deadline of round {round_.id}, {round_.deadline}, has passed, so the hub may refuse it."
    return Submission(
        Path(request.model_id, f"{round_.id}-{request.model_id}.{possible[0]}"),
        _as_bytes(table, possible[0]),
        summary + (f", at horizons {', '.join(map(str, horizons))}." if horizons else "."),
        [*rows.left_out, *[late] * _is_late(forecasts, round_)],
    )


def _typed(rows: pd.DataFrame, types: Mapping[str, str]) -> pa.Table:
    def column(name: str) -> pa.Array:
        values = rows[name].astype(object).where(rows[name].notna(), None)
        if types[name] in ("character", "Date"):
            texts = [f"{value:.12g}" if isinstance(value, int | float) else value for value in values]
            return pa.array(texts, pa.string()).cast(_ARROW_TYPES[types[name]])
        return pa.array(values, pa.float64()).cast(_ARROW_TYPES[types[name]])

    return pa.table({name: column(name) for name in rows})


def _as_bytes(table: pa.Table, file_format: str) -> bytes:
    if file_format == "csv":
        frame = table.to_pandas(types_mapper=pd.ArrowDtype)
        return str(frame.to_csv(index=False, lineterminator="\n", na_rep="NA")).encode()
    pq.write_table(table, content := io.BytesIO())
    return content.getvalue()
