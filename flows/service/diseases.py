"""Which diseases a night covers, and what can be refused before Prefect takes its seconds to start."""

from collections.abc import Sequence
from datetime import date

from flows.errors import InputError, RunError
from flows.inputs.selection import case_data_range, select_regions
from flows.settings import Settings
from flows.steps.publish import Outcome, about, describe_error, refuse_as_of
from storage.database import Database
from storage.ingested.series import stored_series
from storage.measures import EVENT_COUNTS
from storage.queries import stored_diseases


class DiseasesFailed(RunError):
    """Some diseases of a night failed. `outcomes` are those of the others, which are published."""

    def __init__(self, errors: dict[str, Exception], outcomes: Sequence[Outcome]) -> None:
        super().__init__(errors, outcomes)
        self.errors, self.outcomes = errors, outcomes

    def __str__(self) -> str:
        lines = [f"{name} failed: {describe_error(error)}" for name, error in self.errors.items()]
        done = ", ".join(outcome.disease for outcome in self.outcomes)
        return "\n".join([*lines, f"Not held back: {done}."] if done else lines)


def nightly_diseases(database: Database, settings: Settings) -> list[str]:
    """A disease that is only stored needs cases or admissions: a population table alone would fail every night."""
    counts = (*EVENT_COUNTS["cases"], *EVENT_COUNTS["admissions"])
    return settings.nightly_diseases(
        [name for name in stored_diseases(database) if len(stored_series(database.for_disease(name), counts))]
    )


def settings_or_shared(settings: Settings, disease: str) -> Settings:
    """A mistake in a disease's section fails its own run, and must not also cost the alert that says so."""
    try:
        return settings.for_disease(disease)
    except InputError:
        return settings


def refuse_hopeless_run(
    database: Database, settings: Settings, regions: Sequence[str] | None, as_of: date | None, *, fetch: bool
) -> None:
    """Raise if the date or a region is wrong for every disease. The flow deals with all else, and alerts."""
    refuse_as_of(as_of)
    if not (as_of or regions):
        return
    refusals = []
    for name in nightly_diseases(database, settings):
        own, stored, codes = settings_or_shared(settings, name), database.for_disease(name), None
        try:
            codes = select_regions(stored, regions or own.regions)
            refuse_as_of(as_of, case_data_range(stored, codes, own.case_sources))
            return
        except RunError:
            return
        except InputError as error:
            if fetch and codes is None:
                return  # a feed may bring the region
            refusals.append(about(name, str(error)))
    if refusals:
        raise InputError(" ".join(refusals))
