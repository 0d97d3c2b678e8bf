"""What a stored series counts. The values are stored, so never rename one."""

from enum import StrEnum


class Measure(StrEnum):
    # From line lists and triangles. `report_date` is the day on which the row became known. `date` is the
    # onset or the death, and is null for a case with no onset. A day with no row had no event.
    LISTED_CASES = "listed_cases"
    LISTED_IMPORTED = "listed_imported"  # the imported ones among LISTED_CASES
    LISTED_DEATHS = "listed_deaths"
    LISTED_ADMISSIONS = "listed_admissions"  # `date` is the admission to hospital
    # What a list shows of its suspects. The first is not among LISTED_CASES, and has the same two dates.
    LISTED_RULED_OUT = "listed_ruled_out"
    # The same rows: `date` is the notification, and `report_date` the discard.
    LISTED_DISCARDS = "listed_discards"
    # `date` is the notification. An unsettled row adds 1 on that day, and takes it away on the day that settles it.
    LISTED_PENDING = "listed_pending"

    # Parts of LISTED_CASES, as are those of `AGE_SEX`. `date` is the Sunday that starts the case's week.
    LISTED_SEVERE = "listed_severe"
    LISTED_ADMITTED = "listed_admitted"
    LISTED_CONFIRMED = "listed_confirmed"  # `report_date` is the confirmation, where the list dates it

    # The rest have `date` alone, and a day with no row is unknown. In a table of versions, `report_date` is
    # the day on which the value was published.
    CASES_BY_REPORT = "cases_by_report"
    CASES_BY_ONSET = "cases_by_onset"
    IMPORTED = "imported"  # the imported ones among the daily cases
    SEVERE_CASES = "severe_cases"  # the severe ones among them
    DEATHS = "deaths"
    ADMISSIONS = "admissions"  # new admissions to hospital
    DOSES = "doses"  # vaccine doses given
    CUMULATIVE_CASES = "cumulative_cases"
    CUMULATIVE_DEATHS = "cumulative_deaths"
    CUMULATIVE_RECOVERED = "cumulative_recovered"
    ICU = "icu"
    ICU_CAPACITY = "icu_capacity"
    WARD = "ward"
    WARD_CAPACITY = "ward_capacity"

    # Google: percent change from the baseline.
    RETAIL = "retail"
    GROCERY = "grocery"
    PARKS = "parks"
    TRANSIT = "transit"
    WORKPLACES = "workplaces"
    RESIDENTIAL = "residential"
    # Apple: an index that is 100 on 13 January 2020. Its public-transport mode is TRANSIT too.
    DRIVING = "driving"
    WALKING = "walking"

    # No date. The whole population; its age groups are named by `age_group_measure`.
    POPULATION = "population"


AGE_GROUP_PREFIX = "population_from_"


def age_group_measure(age_from: int) -> str:
    return f"{AGE_GROUP_PREFIX}{age_from}"


AGE_GROUP_YEARS, _OLDEST_GROUP = 5, 80
AGE_GROUPS = (
    *(f"{age}-{age + AGE_GROUP_YEARS - 1}" for age in range(0, _OLDEST_GROUP, AGE_GROUP_YEARS)),
    f"{_OLDEST_GROUP}+",
    "unknown",
)
SEXES = ("female", "male", "unknown")
# By stratum, as in `female 5-9`, the measure of a list's cases in it.
AGE_SEX = {f"{sex} {ages}": f"listed_{sex}_{ages}" for ages in AGE_GROUPS for sex in SEXES}
STRATA = (Measure.LISTED_SEVERE, Measure.LISTED_ADMITTED, Measure.LISTED_CONFIRMED, *AGE_SEX.values())
SUSPECTS = (Measure.LISTED_RULED_OUT, Measure.LISTED_DISCARDS, Measure.LISTED_PENDING)
LISTED = frozenset(
    {
        Measure.LISTED_CASES,
        Measure.LISTED_IMPORTED,
        Measure.LISTED_DEATHS,
        Measure.LISTED_ADMISSIONS,
        *SUSPECTS,
        *STRATA,
    }
)
CUMULATIVE = frozenset({Measure.CUMULATIVE_CASES, Measure.CUMULATIVE_DEATHS, Measure.CUMULATIVE_RECOVERED})
# What a list's measures are called in a weekly table. A region may have some years in each form.
BY_WEEK: dict[str, Measure] = {
    Measure.LISTED_CASES: Measure.CASES_BY_REPORT,
    Measure.LISTED_SEVERE: Measure.SEVERE_CASES,
    Measure.LISTED_DEATHS: Measure.DEATHS,
    Measure.LISTED_ADMISSIONS: Measure.ADMISSIONS,
}
# The forms in which a source can give cases, deaths and admissions.
EVENT_COUNTS = {
    "cases": (
        Measure.LISTED_CASES,
        Measure.CASES_BY_REPORT,
        Measure.CUMULATIVE_CASES,
        Measure.CASES_BY_ONSET,
    ),
    "deaths": (Measure.LISTED_DEATHS, Measure.DEATHS, Measure.CUMULATIVE_DEATHS),
    "admissions": (Measure.LISTED_ADMISSIONS, Measure.ADMISSIONS),
}


def quantity(measure: str) -> str:
    """What a measure counts, whatever its form: daily and cumulative deaths are both `deaths`."""
    if measure.startswith(AGE_GROUP_PREFIX):
        return "ages"
    if measure in (Measure.IMPORTED, Measure.LISTED_IMPORTED, Measure.SEVERE_CASES, *SUSPECTS, *STRATA):
        return "cases"
    return next((name for name, forms in EVENT_COUNTS.items() if measure in forms), measure)
