"""Which diseases need attention, why, and in what order."""

from collections.abc import Sequence

import pandas as pd

from estimation.reasons import Reason
from flows.reporting.results import Results, shown_zone
from flows.reporting.trend import trend
from flows.reporting.verdict import Level, leading_assessment
from ui.page.blocks import Tone
from ui.page.views.verdict import beds_overflow, flaws, settled_state
from ui.texts.catalogue import Texts

# What calls for attention, the most pressing first.
_CONCERNS = {
    "one_case": Tone.ALERT,
    "signal": Tone.ALERT,
    "outbreak": Tone.ALERT,
    "beds": Tone.ALERT,
    "rising": Tone.ALERT,
    "still_rising": Tone.ALERT,
    "failed": Tone.ALERT,
    "places": Tone.CAUTION,
    "usual_rising": Tone.CAUTION,
    "silent": Tone.CAUTION,
    "epidemic": Tone.CAUTION,
    "alert": Tone.CAUTION,
    "maybe_rising": Tone.CAUTION,
    "turned_from_falling": Tone.CAUTION,
    "was_rising": Tone.CAUTION,
    "stopped": Tone.CAUTION,
    "check": Tone.CAUTION,
    "feed_failed": Tone.CAUTION,
    "old": Tone.CAUTION,
}
_ABOUT_THE_SERVICE = ("failed", "stopped", "check", "feed_failed", "old")


def reference_day(shown: Sequence[Results]) -> pd.Timestamp:
    """The day against which each disease's age is judged: today or, if all the data are old, their last day."""
    is_past = all(results.is_old(results.last_step) for results in shown)
    return max(results.last_step for results in shown) if is_past else shown[0].today


def concerns(results: Results, now: pd.Timestamp | None = None) -> list[str]:
    """The reasons why the disease needs attention, the most pressing first."""
    checks = {
        "outbreak": results.is_outbreak and not results.has_stopped,
        "beds": beds_overflow(results),
        "failed": results.failed_update is not None,
        "stopped": results.has_stopped,
        "check": results.has_notice(Reason.IMPLAUSIBLE_JUMP),
        "feed_failed": results.has_notice(Reason.FEED_FAILED),
        "old": results.is_old(results.last_step, now) and not (results.synthetic or results.has_stopped),
    }
    found: set[str | None] = set()
    if (level := leading_assessment(results)) and level.level is not Level.UNKNOWN:
        found = {None if level.level is Level.SILENT and results.has_stopped else level.level}
        if level.direction == "rising" and level.level is not Level.ONE_CASE:
            found.add("rising" if level.is_unusual else "usual_rising")
    elif results.latest is not None:
        found = {settled_state(results) or trend(results.latest)}
        checks["check"] |= bool(set(flaws(results)) - {Reason.REPORTS_STOPPED})
    if not level and results.zone is not None and not results.is_outbreak:
        found.add(shown_zone(results.zone))
    checks["places"] = bool(level and not level.is_unusual and len(results.signals_within))
    return [name for name in _CONCERNS if name in found or checks.get(name)]


def tone_of(found: list[str]) -> Tone:
    """A concern that comes from old data is only a caution."""
    if not found:
        return Tone.PLAIN
    return Tone.CAUTION if "old" in found and "failed" not in found else _CONCERNS[found[0]]


def urgency(results: Results, now: pd.Timestamp) -> tuple[int, list[int]]:
    found = concerns(results, now)
    tone = (Tone.ALERT, Tone.CAUTION, Tone.PLAIN).index(tone_of(found))
    return tone, [*map(list(_CONCERNS).index, found), len(_CONCERNS)]


def concern_labels(found: list[str], t: Texts) -> list[str]:
    """Old data get only the concerns about the service, since `rising` would be read as today's news."""
    is_old = "old" in found or "stopped" in found
    return [t(f"concern.{each}") for each in found if each in _ABOUT_THE_SERVICE or not is_old]
