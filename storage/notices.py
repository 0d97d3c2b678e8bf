"""A warning that goes with a run's results. This module loads no SQL."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    subject: str  # the part of the results that it concerns: "cases", "nowcast", "rt", "projections"...
    reason: str
    detail: str
    region: str | None = None
