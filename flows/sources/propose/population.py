"""The columns of a table of populations, which may have one for each age, sex or year."""

import re

from flows.regions import normalise
from flows.sources.messages import Message
from flows.sources.plan.model import Across
from flows.sources.propose.across import labelled, make_long
from flows.sources.propose.draft import Draft
from flows.sources.propose.shapes import use_numbers

_SEX = r"hombres?|mujer(es)?|varones|masculino|femenino|(fe)?males?|(wo)?men|[hmf]"
_AGE = re.compile(
    rf"((?P<sex>{_SEX}|total)[ _]+)?(de |edad[ _]|age[ _])?"
    r"(?P<age>[0-9]{1,3}( ?(-|–|a|to|_) ?[0-9]{1,3})?( a[ñn]os?| years?)?( ?\+| y m[aá]s| and over)?)",
    re.IGNORECASE,
)


def propose_population(draft: Draft) -> None:
    if "population" not in draft.named:
        _find_across(draft)
    people = draft.first("population", "count")
    if people is None and "municipality" in draft and "city" in draft and not draft.first("id", "age"):
        draft.plan.shape = "names"
        draft.use("municipality", "city")
    elif people is None or draft.first("date", "onset", "report", "death_date"):
        raise draft.missing(Message("the_population"), "population")
    else:
        draft.plan.shape = "population"
        use_numbers(draft, people, "population")
        draft.use(draft.first("age_group", "age"), "year")


def _find_across(draft: Draft) -> None:
    written, has_total = draft.table.written, draft.first("population", "count")
    ages = {header: match for header in written if (match := _AGE.fullmatch(written[header]))}
    sexes = {header: header for header in written if re.fullmatch(_SEX, normalise(header))}
    if len(ages) > 2 and not draft.first("age_group", "age"):
        of_all = {
            header: match for header, match in ages.items() if normalise(match["sex"] or "total") == "total"
        }
        labels = {header: match["age"] for header, match in (of_all or ages).items()}
        make_long(draft, "age_group", Across(labels=labels), "population")
    elif len(sexes) == 2 and not has_total:
        make_long(draft, "sex", Across(labels=sexes), "population")
    elif (years := labelled(draft, "year")) and not has_total:
        make_long(draft, "year", Across(like=years[0]), "population")
