"""What a reader must know before trusting a run: announcements at the top, and its notices in words."""

from estimation.reasons import Reason
from flows.analysis.other_methods import OTHER_METHODS
from flows.reporting.results import Results, worth_telling
from ui.page.blocks import Block, Heading, Items, Note, Technical, Tone
from ui.texts.catalogue import Texts


def announcements(results: Results, t: Texts, *, of_age: bool = True) -> list[Block]:
    """`of_age` is False where it has been said once for all diseases that the data are synthetic or old."""
    notes: list[Block] = []

    def announce(key: str, tone: Tone = Tone.CAUTION, **values: str) -> None:
        text = t.by_step(results.step, f"announce.{key}", **values)
        notes.append(Note(text, t(f"announce.{key}_title"), tone))

    step, last, latest = results.step, results.last_step, results.header["is_latest"]
    # The dates of a generated outbreak mean nothing, so its age is not news.
    if of_age and results.synthetic:
        announce("synthetic")
    elif of_age and latest and results.is_old(last):
        announce("old", date=t.when(last, step, "long_date"), age=t.age((results.today - last).days, step))
    if not latest:
        announce("earlier", date=t.long_date(results.as_of))
    if results.has_notice(Reason.FEED_FAILED):
        announce("feed_failed")
    if latest and (day := results.failed_update) is not None:
        announce("failed", Tone.ALERT, date=t.long_date(day))
    return notes


def missing(what: str, reason: str, t: Texts) -> Note:
    """Stands where a figure would, and says why there is none."""
    return Note(t.name("reason", reason), t(f"missing.{what}"))


def notices(results: Results, t: Texts, *subjects: str) -> list[Block]:
    """The run's notices for these subjects, or all of them. Each reason is told once."""
    rows = worth_telling(results.view("notices"))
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
