"""A bulletin's figures as a short workbook, in the reader's language and with places by name."""

import pandas as pd

from estimation.signals.seasonal import IN_WEEKS
from flows.reporting.results import Results
from storage.tables.signals import SignalMethod
from ui.bulletin.contents import Bulletin
from ui.export.formats import to_workbook
from ui.page.places.where import places_frame
from ui.page.views.indicators import SHARES, age_and_sex, events_frame
from ui.texts.catalogue import Texts


def bulletin_workbook(bulletin: Bulletin, t: Texts) -> bytes:
    sheets = {"events": _events(bulletin, t)}
    for sheet, build in {"places": _places, "ages": _ages, "weeks": _weeks}.items():
        parts = {name: rows for name, results in bulletin.named if len(rows := build(results, t))}
        if parts:
            sheets[sheet] = pd.concat(parts, names=[t("events.event"), None]).reset_index(level=0)
    synthetic = t("announce.synthetic") if bulletin.synthetic else ""
    about = filter(None, [bulletin.observatory, bulletin.title, *bulletin.dates, synthetic])
    lines = [*about, t("indicator.events_caption"), bulletin.footer]
    sheets["about"] = pd.DataFrame({t("sheet.about"): lines})
    return to_workbook({t(f"sheet.{name}"): rows for name, rows in sheets.items()})


def _events(bulletin: Bulletin, t: Texts) -> pd.DataFrame:
    if (events := events_frame(bulletin.named, t)).empty:
        return events
    events = events.drop(columns="disease")
    events[list(SHARES)] *= 100
    events["is_week_unfinished"] = events["is_week_unfinished"].map({1: t("sheet.yes")})
    headers = {name: t.name("events", name) for name in events}
    for name in events:
        if headers[name] == name:  # `[events]` has no short header for it
            headers[name] = t(f"indicator.{name}") + (" (%)" if name in SHARES else "")
    return events.round(2).rename(columns=headers)


def _places(results: Results, t: Texts) -> pd.DataFrame:
    if (places := places_frame(results, t)).empty:
        return places
    places = places.assign(status=[t(f"signal.{status}") for status in places["status"]])
    weeks = {SignalMethod.ONE_CASE: IN_WEEKS}
    places["weeks"] = [weeks.get(method, 1) for method in places["method"]]
    columns = ["name", "status", "weeks", "observed", "expected", "rate"]
    return places[columns].round(1).set_axis([t(f"where.{name}") for name in columns], axis="columns")


def _ages(results: Results, t: Texts) -> pd.DataFrame:
    counts = age_and_sex(results).rename(
        columns=lambda sex: t(f"sex.{sex}"), index={"unknown": t("sex.unknown")}
    )
    return counts.rename_axis(t("indicator.age")).reset_index()


def _weeks(results: Results, t: Texts) -> pd.DataFrame:
    weeks = results.view("signals")
    figures = {
        t(f"size.{name}"): weeks[name].astype(float).round(1)
        for name in ("observed", "expected", "threshold")
    }
    statuses = [t(f"signal.{status}") for status in weeks["status"]]
    return pd.DataFrame({t("sheet.week_end"): weeks["date"], **figures, t("where.status"): statuses})
