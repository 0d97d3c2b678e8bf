"""What must hold of any reading's counts."""

from collections import Counter

from estimation.time_step import WEEK
from flows.errors import InputError
from flows.regions import region_name
from flows.sources.apply.places import NO_REGION
from flows.sources.apply.rows import FEW, Rows, column_choice, nothing_counted
from flows.sources.apply.tally import row_days
from flows.sources.apply.triangle import delay_roles
from flows.sources.batch import Batch
from flows.sources.choices import ChoiceNeededError
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.overview import outermost_rows
from flows.sources.plan.roles import PLACE_ROLES
from flows.sources.values.places import is_the_whole
from flows.sources.words.headers import role_of
from storage.measures import EVENT_COUNTS

# Real lists have a few onsets after their report.
_TOLERATED_NEGATIVE = 0.05
_FEWEST_TO_DIFFER = 20


def check_delays(rows: Rows) -> None:
    plan = rows.plan
    event, report = delay_roles(plan)
    if not {event, report} <= rows.dates.keys():
        return
    events, reports = row_days(rows.dates[event]), row_days(rows.dates[report])
    dated = (events > 0) & (reports > 0)
    # A week's cases are reported from its first day on.
    slack = WEEK - 1 if event.startswith("week") or plan.columns[event].week_starts else 0
    early, count = rows.count(dated & (reports < events - slack)), rows.count(dated)
    said = {"origin": rows.origin, "event": shown(plan.header(event)), "report": shown(plan.header(report))}
    if early > max(0.9 * count, 3):
        raise InputError(Message("reports_precede", **said))
    if early > max(_TOLERATED_NEGATIVE * count, 3):
        rows.note(Caution("negative_delays", count=early, rows=count, **said))


def check_counts_repeat(rows: Rows) -> None:
    """Among many rows for each place and date, counts repeat. A column whose values all differ numbers the rows."""
    column = rows[str(rows.plan.count_role)]
    all_differ = len(column.values) >= max(len(rows), _FEWEST_TO_DIFFER)
    if not all_differ or role_of(column.header) not in (None, "count"):
        return
    if rows.keys.duplicated().mean() > 0.2:
        said = {"origin": rows.origin, "header": shown(column.header)}
        if rows.plan.reasons.get(f"columns.{rows.plan.count_role}") == Message(
            "only_numbers", header=said["header"], kind=Message(rows.plan.counted)
        ):
            raise ChoiceNeededError(
                Message("all_differ", **said),
                column_choice("id", [column.header]),
                column_choice(rows.plan.counted, [column.header]),
            )
        rows.note(Caution("counts_all_differ", **said))


def check_batch(rows: Rows, batch: Batch) -> None:
    reading = rows.reading
    if batch.observations.empty and not batch.region_names:
        raise nothing_counted(reading)
    lost = Counter(
        {reason: count for reason, count in reading.set_aside.items() if isinstance(reason, Caution)}
    )
    if lost.total() > FEW * (lost.total() + reading.rows_counted):
        has_no_zone = rows.plan.shape == "list" and lost.most_common(1)[0][0] == NO_REGION
        code = "many_placeless" if has_no_zone else "many_lost"
        rows.note(Caution(code, lost=lost.total(), rows=lost.total() + reading.rows_counted))
    for label, stated, summed in rows.stated:
        if abs(stated - summed) > FEW * stated > 0:
            rows.note(
                Caution("parts_disagree", label=shown(label), stated=round(stated), summed=round(summed))
            )
    if rows.counted is not None:
        _check_total(rows, batch, rows.counted)


def _check_total(rows: Rows, batch: Batch, counted: float) -> None:
    """The total that is printed equals what the rows hold, or the reading says why not."""
    observations, kind = batch.observations, rows.plan.counted
    values = observations[observations["measure"].isin(EVENT_COUNTS.get(kind, (kind,)))]
    if values.empty:
        return
    outer, unsummed = outermost_rows(values, batch.wholes)
    if len(unsummed):
        whole = batch.wholes[str(unsummed["region"].iloc[0])]
        parts = {part for part, its in batch.wholes.items() if its == whole}
        lacking = sorted(parts - set(unsummed["region"][unsummed["date"] == unsummed["date"].max()]))
        names = listed(map(region_name, lacking), 3)
        count = unsummed["date"].nunique()
        rows.note(Caution("whole_incomplete", whole=region_name(whole), count=count, parts=names))
    total = outer["value"].sum() + unsummed["value"].sum()
    if total == counted:
        return
    # A table may have rows for a whole beside those of its parts.
    wholes = set(outer["region"]).intersection(rows.places.regions)
    inner = values[~values["region"].isin(outer["region"])]
    if rows.plan.shape == "list" or not wholes or inner.empty:
        rows.note(Caution("total_differs", total=round(total), counted=round(counted)))
        return
    names = ", ".join(sorted(map(region_name, wholes))[:3])
    rows.note(Message("total_of_wholes", wholes=names))
    summed = outermost_rows(inner, batch.wholes)[0]["value"].sum()
    # A country may have more cases than the few provinces beside it, but a row called Total may not.
    is_a_total_row = any(
        is_the_whole(text) and "total" in text.lower()
        for column in rows.of(*PLACE_ROLES)
        for text in column.values
    )
    if summed > (1 + FEW) * total or (is_a_total_row and summed < (1 - FEW) * total):
        rows.note(Caution("parts_disagree", label=names, stated=round(total), summed=round(summed)))
