"""Ask the ensemble about each of a region's measures. A night, a replay and a backtest all come through here."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.forecast.ensemble import MEMBERS, ONSET_LED_WEIGHT, Ensemble, ensemble
from estimation.forecast.evidence import BEDS, DAYS_AHEAD, CaseLed, Evidence, Member, Observed
from estimation.forecast.trend import PROCESS
from estimation.nowcast.ladder.shares import LEAST_SCALED_SHARE
from estimation.reasons import Declined, Reason
from estimation.time_step import DAY, TimeStep
from flows.analysis.completed import completed
from flows.analysis.estimates import Transmission
from flows.analysis.initial_state import daily_cases
from flows.analysis.seeds import seeded
from flows.diseases import DEFAULT_PRESET
from flows.inputs.holidays import public_holidays
from flows.inputs.observed import BED_NAMES, COUNTS, counted_capacity, sound_occupancy
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from simulation.case_led_curves import COMPARTMENTS, case_led_curves
from simulation.initial_state.state import Start

# Data are carried over a silence this long. After a longer one, the forecast starts where they stop.
LONGEST_SILENCE = pd.Timedelta(days=DAYS_AHEAD)
LONGEST_FILLED = pd.Timedelta(weeks=40)


@dataclass(frozen=True, eq=False)
class Forecast:
    """One measure's joint draws. Those of a count begin where its data end, which may be before the origin."""

    origin: pd.Timestamp
    dates: pd.DatetimeIndex
    ensemble: Ensemble
    known: Observed | None

    @property
    def step(self) -> TimeStep:
        return self.known.step if self.known else DAY

    def ahead(self, draws: np.ndarray, steps_before: int = 0) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """The ensemble's or a member's draws for the dates after the origin, and for some steps before them.

        Those that are known, or nowcast, stand in front of the paths that were made from them.
        """
        dates, wanted = self.dates, (self.dates > self.origin).sum() + steps_before
        if self.known and wanted > len(dates):
            known = self.known.last(wanted - len(dates))
            draws = np.hstack([np.broadcast_to(known, (len(draws), known.shape[1])), draws])
            dates = pd.date_range(end=dates[-1], periods=draws.shape[1], freq=self.step.length)
        return dates[-wanted:], draws[:, -wanted:]


@dataclass(frozen=True, eq=False)
class RegionForecasts:
    """The mechanistic member takes part only where there is a `start`, with the `transmission` that it came from."""

    inputs: RegionInputs
    settings: MethodSettings
    transmission: Transmission | None = None
    start: Start | None = None
    days: int = DAYS_AHEAD
    members: Mapping[str, Member] = field(default_factory=MEMBERS.copy)
    _made: dict[str, Forecast] = field(default_factory=dict, init=False, repr=False)

    def of(self, measure: str) -> Forecast:
        """Made once, so that the trend reads the same draws as are stored. Raises `Declined` if no member answers."""
        if measure not in self._made:
            self._made[measure] = self._forecast(measure)
        return self._made[measure]

    def _forecast(self, measure: str) -> Forecast:
        own, led = self._recent.get(measure), self._case_led(measure)
        made = None
        if own or led:
            step, last = own.step if own else DAY, self.origin + pd.Timedelta(days=self.days)
            since = own.end if own and not own.is_census else self.origin
            evidence = Evidence(
                measure,
                step.range(since + pd.Timedelta(days=1), last),
                self.settings.draws,
                self._recent if measure == "cases" else self._recent | self._leading_cases,
                led,
                self._neighbours,
                self.inputs.population,
                is_covid=self.settings.preset == DEFAULT_PRESET,
                holidays=public_holidays(
                    self.inputs.country, self.settings.nowcast.holidays, self.origin.year
                ),
            )
            made = ensemble(evidence, lambda name: self._stream(f"{measure} by {name}"), self._members)
        if made is None:
            raise self._declined(measure)
        people = self.inputs.population or np.inf
        members = {name: np.minimum(draws, people) for name, draws in made.members.items()}
        made = replace(made, draws=np.minimum(made.draws, people), members=members)
        return Forecast(self.origin, evidence.dates, made, own)

    @cached_property
    def series(self) -> dict[str, Observed]:
        """Every measure that the region has: beds without glitches, and counts with their nowcast."""
        beds = {measure: sound_occupancy(self.inputs, measure) for measure in BEDS}
        series = {name: Observed(values, is_census=True) for name, values in beds.items() if len(values)}
        for name in COUNTS:
            with suppress(Declined):
                counts = completed(self.inputs, name, self.settings)
                unknown = counts.unknown.rolling(counts.step.steps(LONGEST_FILLED.days)).min()
                # A year that was filled in has no noise and no season, so the series begins after it.
                if len(values := counts.median.iloc[np.flatnonzero(unknown == 1).max(initial=-1) + 1 :]):
                    draws = counts.draws[:, -len(values) :]
                    series[name] = Observed(values, counts.step, draws if draws.size else None)
        return series

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The day after which the forecast begins: the as-of date, unless all the data stop long before it."""
        newest = max((each.end for each in self.series.values()), default=self.inputs.as_of)
        return newest if self.inputs.as_of - newest > LONGEST_SILENCE else self.inputs.as_of

    @cached_property
    def _recent(self) -> dict[str, Observed]:
        oldest = self.origin - pd.Timedelta(days=PROCESS.fitted_days)
        return {name: each for name, each in self.series.items() if each.end > oldest}

    @cached_property
    def _leading_cases(self) -> dict[str, Observed]:
        """A list leads the other measures by report date: the regression was learned on such counts, and they
        hold the cases that have no onset.
        """
        cases = self.inputs.cases
        if cases is None or cases.by_report is None or cases.from_versions or "cases" not in self._recent:
            return {}
        reported = cases.by_report["value"].loc[self._recent["cases"].values.index[0] :]
        return {"cases": Observed(reported, cases.step)} if len(reported) else {}

    @cached_property
    def _neighbours(self) -> dict[str, Observed]:
        """Where the source revises its last counts, theirs are taken to be as incomplete as the region's own."""
        found: dict[str, Observed] = {}
        for name, values in self.inputs.neighbours.items():
            counts = completed(self.inputs, name, self.settings)
            if counts.nowcast and getattr(self.inputs, name).from_versions:
                shares = counts.nowcast.completeness
                by_date = pd.Series(shares, counts.nowcast.dates[-len(shares) :])
                values = values / by_date.reindex(values.index, fill_value=1.0).clip(lower=LEAST_SCALED_SHARE)
            found[name] = Observed(values, counts.step)
        return found

    @cached_property
    def _members(self) -> Mapping[str, Member]:
        if not (self._leading_cases and self.transmission and self.transmission.nowcast):
            return self.members
        return {**self.members, "mechanistic": replace(self.members["mechanistic"], weight=ONSET_LED_WEIGHT)}

    @cached_property
    def _curve_dates(self) -> pd.DatetimeIndex:
        last = self.origin + pd.Timedelta(days=self.days)
        return pd.date_range(end=last, periods=PROCESS.fitted_days + self.days)

    @cached_property
    def _curves(self) -> dict[str, np.ndarray]:
        start, transmission = self.start, self.transmission
        if start is None or transmission is None or self.origin - start.date > LONGEST_SILENCE:
            return {}
        cases, recent_draws = transmission.cases, transmission.recent_draws
        if transmission.step.is_weekly:
            cases, recent_draws = daily_cases(self.inputs, transmission, self.settings)
        return case_led_curves(
            start,
            cases,
            recent_draws,
            transmission.report_delay,
            self._curve_dates,
            self._stream("infections"),
        )

    def _case_led(self, measure: str) -> CaseLed | None:
        own = self.series.get(measure)
        if measure not in COMPARTMENTS or (own and own.step.is_weekly) or not self._curves:
            return None
        assert self.start
        dates, parameters = self._curve_dates, self.start.parameters
        if measure not in BEDS:
            return CaseLed(dates, self._curves[measure], np.full(len(dates), np.nan), np.nan)
        stay = parameters.icu_recovery_days if measure == "icu" else parameters.ward_recovery_days
        return CaseLed(
            dates, self._curves[measure], counted_capacity(self.inputs, measure, dates).to_numpy(), stay
        )

    def _declined(self, measure: str) -> Declined:
        name = f"{BED_NAMES[measure]} beds".replace("Ward", "ward") if measure in BEDS else measure
        if measure in self._recent:
            reason, why = Reason.SERIES_TOO_SHORT, "there are not yet two weeks of them"
        elif measure in self.series:
            reason, why = Reason.STALE_DATA, f"their data stop on {self.series[measure].end:%Y-%m-%d}"
        else:
            reason, why = Reason.NO_DATA, f"there is no settled count up to {self.inputs.as_of:%Y-%m-%d}"
        return Declined(reason, f"No forecast of {name}: {why}.")

    def _stream(self, purpose: str) -> np.random.Generator:
        return seeded(self.inputs.region, self.inputs.as_of, f"forecast of {purpose}")
