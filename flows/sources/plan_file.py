"""Plans as TOML: one at the top level, or several under `[[table]]`."""

import codecs
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flows.errors import InputError
from flows.sources.batch import Reading
from flows.sources.messages import Message, listed
from flows.sources.plan.model import ACROSS_CELLS, ACROSS_HEADERS, Plan
from flows.sources.plan.roles import DATE_ROLES, KINDS, REPORT_ROLES
from flows.sources.words.headers import ROLES
from storage.measures import Measure

# A plan of each shape needs one role from each of these groups. `counted` stands for its kind of count.
_NEEDED_ROLES: dict[str, list[tuple[str, ...]]] = {
    "list": [(*DATE_ROLES, "week")],
    "series": [(*DATE_ROLES, "week"), ("counted", "local")],
    "triangle": [(*DATE_ROLES, "week"), (*REPORT_ROLES, "report_week", "delay"), ("counted",)],
    "beds": [("date", "report"), ("occupied",)],
    "population": [("population",)],
    "names": [("municipality",), ("city",)],
    "jhu": [("country",), ("region",)],
    "google": [("country",), ("region",), ("date",)],
    "apple": [("level",), ("region",), ("measure",), ("date",), ("count",)],
}
_SHAPES_OF_KIND = {
    **dict.fromkeys(KINDS, ("list", "series", "triangle", "jhu")),
    **dict.fromkeys(("icu", "ward"), ("beds",)),
    "population": ("population", "names", "jhu"),
}
_OTHER_ROLES = ("has_onset", "parent", "other_department", "level", "measure", "clinic", "revision", *Measure)


def plain(plan: Plan) -> dict[str, Any]:
    """As JSON or TOML holds it, without what is at its default."""
    written = plan.model_dump(exclude_defaults=True)
    for role, source in written.get("columns", {}).items():
        written["columns"][role] = source["header"] if len(source) == 1 else source
    first = {key: written[key] for key in ("kind", "shape") if key in written}
    return first | {key: value for key, value in written.items() if value != {}}


def write_plans(path: str, readings: Sequence[Reading]) -> None:
    import tomlkit

    tables = [_table(reading.plan, reading) for reading in readings if reading.plan]
    document = tomlkit.document()
    document.add(tomlkit.comment(Message("plan_heading")))
    if len(tables) == 1:
        text = tomlkit.dumps(document) + tomlkit.dumps(tables[0])
    else:
        document["table"] = tomlkit.aot()
        document["table"].extend(tables)
        text = tomlkit.dumps(document)
    try:
        Path(path).expanduser().write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(Message("plan_unwritten", origin=path, error=error.strerror)) from None


def _table(plan: Plan, reading: Reading) -> Any:
    import tomlkit

    def add(table: Any, values: dict[str, Any], prefix: str) -> Any:
        # In TOML a table's own values come before the tables within it.
        for key, value in sorted(values.items(), key=lambda item: isinstance(item[1], dict) and not prefix):
            if isinstance(value, dict) and not prefix:
                table[key] = add(tomlkit.table(), value, f"{key}.")
                continue
            item = tomlkit.inline_table() if isinstance(value, dict) else tomlkit.item(value)
            if isinstance(value, dict):
                item.update(value)
            table[key] = item
            if reason := plan.reasons.get(prefix + key):
                item.trivia.comment_ws, item.trivia.comment = "  ", f"# {_one_line(reason)}"
        return table

    table = tomlkit.table()
    for detail in reading.details:
        if detail not in plan.reasons.values():
            table.add(tomlkit.comment(_one_line(detail)))
    return add(table, plain(plan), "")


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def load_plans(path: str) -> tuple[Plan, ...]:
    try:
        content = Path(path).expanduser().read_bytes()
        # Notepad and PowerShell save with a byte-order mark, and in UTF-16.
        written = tomllib.loads(
            content.decode("utf-16" if content[:2] == codecs.BOM_UTF16_LE else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(Message("plan_unread", origin=path, error=error.strerror)) from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(Message("plan_unread", origin=path, error=str(error))) from None
    tables = written["table"] if written.keys() == {"table"} and written["table"] else [written]
    return tuple(validated(path, table) for table in (tables if isinstance(tables, list) else [tables]))


def validated(origin: str, written: Any) -> Plan:
    def wrong(key: str, problem: str) -> InputError:
        return InputError(Message("plan_wrong", origin=origin, key=key, problem=problem))

    try:
        plan = Plan.model_validate(written)
    except ValidationError as error:
        problem = error.errors()[0]
        raise wrong(".".join(map(str, problem["loc"])), problem["msg"].lower()) from None
    shapes = _SHAPES_OF_KIND.get(plan.counted, (plan.kind,))
    if plan.shape is None or plan.shape not in shapes:
        raise wrong("shape", Message("one_of", values=listed(shapes)))
    for role in plan.columns.keys() - {*ROLES, *_OTHER_ROLES}:
        raise wrong(f"columns.{role}", Message("one_of", values=", ".join(ROLES)))
    for roles in [*_NEEDED_ROLES[plan.shape], *((role,) for role in plan.place.by)]:
        own = [plan.counted if role == "counted" else role for role in roles]
        if not plan.first(*own):
            raise wrong("columns", Message("one_of", values=", ".join(own)))
    made = {ACROSS_HEADERS, ACROSS_CELLS}
    if made.intersection(plan.headers_of(*plan.columns)) != (made if plan.across else set()):
        raise wrong("across", Message("across_needs", headers=listed(sorted(made))))
    return plan
