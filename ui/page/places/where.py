"""The places within a region that have a signal, have gone silent or are in the epidemic zone, by name."""

import pandas as pd

from estimation.endemic_channel import ALERT
from flows.analysis.indicators import PER
from flows.reporting.results import Results, endemic_method
from storage.queries import read_view
from storage.tables.signals import SignalMethod, SignalStatus
from ui.page.blocks import Block, Heading, Paragraph, Table
from ui.page.places.names import place_names, settings_of
from ui.page.views.indicators import hidden
from ui.texts.catalogue import MISSING, Texts

_MOST_LISTED = 25


def places_frame(results: Results, t: Texts) -> pd.DataFrame:
    """Each place's last week, those with a signal first and by rank. A hidden count is NaN, as is its rate."""
    if (rows := results.places_within).empty:
        return rows
    of_runs = {"run_id": rows["run_id"].unique().tolist()}
    week = {"date": rows["date"].iloc[0].date(), "method": endemic_method(results.run_row)}
    people = read_view(results.database, "run_regions", **of_runs)[["run_id", "region", "population"]]
    zones = read_view(results.database, "endemic_zones", **of_runs, **week)[["run_id", "region", "zone"]]
    rows = rows.merge(people).merge(zones.astype({"run_id": int, "region": str}), how="left")
    rows = rows.astype(dict.fromkeys(["observed", "expected", "population", "rank"], float))
    # Where one case is a signal, `excess` holds the cases of the last four weeks.
    is_one_case = rows["method"] == SignalMethod.ONE_CASE
    rows["observed"] = rows["observed"].mask(is_one_case, rows["excess"].astype(float))
    is_hidden = hidden(rows["observed"].round(), results.disease)
    return rows.assign(
        name=rows["region"].map(place_names(results.database, list(rows["region"]), t)),
        is_epidemic=(rows["zone"] == "epidemic") & (rows["observed"] >= ALERT.fewest_cases),
        is_hidden=is_hidden,
        observed=rows["observed"].mask(is_hidden),
        rate=(PER * rows["observed"] / rows["population"]).mask(is_hidden),
        size=rows["region"].str.len(),
    ).sort_values(["size", "rank", "observed"], ascending=[True, True, False])


def where(results: Results, t: Texts) -> list[Block]:
    if (places := places_frame(results, t)).empty:
        return []
    signals = places[places["is_signal"].eq(True)]
    lead = t("where.lead", count=t.number(len(signals)), total=t.number(len(places)))
    blocks: list[Block] = [Heading(t("where.title"), lead)]
    if len(signals):
        blocks.append(_table(signals, results, t))
    others = {
        "epidemic": places["is_epidemic"] & ~places["is_signal"].eq(True),
        "silent": places["status"] == SignalStatus.SILENT,
        "unknown": places["status"] == SignalStatus.UNKNOWN,
    }
    for kind, rows in others.items():
        if names := list(places["name"][rows]):
            listed = ", ".join(names[:_MOST_LISTED]) + ("…" if len(names) > _MOST_LISTED else ".")
            blocks.append(Paragraph(t(f"where.{kind}", count=t.number(len(names)), names=listed)))
    return blocks


def _table(signals: pd.DataFrame, results: Results, t: Texts) -> Table:
    small = f"<{settings_of(results.disease).page.hide_below}"
    rows = [
        [
            row.name,
            t(f"signal.{row.status}"),
            small if row.is_hidden else t.number(row.observed),
            MISSING if row.method == SignalMethod.ONE_CASE else t.number(row.expected, 1),
            t.number(row.rate, 1),
            t("zone.epidemic") if row.is_epidemic else MISSING,
        ]
        for row in signals.head(_MOST_LISTED).itertuples()
    ]
    is_one_case = (signals["method"] == SignalMethod.ONE_CASE).any()
    caption = [t("where.one_case_caption" if is_one_case else "where.caption")]
    if len(signals) > _MOST_LISTED:
        caption.append(t("where.cut", count=_MOST_LISTED))
    headers = [t(f"where.{name}") for name in ("name", "status", "observed", "expected", "rate", "zone")]
    return Table(headers, rows, " ".join(caption), words=(0, 1, 5))
