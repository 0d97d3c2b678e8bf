"""Find a municipality by its name, which several may share."""

import re
from collections.abc import Collection
from functools import cache

from flows.places.municipalities import municipalities
from flows.regions import colombian_code, normalise, parent_region, region_code, region_name
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message

# A file's region that is given one of these names alone is more likely the place abroad.
_BETTER_KNOWN_ABROAD = re.compile(
    "buenos aires|california|cartago|filadelfia|florida|genova|ginebra|la plata|linares|madrid|malaga|marsella"
    "|miranda|monterrey|pamplona|potosi|san antonio|san diego|san jose|san miguel|san sebastian|santo domingo"
    "|segovia|sevilla|tenerife|trujillo|valencia|victoria|zaragoza"
)


@cache
def _codes_by_name() -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for code, names in municipalities().items():
        for name in names:
            codes.setdefault(normalise(name), []).append(code)
    return codes


def municipalities_named(text: str) -> list[str]:
    """From `Ibagué`, `La Unión, Nariño` or `La Unión (Nariño)`."""
    name, *rest = re.split(r"[,(]", text, maxsplit=1)
    codes = _codes_by_name().get(normalise(name), [])
    department = colombian_code(rest[0]) if rest else None
    return [code for code in codes if not rest or parent_region(code) == department]


def full_name(code: str, name: str | None = None) -> str:
    """With its department, which tells it from any other of that name."""
    parent, name = parent_region(code), name or region_name(code)
    return f"{name}, {region_name(parent)}" if parent and parent_region(parent) else name


def only_one(text: str, codes: Collection[str]) -> str:
    """The one region that a name stands for. If there are several, the user must choose."""
    if len(codes) == 1:
        return next(iter(codes))
    candidates = tuple(Candidate(code, full_name(code)) for code in sorted(codes))
    message = Message(
        "shared_name",
        name=repr(text),
        regions="; ".join(f"{each.value} ({each.label})" for each in candidates),
    )
    raise ChoiceNeededError(message, Choice("region", "region", candidates))


def region_of_file(text: str, stored: Collection[str]) -> str:
    """What --region means for a file: a municipality's name is its code, unless it is a stored label already."""
    codes = municipalities_named(text)
    is_abroad = len(codes) == 1 and _BETTER_KNOWN_ABROAD.fullmatch(normalise(text))
    return text if text in stored or region_code(text) or is_abroad or not codes else only_one(text, codes)
