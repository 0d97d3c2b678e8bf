"""Choose, from a region's cut data, the one source to use for each quantity."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from estimation.time_step import DAY, TimeStep
from flows.diseases import DEFAULT_PRESET
from flows.inputs.counts import Cases, Counted, Deaths, admissions_in, cases_in, deaths_in
from flows.inputs.cut import Cuts, Cutter, SourceCut, digest
from flows.inputs.holidays import country_of
from flows.inputs.neighbours import neighbours_of
from flows.inputs.notified import Notified, notified_in
from flows.inputs.steps import Treatment
from flows.inputs.table import table_faults
from flows.places.by_name import municipalities_named
from flows.places.municipalities import projected_population
from flows.regions import known_population, parent_region, region_code
from flows.settings import MethodSettings, PlaceSettings
from storage.measures import AGE_GROUP_PREFIX, CUMULATIVE, Measure

# Feeds are published at different hours, so one that is a day or two behind still counts as current.
CURRENT_WITHIN = pd.Timedelta(days=2)
MOBILITY_PROVIDERS = ("google", "apple")

Counts = TypeVar("Counts", Cases, Deaths)


class Sources(NamedTuple):
    """Where each count must come from. None leaves it to the configured order."""

    cases: str | None = None
    deaths: str | None = None
    admissions: str | None = None


ANY_SOURCES = Sources()


@dataclass(frozen=True)
class Mobility:
    region: str  # whose series it is: a region with none borrows that of the region around it
    values: pd.DataFrame  # a row a day, a column a category or mode


@dataclass(frozen=True)
class RegionInputs:
    """All that a run, a replay or a backtest knows of a region on an as-of date."""

    region: str
    as_of: pd.Timestamp
    place: PlaceSettings
    excluded: list[pd.Timestamp]
    cases: Cases | None
    deaths: Deaths | None
    beds: dict[str, pd.Series]  # by measure; a day with no report has no row
    mobility: dict[str, Mobility]  # by provider
    jhu: pd.DataFrame  # its cumulative series, by measure
    population: float | None
    ages: dict[int, float]  # people by the age at which their group starts; empty if unknown
    checksums: dict[str, str]  # of the snapshots read, by source
    digest: str
    admissions: Cases | None = None
    doses: pd.Series | None = None  # a day with no report has no row
    country: str | None = None  # whose public holidays apply, if known
    neighbours: dict[Counted, pd.Series] = field(default_factory=dict)  # the total of the places around
    notified: Notified | None = None  # the cases before any repair
    is_brief: bool = False  # one of many weekly municipalities, whose results keep only their last weeks
    # Results computed from these inputs, so that each nowcast is made once.
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def sources(self) -> Sources:
        chosen = (self.cases, self.deaths, self.admissions)
        return Sources(*(counts.source if counts else None for counts in chosen))

    @property
    def leading(self) -> Counted:
        """With no cases, admissions are the best sign of transmission that the region has."""
        return "admissions" if self.admissions and not self.cases else "cases"

    @property
    def step(self) -> TimeStep:
        """The time step of the cases, or else of the admissions, or else of the deaths."""
        leading = self.cases or self.admissions or self.deaths
        return leading.step if leading else DAY


def load_inputs(
    cutter: Cutter, region: str, as_of: date, settings: MethodSettings, sources: Sources = ANY_SOURCES
) -> RegionInputs:
    cuts = cutter.cut(region, as_of)
    lenders = _borrow_mobility(cutter, region, as_of, cuts)
    mobility = {name: Mobility(code, _wide(cuts[name], cuts[name].frames)) for name, code in lenders.items()}
    inputs = inputs_from(cutter, cuts, region, pd.Timestamp(as_of), settings, sources)
    return replace(inputs, mobility=mobility)


def _neighbours(inputs: RegionInputs, cuts: Cuts, settings: MethodSettings) -> dict[Counted, pd.Series]:
    """The regressions for daily COVID-19 use no neighbours, so there only the nowcast of a line list needs them."""
    cases, day = inputs.cases, inputs.as_of.date()
    is_daily_covid = settings.preset == DEFAULT_PRESET and not inputs.step.is_weekly
    if is_daily_covid and cases and (cases.reports is None or cases.from_versions):
        return {}
    counts: dict[Counted, Cases | None] = {"cases": cases, "admissions": inputs.admissions}
    found = {name: neighbours_of(cuts, inputs.region, day, name, own) for name, own in counts.items() if own}
    return {name: each for name, each in found.items() if each is not None}


def inputs_from(
    everywhere: Cuts,
    cuts: dict[str, SourceCut],
    region: str,
    as_of: pd.Timestamp,
    settings: MethodSettings,
    sources: Sources = ANY_SOURCES,
) -> RegionInputs:
    """`cuts` are the region's own, and `everywhere` gives those of the other places."""
    place = place_settings(settings, region)
    excluded = [pd.Timestamp(day) for day in (*settings.excluded_dates, *place.excluded_dates)]
    treatment = Treatment(excluded, settings.time_step, settings.week_step, settings.nowcast.max_delay)
    for_cases = [sources.cases] if sources.cases else settings.case_sources
    cases = _choose_cases(everywhere, cuts, "cases", for_cases, as_of, treatment)
    if cases and cases.thinned:  # deaths and admissions are rarer than cases, so they are counted by week too
        treatment = replace(treatment, time_step="week")
    for_deaths = [sources.deaths] if sources.deaths else ["deaths", *settings.case_sources]
    deaths = _choose_deaths(cuts, for_deaths, as_of, treatment)
    for_admissions = [sources.admissions] if sources.admissions else ["admissions", *settings.case_sources]
    admissions = _choose_cases(everywhere, cuts, "admissions", for_admissions, as_of, treatment)
    bed_cuts = [cuts[source] for source in ("icu", "ward") if source in cuts]
    inputs = RegionInputs(
        region=region,
        as_of=as_of,
        place=place,
        excluded=excluded,
        cases=cases,
        deaths=deaths,
        beds={name: cut.series(name) for cut in bed_cuts for name in cut.frames},
        mobility={},
        jhu=_wide(cuts["jhu"], CUMULATIVE) if "jhu" in cuts else pd.DataFrame(),
        population=place.population
        or _total(cuts, "population")
        or _total(cuts, "jhu")
        or _shipped_population(region, as_of.year, settings),
        ages=_ages(cuts.get("population")),
        checksums={source: cut.checksum for source, cut in cuts.items()},
        digest=digest(cuts),
        admissions=admissions,
        notified=notified_in(everywhere, cases.source, region, as_of) if cases else None,
        doses=cuts["doses"].series(Measure.DOSES) if "doses" in cuts else None,
        country=_country(everywhere, region, cases or admissions or Cases("", as_of), has_cases=bool(cases)),
    )
    return replace(inputs, neighbours=_neighbours(inputs, everywhere, settings))


def _choose_cases(
    everywhere: Cuts,
    cuts: dict[str, SourceCut],
    measure: Counted,
    sources: Iterable[str],
    as_of: pd.Timestamp,
    treatment: Treatment,
) -> Cases | None:
    """The cases or the admissions, with the reporting faults of the table that they come from."""
    read = cases_in if measure == "cases" else admissions_in

    def from_source(source: str, cut: SourceCut) -> Cases | None:
        faults = table_faults(everywhere, cut, source, measure, as_of)
        counts = read(source, cut, as_of, replace(treatment, table=faults))
        return counts and replace(counts, table=faults, joined=cut.joined, missing_years=cut.missing_years)

    return _first_current((from_source(name, cuts[name]) for name in sources if name in cuts), as_of)


def _choose_deaths(
    cuts: dict[str, SourceCut], sources: Iterable[str], as_of: pd.Timestamp, treatment: Treatment
) -> Deaths | None:
    """A table of deaths comes first, unless its last days are incomplete and cannot be corrected."""
    read = (deaths_in(name, cuts[name], as_of, treatment) for name in sources if name in cuts)
    found = [each for each in read if each]
    found.sort(key=lambda each: each.source == "deaths" and each.reports is None and each.unsettled_days > 0)
    return _first_current(found, as_of)


def _country(everywhere: Cuts, region: str, leading: Cases, *, has_cases: bool) -> str | None:
    if leading.source == "jhu" and len(region) == 2:
        return region
    others = everywhere.regions(leading.source, "cases" if has_cases else "admissions")
    return country_of(region, others, None if leading.step.is_weekly else leading.reports)


def place_settings(settings: MethodSettings, region: str) -> PlaceSettings:
    for name, place in settings.places.items():
        is_same_name = name.casefold() == region.casefold()
        if is_same_name or region_code(name) == region or municipalities_named(name) == [region]:
            return place
    return PlaceSettings()


def _first_current(candidates: Iterable[Counts | None], as_of: pd.Timestamp) -> Counts | None:
    """Sources are never added together: the first that is current wins, or else the least stale."""
    stale = []
    for candidate in filter(None, candidates):
        if candidate.through >= candidate.step.last_whole(as_of - CURRENT_WITHIN):
            return candidate
        stale.append(candidate)
    return max(stale, key=lambda candidate: candidate.through, default=None)


def _borrow_mobility(cutter: Cutter, region: str, as_of: date, cuts: dict[str, SourceCut]) -> dict[str, str]:
    """Add to `cuts` the nearest enclosing region's series for each provider, and say whose each is."""
    lenders = {provider: region for provider in MOBILITY_PROVIDERS if provider in cuts}
    lender = parent_region(region)
    while lender and len(lenders) < len(MOBILITY_PROVIDERS):
        missing = set(MOBILITY_PROVIDERS) - lenders.keys()
        for provider, cut in cutter.cut(lender, as_of, missing, borrower=region).items():
            cuts[provider], lenders[provider] = cut, lender
        lender = parent_region(lender)
    return {provider: lenders[provider] for provider in MOBILITY_PROVIDERS if provider in lenders}


def _wide(cut: SourceCut, measures: Iterable[str]) -> pd.DataFrame:
    held = sorted(measure for measure in measures if measure in cut.frames)
    return pd.DataFrame({str(measure): cut.series(measure) for measure in held}).sort_index()


def _shipped_population(region: str, year: int, settings: MethodSettings) -> int | None:
    """COVID-19 keeps the figures of 2020, on which its published scenarios rest."""
    by_year, fixed = projected_population(region, year), known_population(region)
    return (fixed or by_year) if settings.preset == DEFAULT_PRESET else (by_year or fixed)


def _total(cuts: dict[str, SourceCut], source: str) -> float | None:
    people = cuts[source].series(Measure.POPULATION) if source in cuts else None
    return None if people is None else float(people.sum())


def _ages(cut: SourceCut | None) -> dict[int, float]:
    groups = {
        int(measure.removeprefix(AGE_GROUP_PREFIX)): float(frame["value"].sum())
        for measure, frame in (cut.frames if cut else {}).items()
        if measure.startswith(AGE_GROUP_PREFIX)
    }
    return dict(sorted(groups.items()))
