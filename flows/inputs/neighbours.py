"""The places around a region, from which it borrows. They are cut at the same as-of date as the region."""

import hashlib
from collections.abc import Mapping
from datetime import date

import pandas as pd

from flows.inputs.counts import Cases, Counted
from flows.inputs.cut import Cuts
from flows.inputs.published import places_in, published
from flows.regions import parent_region


def neighbours_of(cuts: Cuts, region: str, as_of: date, measure: str, own: Cases) -> pd.Series | None:
    """Their total in each of the region's steps: the rest of the region around it, or else the others beside it."""
    key = (own.source, measure, as_of, own.step, own.step.last_whole(own.through))
    if (mine := published(cuts, region, *key)) is None:
        return None
    parent = parent_region(region)
    whole = published(cuts, parent, *key) if parent else None
    if whole is None:
        whole = places_in(cuts, parent, *key).sum(axis="columns")
    others = (whole - mine.reindex(whole.index, fill_value=0)).clip(lower=0)
    return others if others.any() else None


def neighbours_digest(neighbours: Mapping[Counted, pd.Series]) -> str:
    """Equal for equal counts."""
    counts = b"".join(name.encode() + each.to_numpy().tobytes() for name, each in sorted(neighbours.items()))
    return hashlib.sha256(counts).hexdigest()
