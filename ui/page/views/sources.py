"""Where the data come from, what was adjusted in them, and how the figures are made."""

from collections.abc import Sequence

import pandas as pd

from estimation.reasons import Reason
from flows.reporting.results import Results
from storage.database import Database
from storage.queries import recent_runs, run_notices, source_status
from ui.page.blocks import Block, Commands, Heading, Items, Note, Table, Technical
from ui.page.views.caveats import notices
from ui.texts.catalogue import Texts

_PUBLISHERS = ("ins", "sivigila", "jhu", "google", "apple")
_MOST_ADJUSTMENTS = 20
_RECENT_RUNS = 7


def sources(results: Results, t: Texts) -> list[Block]:
    return [
        Heading(t("sources.title"), t("sources.lead")),
        *_feeds(results.database, t),
        Heading(t("sources.credit")),
        credit([results], t),
        *notices(results, t),
        *_adjustments(results, t),
        Heading(t("sources.run")),
        _run_facts(results, t),
        Heading(t("methods.title")),
        methods([results], t),
        *_recent_runs(results.database, t),
    ]


def methods(shown: Sequence[Results], t: Texts, *, main_only: bool = False) -> Items:
    """Those that lie behind any of these results."""

    def used(results: Results) -> dict[str, bool]:
        hospital, has_rt = results.has_hospital_model, len(results.view("rt_estimates")) > 0
        return {
            "nowcast": True,
            "rt": has_rt or results.latest is None,
            "growth": not results.leads_with_rt and results.latest is not None,
            "signals": len(results.view("signals")) > 0,
            "endemic": results.zone is not None,
            "sir_window": not main_only and len(results.view("rt_estimates", method="sir-window")) > 0,
            "mobility": not main_only and hospital,
            "forecast": True,
            "scenarios": hospital and len(shown) == 1,
        }

    needed = pd.DataFrame(map(used, shown)).any()
    return Items([(t(f"methods.{key}_title"), t(f"methods.{key}")) for key in needed.index[needed]])


def first_steps(database: Database | None, t: Texts) -> list[Block]:
    """What to run when no result is stored."""
    commands = [
        "rtwatch ingest ins FILE",
        "rtwatch ingest cases FILE --region NAME",
        "rtwatch run --no-fetch",
    ]
    blocks: list[Block] = [
        Heading(t("empty.title"), t("empty.lead")),
        Note(t("empty.demo")),
        Commands(["rtwatch demo"]),
        Note(t("empty.feeds")),
        Commands(["rtwatch run"]),
        Note(t("empty.files")),
        Commands(commands),
    ]
    return blocks if database is None else [*blocks, *_feeds(database, t), *_recent_runs(database, t)]


def credit(shown: Sequence[Results], t: Texts) -> Items:
    """Only the publishers whose data these runs used, and none for a generated outbreak."""
    if any(results.synthetic for results in shown):
        return Items([(t("card.synthetic"), t("credit.synthetic"))])
    used = {source for results in shown for source in results.run_row["checksums"]}
    items = [(t(f"source_name.{source}"), t(f"credit.{source}")) for source in _PUBLISHERS if source in used]
    if own := [t.name("source_name", source) for source in sorted(used) if source not in _PUBLISHERS]:
        known = [t("credit.bogota")] if used & {"icu", "ward", "population"} else []
        items.append((t("credit.own_title"), " ".join([t("credit.own", files="; ".join(own)), *known])))
    return Items(items)


def _feeds(database: Database, t: Texts) -> list[Block]:
    feeds = source_status(database)
    if feeds.empty:
        return []

    def state(row: pd.Series) -> str:
        if pd.notna(row["error"]):
            return t("sources.failed", date=t.date(row["checked_at"]))
        return t("card.synthetic" if row["synthetic"] else "sources.fine")

    rows = [
        [
            t.name("source_name", row["source"]),
            t.date(row["last_date"]) if pd.notna(row["last_date"]) else t("sources.undated"),
            t.date(row["ingested_at"]) if pd.notna(row["ingested_at"]) else t("sources.never"),
            t.number(row["rows_read"]),
            t.number(row["rows_set_aside"]),
            state(row),
        ]
        for _, row in feeds.iterrows()
    ]
    keys = ("source", "data_through", "ingested", "rows_read", "rows_set_aside", "state")
    errors = [f"{row.source}: {row.error}" for row in feeds.dropna(subset="error").itertuples()]
    return [Table([t(f"column.{key}") for key in keys], rows, words=(0, 5)), *_technical(errors, t)]


def _adjustments(results: Results, t: Texts) -> list[Block]:
    flagged = results.view("run_inputs").dropna(subset="flag")
    if flagged.empty:
        return [Heading(t("sources.adjusted"), t("sources.none_adjusted"))]
    # Consecutive steps with one flag are one event.
    begins = (flagged["date"].diff() != results.step.length) | (flagged["flag"] != flagged["flag"].shift())
    events = [days for _, days in flagged.groupby([flagged["measure"], begins.cumsum()])]
    events.sort(key=lambda days: days["date"].iloc[-1], reverse=True)
    rows = [
        [
            t.name("measure", days["measure"].iloc[0]),
            t.name("flag", days["flag"].iloc[0]),
            t.date(days["date"].iloc[0]),
            t.date(days["date"].iloc[-1]),
            t.number(days["raw"].sum()),
            t.number(days["value"].sum()),
        ]
        for days in events[:_MOST_ADJUSTMENTS]
    ]
    headers = [t(f"column.{key}") for key in ("series", "remark", "from", "to", "reported", "used")]
    caption = t("sources.adjusted_caption", shown=len(rows), total=t.number(len(events)))
    return [Heading(t("sources.adjusted"), t("sources.adjusted_lead")), Table(headers, rows, caption, (0, 1))]


def _run_facts(results: Results, t: Texts) -> Items:
    header, record = results.header, results.run_row
    rt = record["settings"]["rt"]
    identity = {"run": results.run_id, "date": t.long_date(results.as_of), "version": record["version"]}
    source = t.name("source_name", header["source"])
    facts = {
        "run": t("facts.run", **identity),
        "cases": t("facts.cases", source=source, date=t.long_date(results.data_through)),
        "population": t.number(header["population"])
        if pd.notna(header["population"])
        else t("reason.no_population"),
        "step": t.by_step(results.step, "facts.step"),
        "interval": t(
            "reason.no_serial_interval"
            if record["settings"].get("infectious", True)
            else "facts.not_infectious"
        )
        if rt["si_mean"] is None
        else t(
            "facts.interval",
            mean=t.number(rt["si_mean"], 1),
            sd=t.number(rt["si_sd"], 1),
            window=t.duration(results.step.steps(rt["window"]) * results.step.days, results.step),
        ),
        "delay": t.days(record["settings"]["nowcast"]["max_delay"]),
    }
    if pd.notna(header["ascertainment"]):
        key = "assumed" if results.has_notice(Reason.ASSUMED_ASCERTAINMENT) else "fitted"
        facts["ascertainment"] = t(f"facts.{key}", share=t.percent(header["ascertainment"]))
    return Items([(t(f"facts.{key}_title"), text) for key, text in facts.items()])


def _recent_runs(database: Database, t: Texts) -> list[Block]:
    runs = recent_runs(database, _RECENT_RUNS)
    if runs.empty:
        return []
    rows = [
        [
            t.name("status", run.status),
            str(run.run_id),
            t.date(run.as_of),
            t.date(run.started_at, "date_time"),
        ]
        for run in runs.itertuples()
    ]
    headers = [t(f"column.{key}") for key in ("state", "run", "as_of", "started")]
    errors = [f"{run.run_id}: {run.error}" for run in runs.dropna(subset="error").itertuples()]
    errors += list(run_notices(database, int(runs["run_id"].iloc[0])).query("subject == 'region'")["detail"])
    return [Heading(t("sources.runs")), Table(headers, rows), *_technical(errors, t)]


def _technical(lines: list[str], t: Texts) -> list[Block]:
    return [Technical(t("notices.technical"), lines)] if lines else []
