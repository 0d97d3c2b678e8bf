"""Choose, from a region's cut data, the one source that speaks for each quantity."""

from collections.abc import Callable, Hashable, Iterable, Iterator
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
    country: str | None = None  # whose holidays it keeps, where its code tells
    neighbours: dict[Counted, pd.Series] = field(default_factory=dict)  # the total of the places around
    notified: Notified | None = None  # the cases before any repair
    is_brief: bool = False  # one of many weekly municipalities, whose results keep only their last weeks
    # What has been worked out from these inputs, so that each nowcast is made once.
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def sources(self) -> Sources:
        return Sources(
            *(counts.source if counts else None for counts in (self.cases, self.deaths, self.admissions))
        )

    @property
    def leading(self) -> Counted:
        """With no cases, admissions are the best sign of transmission that the region has."""
        return "admissions" if self.admissions and not self.cases else "cases"

    @property
    def step(self) -> TimeStep:
        """That of the series that leads the region: its cases, or else its admissions."""
        leading = self.cases or self.admissions or self.deaths
        return leading.step if leading else DAY


def load_inputs(
    cutter: Cutter, region: str, as_of: date, settings: MethodSettings, sources: Sources = ANY_SOURCES
) -> RegionInputs:
    cuts = cutter.cut(region, as_of)
    lenders = _borrow_mobility(cutter, region, as_of, cuts)
    mobility = {
        name: Mobility(lender, _wide(cuts[name], cuts[name].frames)) for name, lender in lenders.items()
    }
    inputs = inputs_from(cutter, cuts, region, pd.Timestamp(as_of), settings, sources)
    return replace(inputs, mobility=mobility)


def _with_neighbours(inputs: RegionInputs, cuts: Cuts, settings: MethodSettings) -> RegionInputs:
    """Daily COVID-19 has regressions of its own, which use none, so only the nowcast of its lists needs them."""
    cases = inputs.cases
    if (
        settings.preset == DEFAULT_PRESET
        and cases
        and not cases.step.is_weekly
        and (cases.reports is None or cases.from_versions)
    ):
        return inputs
    counts: dict[Counted, Cases | None] = {"cases": inputs.cases, "admissions": inputs.admissions}
    day = inputs.as_of.date()
    found = {name: neighbours_of(cuts, inputs.region, day, name, own) for name, own in counts.items() if own}
    return replace(inputs, neighbours={name: each for name, each in found.items() if each is not None})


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

    def offered(read: Callable[..., Counts | None], chosen: str | None, *own: str) -> Iterator[Counts | None]:
        names = [chosen] if chosen else [*own, *settings.case_sources]
        return (read(name, cuts[name], as_of, treatment) for name in names if name in cuts)

    def with_its_table(read: Callable[..., Cases | None], measure: Counted) -> Callable[..., Cases | None]:
        def judged(source: str, cut: SourceCut, day: pd.Timestamp, treatment: Treatment) -> Cases | None:
            faults = table_faults(everywhere, cut, source, measure, day)
            counts = read(source, cut, day, replace(treatment, table=faults))
            return counts and replace(
                counts, table=faults, joined=cut.joined, missing_years=cut.missing_years
            )

        return judged

    cases = _first_current(offered(with_its_table(cases_in, "cases"), sources.cases), as_of)
    if cases and cases.thinned:  # the list's rarer events follow its cases
        treatment = replace(treatment, time_step="week")
    # A table of deaths comes first, unless its last days fall short and cannot be corrected.
    deaths = sorted(
        filter(None, offered(deaths_in, sources.deaths, "deaths")),
        key=lambda each: each.source == "deaths" and each.reports is None and each.unsettled_days > 0,
    )
    beds = {
        name: cuts[source].series(name)
        for source in ("icu", "ward")
        if source in cuts
        for name in cuts[source].frames
    }
    admissions = _first_current(
        offered(with_its_table(admissions_in, "admissions"), sources.admissions, "admissions"), as_of
    )
    lead = cases or admissions or Cases("", as_of)
    beside = everywhere.regions(lead.source, "cases" if cases else "admissions")
    is_country = lead.source == "jhu" and len(region) == 2
    inputs = RegionInputs(
        region=region,
        as_of=as_of,
        place=place,
        excluded=excluded,
        cases=cases,
        deaths=_first_current(deaths, as_of),
        beds=beds,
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
        country=region
        if is_country
        else country_of(region, beside, None if lead.step.is_weekly else lead.reports),
    )
    return _with_neighbours(inputs, everywhere, settings)


def place_settings(settings: MethodSettings, region: str) -> PlaceSettings:
    for name, place in settings.places.items():
        if name.casefold() == region.casefold() or [region] in (
            [region_code(name)],
            municipalities_named(name),
        ):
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
