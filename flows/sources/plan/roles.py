"""The groups of roles that columns can have. `words.header_patterns` lists every role."""

DATE_ROLES = (
    "onset",
    "report",
    "diagnosis",
    "notification",
    "death_date",
    "admission_date",
    "week_start",
    "date",
)
WEEK_ROLES = ("week", "report_week")
REPORT_ROLES = ("report", "date", "diagnosis", "notification")
COUNT_ROLES = (
    "cases",
    "cumulative_cases",
    "deaths",
    "cumulative_deaths",
    "count",
    "local",
    "admissions",
    "doses",
)
KINDS = ("cases", "deaths", "admissions", "doses")  # of count
# The roles that a plan gives to a table's columns of numbers.
NUMBER_ROLES = (*KINDS, "local", "imported", "recovered", "occupied", "capacity", "population")
# Their values identify a person. They tell rows apart in memory, and go no further.
IDENTITY_ROLES = ("person", "id_type")
ANY_EVENT = 0  # the event of a list that does not say
EVENT_ROLES = {"cases": "onset", "deaths": "death_date", "admissions": "admission_date"}
# Rows for one place and day that differ in one of these are parts, however few of them there are.
GROUP_ROLES = ("age", "age_group", "sex", "event", "classification", "year")
DIVIPOLA_ROLES = ("municipality", "city", "department")
PLACE_ROLES = ("locality", "municipality", "department", "region", "city", "country")
