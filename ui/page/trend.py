"""How a direction and an endemic zone are marked and written."""

from typing import Any

from flows.reporting.results import FEW_CASES
from ui.texts.catalogue import Texts

# Shapes, so that no direction or zone is told by colour alone.
TREND_MARKS = {
    "rising": "▲",
    "maybe_rising": "△",
    "steady": "=",
    "unclear": "?",
    "maybe_falling": "▽",
    "falling": "▼",
}
ZONE_MARKS = {"success": "○", "safety": "●", "alert": "!", "epidemic": "!!", FEW_CASES: "·"}


def marked_trend(direction: str, t: Texts) -> str:
    return f"{TREND_MARKS[direction]}\u00a0{t(f'trend.{direction}')}"


def written(estimate: Any, t: Texts, *, is_rt: bool) -> str:
    """`1.20 (1.05 to 1.40)` for Rt, and `+12% (−3% to +28%)` for a week's growth."""
    middle = estimate["mean"]
    if is_rt:
        return t.estimate(middle, estimate["q025"], estimate["q975"], 2)
    return f"{t.change(middle)} ({change_interval(estimate, t)})"


def change_interval(growth: Any, t: Texts) -> str:
    return t("format.interval", low=t.change(growth["q025"]), high=t.change(growth["q975"]))
