"""Is the service doing its job? `rtwatch status` and the alerts share this answer."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from flows.diseases import EVERY_DISEASE
from flows.service.diseases import nightly_diseases, settings_or_shared
from flows.settings import Settings
from flows.steps.publish import about
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import RunInProgressError
from storage.queries import recent_runs, run_notices, source_status, stored_diseases
from storage.results.runs import run_lock
from storage.tables import RunStatus, utc_now

Kind = Literal[
    "no_run",
    "run_failed",
    "run_overdue",
    "region_missing",
    "feed_failed",
    "feed_stale",
    "rt_high",
    "icu_risk",
    "endemic_zone",
    "signal",
    "test",
]


@dataclass(frozen=True)
class Problem:
    kind: Kind
    message: str  # it opens with the disease's name, unless that is the default
    disease: str = DEFAULT_DISEASE
    once: str | None = None  # for an alert that is sent only once, the key under which that is recorded

    def as_json(self) -> dict[str, str]:
        return {"kind": self.kind, "message": self.message, "disease": self.disease}

    def of(self, disease: str) -> "Problem":
        return replace(self, message=about(disease, self.message), disease=disease)


@dataclass(frozen=True)
class Health:
    sources: pd.DataFrame
    last_run: pd.Series | None  # whatever became of it
    last_published: pd.Series | None
    warnings: pd.DataFrame  # of the last published run
    problems: list[Problem]


def check_diseases(database: Database, settings: Settings) -> dict[str, Health]:
    """The health of each disease that a night covers."""
    diseases = {
        name: check_health(database.for_disease(name), settings_or_shared(settings, name))
        for name in nightly_diseases(database, settings)
    }
    if diseases and settings.takes_every_event:
        next(iter(diseases.values())).problems.extend(shared_feed_problems(database, settings))
    return diseases


def shared_feed_problems(database: Database, settings: Settings) -> list[Problem]:
    """Of the feeds that are read once for every disease. One is stale when even its newest disease is."""
    feeds = source_status(database.for_disease(EVERY_DISEASE))
    if stored := [source_status(database.for_disease(name)) for name in stored_diseases(database)]:
        newest = pd.concat(stored).dropna(subset="last_date").groupby("source")["last_date"].max()
        feeds["last_date"] = newest.reindex(feeds["source"]).to_numpy()
    return feed_problems(feeds, settings)


def check_health(database: Database, settings: Settings) -> Health:
    runs, sources = recent_runs(database, 1000).drop(columns="request_digest"), source_status(database)
    published = runs[runs["status"].isin([RunStatus.PUBLISHED, RunStatus.PARTIAL])]
    last_published = published.iloc[0] if len(published) else None
    warnings = run_notices(database, 0 if last_published is None else int(last_published["run_id"]))
    problems = [
        *_run_problems(database, runs, settings),
        *(
            Problem("region_missing", detail)
            for detail in warnings["detail"][warnings["subject"] == "region"]
        ),
        *feed_problems(sources, settings),
    ]
    named = [problem.of(database.disease) for problem in problems]
    return Health(sources, runs.iloc[0] if len(runs) else None, last_published, warnings, named)


def feed_problems(sources: pd.DataFrame, settings: Settings) -> list[Problem]:
    """Only a configured feed that has been fetched can fail or go stale; a file ingested by hand cannot."""
    problems = []
    for row in sources.dropna(subset="checked_at").itertuples():
        if not getattr(settings.feeds, row.source, None):
            continue
        if pd.notna(row.error):
            problems.append(Problem("feed_failed", f"The {row.source} feed failed: {row.error}"))
        if pd.notna(row.last_date) and (utc_now() - row.last_date).days > settings.monitor.stale_after_days:
            problems.append(
                Problem(
                    "feed_stale", f"The {row.source} feed is stale: it stops on {row.last_date:%Y-%m-%d}."
                )
            )
    return problems


def _run_problems(database: Database, runs: pd.DataFrame, settings: Settings) -> list[Problem]:
    if runs.empty:
        return [Problem("no_run", "No run yet. Ingest data, then use `rtwatch run`.")]
    last, problems = runs.iloc[0], []
    if last["status"] == RunStatus.FAILED:
        problems.append(Problem("run_failed", f"Run {last['run_id']} failed: {last['error']}"))
    elif last["status"] == RunStatus.RUNNING and _has_died(database):
        problems.append(Problem("run_failed", f"Run {last['run_id']} died before it was published."))
    if utc_now() - last["started_at"] > pd.Timedelta(hours=settings.monitor.overdue_after_hours):
        problems.append(
            Problem("run_overdue", f"No run has started since {last['started_at']:%Y-%m-%d %H:%M} UTC.")
        )
    return problems


def _has_died(database: Database) -> bool:
    try:
        with run_lock(database):
            return bool(recent_runs(database, 1)["status"].iloc[0] == RunStatus.RUNNING)
    except RunInProgressError:
        return False
