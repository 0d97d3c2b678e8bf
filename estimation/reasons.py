"""Why a number is missing, or should be read with care. The values are stored, so never rename one."""

from enum import StrEnum


class Reason(StrEnum):
    # A number is missing.
    NO_DATA = "no_data"
    TOO_FEW_CASES = "too_few_cases"
    TOO_FEW_DEATHS = "too_few_deaths"
    SERIES_TOO_SHORT = "series_too_short"
    NO_INFECTIOUS_CASES = "no_infectious_cases"
    NO_ONSET_DATES = "no_onset_dates"
    NO_REPORT_DATES = "no_report_dates"
    DELAY_UNKNOWN = "delay_unknown"
    NO_SERIAL_INTERVAL = "no_serial_interval"
    MODEL_NOT_APPLICABLE = "model_not_applicable"
    TOO_FEW_YEARS = "too_few_years"
    NO_POPULATION = "no_population"
    NO_MOBILITY = "no_mobility"
    NO_CAPACITY = "no_capacity"
    NO_RECENT_RT = "no_recent_rt"
    NO_FIT = "no_fit"
    BEFORE_TURNING_POINT = "before_turning_point"
    SEVERAL_WAVES = "several_waves"
    FAILED_CHECK = "failed_check"
    REGION_FAILED = "region_failed"
    BAD_SCENARIO = "bad_scenario"

    # A number is there, with a caveat.
    START_UP = "start_up"
    PARTIAL_DATA = "partial_data"
    WIDE_WINDOW = "wide_window"
    BIASED_METHOD = "biased_method"
    ONSET_SHARE_SHIFT = "onset_share_shift"
    MOBILITY_LINK_GONE = "mobility_link_gone"
    NATIONAL_MOBILITY = "national_mobility"
    DEFAULT_SEVERITY = "default_severity"
    ASSUMED_ASCERTAINMENT = "assumed_ascertainment"
    INFECTIONS_BOUNDED = "infections_bounded"
    UNANCHORED = "unanchored"
    BEDS_SATURATED = "beds_saturated"
    BEDS_JUMPED = "beds_jumped"
    IMPLAUSIBLE_JUMP = "implausible_jump"
    RUN_BY_WEEK = "run_by_week"
    FROM_VERSIONS = "from_versions"
    STILL_FILLING_IN = "still_filling_in"
    FILLED_DAYS = "filled_days"
    IRREGULAR_REPORTS = "irregular_reports"
    LATE_REPORTS = "late_reports"
    DELAY_TOO_LONG = "delay_too_long"
    ONE_DAY_DUMP = "one_day_dump"
    BEYOND_NO_MEASURES = "beyond_no_measures"
    ASCERTAINMENT_CLIPPED = "ascertainment_clipped"
    PARTS_DIFFER = "parts_differ"
    YEARS_MISSING = "years_missing"
    KIND_CHANGES = "kind_changes"
    STALE_DATA = "stale_data"
    FEED_FAILED = "feed_failed"
    REPORTS_STOPPED = "reports_stopped"
    PENDING_SUSPECTS = "pending_suspects"
    SUSPECTS_DISCOUNTED = "suspects_discounted"
    CORRUPT_DATES = "corrupt_dates"

    # A daily count was moved to other days.
    CATCH_UP = "catch_up"
    WEEKLY_REPORTING = "weekly_reporting"
    DOWNWARD_REVISION = "downward_revision"
    OPENING_BACKLOG = "opening_backlog"
    EXCLUDED = "excluded"


class Declined(Exception):
    """A method has no trustworthy answer for these data."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return self.detail
