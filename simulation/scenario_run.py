"""Run a scenario: settle its start and β0, and turn its phases into each day's β."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.time_step import WEEK
from simulation.defaults import DEFAULT_R0, LARGEST_RT
from simulation.errors import ScenarioError
from simulation.initial_state.state import Start
from simulation.model.parameters import Parameters
from simulation.model.seiihr import COMPARTMENTS, Model, P
from simulation.model.severity import BOGOTA_POPULATION
from simulation.projection import Projection, project_together
from simulation.scenario import GivenStart, Phase, Scenario

# Judgement: older mobility no longer says what today's isolation is.
RECENT_MOBILITY_DAYS = 2 * WEEK


def run_scenario(
    scenario: Scenario,
    *,
    start: Start | None = None,
    isolation: pd.Series | None = None,
    parameters: Parameters | None = None,
    population: float | None = None,
    r0: float = DEFAULT_R0,
) -> Projection:
    """Project a scenario from `start`, a run's state, if one is passed, or else from its own [start].

    `isolation` is A(t) by date. The rest stand in for what the scenario leaves unsaid: `parameters` and
    `population` (Bogotá's by default) for its own start, and `r0` where no recent isolation can give β0.
    """
    isolation = None if isolation is None or isolation.isna().all() else isolation.dropna().sort_index()
    try:
        if start is not None:
            start = start_of(scenario, start)
            beta0 = _own_beta0(scenario, start.unprotected)
            unrestricted = (
                start.unrestricted_beta(isolation_on(start.date, isolation), r0)
                if beta0 is None
                else np.full(len(start.rt), beta0)
            )
        elif scenario.start is not None:
            parameters = (parameters or Parameters()).overridden(scenario.overrides)
            unrestricted = np.array([_own_beta0(scenario, parameters) or parameters.beta_for_rt(r0)])
            start = _given_start(scenario.start, parameters, population or BOGOTA_POPULATION, unrestricted)
            start = start_of(scenario, start)
            _check_dates(scenario, start.date)
        else:
            raise ScenarioError(
                "it has no [start], so it starts from a run. Give one, or add a [start] table."
            )
        model = start.model(scenario.days)
        schedule = _Schedule(scenario, start, model, unrestricted, isolation)
        return project_together(start, model, schedule.beta, 1, unrestricted)[0]
    except ScenarioError as error:
        raise ScenarioError(f"{scenario.source}: {error}") from None


def start_of(scenario: Scenario, start: Start) -> Start:
    """That state, with the scenario's own parameters, vaccination and variants."""
    return replace(
        start,
        parameters=start.parameters.overridden(scenario.overrides),
        forcing=start.forcing.followed_by(scenario.vaccination, scenario.variant, start.date),
    )


def isolation_on(date: pd.Timestamp, isolation: pd.Series | None) -> float | None:
    """The last A known on that date, or None if there is none or it is stale."""
    if isolation is None or isolation.empty:
        return None
    recent = isolation.dropna().sort_index()[date - pd.Timedelta(days=RECENT_MOBILITY_DAYS) : date]
    return None if recent.empty else float(recent.iloc[-1])


def phase_days(scenario: Scenario, date: pd.Timestamp) -> list[int]:
    """The day on which each phase begins, counted from that date: negative if it began before."""
    return [phase.days_after(date.date()) for phase in scenario.phase]


def _own_beta0(scenario: Scenario, parameters: Parameters) -> float | None:
    return scenario.beta0 if scenario.r0 is None else parameters.beta_for_rt(scenario.r0)


def _given_start(given: GivenStart, parameters: Parameters, population: float, beta0: np.ndarray) -> Start:
    population = given.population or population
    others = [getattr(given, name, 0) for name in COMPARTMENTS[P:]]
    if sum(others) >= population:
        raise ScenarioError(
            f"start.population = {population:,.0f} is not allowed. "
            f"Allowed: above {sum(others):,.0f}, the people in the other compartments."
        )
    state = np.array([population - sum(others), *others], dtype=float)[:, np.newaxis]
    rt = Model(parameters).rt(0, state, beta0)
    return Start(pd.Timestamp(given.date), population, parameters, rt, state)


def _check_dates(scenario: Scenario, date: pd.Timestamp) -> None:
    """With the scenario's own start, an entry outside the simulated days can only be a mistake."""
    last = date + pd.Timedelta(days=scenario.days)
    for table, entries in scenario.dated.items():
        for number, entry in enumerate(entries, 1):
            if not 0 <= entry.days_after(date.date()) <= scenario.days:
                given = f"date = {entry.date}" if entry.date else f"day = {entry.day}"
                raise ScenarioError(
                    f"{table}[{number}].{given} is not allowed. Allowed: {date.date()} (day 0) to "
                    f"{last.date()} (day {scenario.days}). Move the {table}, or change start.date or days."
                )


@dataclass(frozen=True)
class _Active:
    """A phase under way, with the β and Rt from which it set out."""

    phase: Phase
    first_day: int
    steps: int
    beta: np.ndarray
    rt: np.ndarray


class _Schedule:
    """Gives β day by day, in order, since a phase sets out from wherever the one before left off."""

    def __init__(
        self, scenario: Scenario, start: Start, model: Model, beta0: np.ndarray, isolation: pd.Series | None
    ) -> None:
        days = phase_days(scenario, start.date)
        self._waiting = deque(sorted(zip(days, scenario.phase, strict=True), key=lambda pair: pair[0]))
        self._active: _Active | None = None
        self._beta = start.beta_for_rt(start.rt)
        self._beta0 = beta0
        self._model = model
        self._mobility = _mobility_by_day(scenario, start.date, isolation)

    def beta(self, day: int, state: np.ndarray) -> np.ndarray:
        """That day's β by draw, given its state (compartments, draws)."""
        while self._waiting and self._waiting[0][0] <= day:
            begins, phase = self._waiting.popleft()
            rt = self._model.rt(day, state, self._beta)
            # A ramp that began before the start has only its remaining steps to take.
            self._active = _Active(phase, day, max(phase.ramp_days + begins - day, 1), self._beta, rt)
            self._beta = self._step(self._active, day, state)
        if self._active is not None:
            self._beta = self._step(self._active, day, state)
        return self._beta

    def _step(self, active: _Active, day: int, state: np.ndarray) -> np.ndarray:
        phase, parameters = active.phase, self._model.parameters
        progress = (day - active.first_day + 1) / active.steps
        if progress > 1 and not phase.pinned and phase.isolation != "mobility":
            return self._beta
        progress = min(progress, 1)
        if phase.rt is not None:
            beta = self._model.beta_for_rt(day, state, active.rt + progress * (phase.rt - active.rt))
            # As the susceptible run out, no β can hold a pinned Rt; it then falls.
            return np.minimum(beta, parameters.beta_for_rt(LARGEST_RT))
        level = self._mobility[day] if phase.isolation == "mobility" else phase.isolation
        target = phase.beta if level is None else parameters.beta_for_isolation(level, self._beta0)
        return active.beta + progress * (target - active.beta)


def _mobility_by_day(scenario: Scenario, date: pd.Timestamp, isolation: pd.Series | None) -> np.ndarray:
    """A on each simulated day, with gaps bridged and the last value held."""
    days = phase_days(scenario, date)
    for number, (phase, day) in enumerate(zip(scenario.phase, days, strict=True), 1):
        if phase.isolation != "mobility" or day > scenario.days:
            continue
        begins = date + pd.Timedelta(days=max(day, 0))
        if isolation is None or isolation.index[0] > begins:
            have = "there is none" if isolation is None else f"it begins on {isolation.index[0].date()}"
            raise ScenarioError(
                f'phase[{number}].isolation = "mobility" needs mobility from {begins.date()}, and {have}. '
                "Ingest it and run, or give a share from 0 to 1."
            )
    if isolation is None:
        return np.empty(0)
    return np.interp(np.arange(scenario.days + 1), (isolation.index - date).days, isolation.clip(0, 1))
