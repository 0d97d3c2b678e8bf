"""What a reader must know before trusting a run: announcements at the top, and its notices in words."""

import pandas as pd

from estimation.reasons import Reason
from flows.analysis.other_methods import OTHER_METHODS
from storage.queries import recent_runs, run_notices
from storage.tables import RunStatus
from ui.page.blocks import Block, Heading, Items, Note, Technical, Tone
from ui.page.results import Results
from ui.texts.catalogue import Texts


def announcements(results: Results, t: Texts) -> list[Block]:
    notes: list[Block] = []

    def announce(key: str, tone: Tone = Tone.CAUTION, **values: str) -> None:
        notes.append(Note(t(f"announce.{key}", **values), t(f"announce.{key}_title"), tone))

    through, latest = t.long_date(results.data_through), results.header["is_latest"]
    # The dates of a generated outbreak mean nothing, so its age is not news.
    if results.synthetic:
        announce("synthetic")
    elif latest and results.is_old(results.data_through):
        announce("old", date=through, age=t.age((results.today - results.data_through).days))
    if not latest:
        announce("earlier", date=t.long_date(results.as_of))
    if results.has_notice(Reason.FEED_FAILED):
        announce("feed_failed")
    if latest and (day := _failed_update(results)) is not None:
        announce("failed", Tone.ALERT, date=t.long_date(day))
    return notes


def _failed_update(results: Results) -> pd.Timestamp | None:
    """When the last run started, if it came after these results and failed, whole or for this region."""
    runs = recent_runs(results.database, 2)
    later = runs[(runs["status"] != RunStatus.RUNNING) & (runs["run_id"] > results.run_id)]
    # A replay of an earlier date was no update.
    for run in later[~(later["as_of"] < results.as_of)].head(1).itertuples():
        left_out = run_notices(results.database, run.run_id).query("subject == 'region'")["region"]
        if run.status == RunStatus.FAILED or results.region in set(left_out):
            return run.started_at
    return None


def missing(what: str, reason: str, t: Texts) -> Note:
    """Stands where a figure would, and says why there is none."""
    return Note(t.name("reason", reason), t(f"missing.{what}"))


def notices(results: Results, t: Texts, *subjects: str) -> list[Block]:
    """The run's notices for these subjects, or all of them. Each reason is told once."""
    rows = results.view("notices")
    rows = rows[rows["subject"].isin(subjects)] if subjects else rows
    if rows.empty:
        return []
    items = []
    for reason, concerned in rows.groupby("reason", sort=False)["subject"]:
        text = t.name("reason", reason)
        # A reason that concerns only a secondary method must not be read as the headline's.
        if concerned.isin(list(OTHER_METHODS)).all() and reason != results.why_missing("rt"):
            methods = t.listed([t.name("method", method) for method in concerned.unique()])
            text = f"{text} {t('notices.only', methods=methods)}"
        elif (concerned == "mobility").all() and "mobility" not in reason:
            text = f"{text} {t('notices.only', methods=t('notices.mobility'))}"
        items.append((t.name("flag", reason), text))
    details = [f"{row.subject}: {row.detail}" for row in rows.itertuples()]
    return [Heading(t("notices.title")), Items(items), Technical(t("notices.technical"), details)]
