"""Which stored series a snapshot replaces, even if it has no rows for them."""

from collections.abc import Set

import numpy as np
import pandas as pd

from storage.ingested.rows import WHOLE, SeriesKey, rows_of, years_of
from storage.measures import LISTED, Measure, quantity


def with_parts(observations: pd.DataFrame, years: Set[int]) -> pd.DataFrame:
    """`year` and `event` name the part of a list that each row is in. A table has no parts, and gets 0."""
    if "year" not in observations:
        if not years:
            return observations.drop(columns="event", errors="ignore")
        # A year's file also holds a few cases that fell ill just before it.
        choices = np.array(sorted(years))
        nearest = np.abs(years_of(rows_of(observations))[:, None] - choices).argmin(axis=1)
        observations = observations.assign(year=choices[nearest])
    listed = observations["measure"].isin(LISTED)
    parts = observations.columns.intersection(["year", "event"])
    return observations.assign(**{name: observations[name].where(listed).fillna(WHOLE) for name in parts})


def with_enclosing(region: str) -> set[str]:
    return {region, region[:5], "CO"} if region.startswith("CO-") else {region}


class Scope:
    """A list restates all of its regions and those within them, unless it is by year: then, only its years."""

    def __init__(self, given: Set[SeriesKey], years: Set[int], held: Set[SeriesKey]) -> None:
        self.given, self.held = given, held
        self.events: dict[int, set[int]] = {}
        for key in given:
            if key.year != WHOLE:
                self.events.setdefault(key.year, set()).add(key.event)
        self.years = frozenset(years | self.events.keys())
        # In these years the deaths come under an event of their own, which restates those marked on cases.
        with_cases = {key[2:] for key in given if key.measure != Measure.LISTED_DEATHS}
        self._death_years = {key.year for key in given if key.event != WHOLE and key[2:] not in with_cases}
        self._lists = {key.region for key in given if key.measure in LISTED}
        self._restated = {(key.region, quantity(key.measure)) for key in given}
        self._kinds = {(key.region, quantity(key.measure), key.measure in LISTED) for key in given}
        forms = {key[:2] for key in given}
        self._same_form = {
            (key.region, quantity(key.measure))
            for key in held
            if key[:2] in forms or (key.measure in LISTED and key.region in self._lists)
        }

    def superseded(self) -> list[SeriesKey]:
        return [
            key
            for key in sorted(self.held - self.given)
            if self.is_other_form(key) or (self.covers(key) and (self._restates(key) or self.lists(key)))
        ]

    def is_other_form(self, key: SeriesKey) -> bool:
        """A region's cases come in one form, or they would be counted twice; so do its deaths and age groups."""
        return self._restates(key) and (
            (key.region, quantity(key.measure)) not in self._same_form
            or (
                bool(self.years)
                and (key.region, quantity(key.measure), key.measure in LISTED) not in self._kinds
            )
        )

    def _restates(self, key: SeriesKey) -> bool:
        return (key.region, quantity(key.measure)) in self._restated

    def lists(self, key: SeriesKey) -> bool:
        """A list that covers `CO` also covers `CO-11`, and one that covers `CO-11` also `CO-11-usme`."""
        return key.measure in LISTED and not self._lists.isdisjoint(with_enclosing(key.region))

    def covers(self, key: SeriesKey) -> bool:
        """False for a part of a list that is of another year, or of another event in the same year."""
        if not self.years or key.year == WHOLE:
            return True
        if key.measure == Measure.LISTED_DEATHS and key.year in self._death_years:
            return True
        events = self.events.get(key.year, {WHOLE})
        return key.year in self.years and (key.event == WHOLE or not events.isdisjoint((key.event, WHOLE)))
