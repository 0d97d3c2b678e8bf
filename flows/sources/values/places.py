"""The region that a label names, given what its column is known to hold."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from flows.places.by_name import municipalities_named
from flows.places.municipalities import municipalities
from flows.regions import (
    ABROAD,
    BOGOTA,
    BOGOTA_CITY,
    COLOMBIA,
    CUNDINAMARCA,
    DEPARTMENTS,
    DISTRICTS,
    LOCALITIES,
    UNKNOWN_PLACE,
    colombian_code,
    country_code,
    country_of_alpha3,
    normalise,
    region_name,
)
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column
from flows.sources.values.numbers import parse_number
from flows.sources.words.codes import code_of
from flows.sources.words.headers import header_key

_NOT_A_PLACE = re.compile(
    r"|unknown|unassigned|sin (dato|datos|informacion|localidad|asignar)|fuera de bogota|exterior"
)
_THE_WHOLE = re.compile(
    r"(grand |gran )?(total|todos|todas|all|nacional|national|nat|world|global)"
    r"( (nacional|general|geral|pais|colombia|bogota))?"
)
_SAYS_CODE = re.compile(r"country|pais|state|iso|code")
# Districts that SIVIGILA lists as departments, where `flows.regions` does not know them as such.
_DISTRICTS = {"9": "CO-08001", "14": "CO-13001", "48": "CO-47001", "cali": "CO-76001"}
_ABROAD = re.compile(r"1|1[0-9]{3}|exterior.*")


def is_the_whole(label: str) -> bool:
    return _THE_WHOLE.fullmatch(normalise(label)) is not None


def place_labels(values: Collection[str], header: str) -> set[str]:
    """The values that name a place. Among codes of two letters, so do NA, ND and SD: Namibia, the Dakotas, Sudan."""
    labels = {text for text in values if not (is_missing(text) or _NOT_A_PLACE.fullmatch(normalise(text)))}
    codes = [label for label in labels if re.fullmatch("[A-Z]{2}", label)]
    are_codes = len(codes) > len(labels) / 2 if labels else _SAYS_CODE.search(header_key(header)) is not None
    return labels | ({"NA", "ND", "SD"}.intersection(values) if are_codes else set())


def as_locality(label: str) -> str | None:
    code = colombian_code(re.sub(r"^[0-9]+\W+(?=[^\W0-9])", "", label))
    return code if code in LOCALITIES else None


def as_colombian(label: str, role: str) -> str | None:
    """A DIVIPOLA code, or the name of the country, a department or a district."""
    if parse_number(label, ".") is not None:
        return divipola_code(label)
    code = None if role in ("city", "municipality") else colombian_code(label)
    return None if code in LOCALITIES else code


def as_country(label: str, role: str) -> str | None:
    return country_code(label) or (country_of_alpha3(label) if role == "country" else None)


def beyond_doubt(label: str) -> str | None:
    """Our own codes, and the few names that mean one place in any table. Colômbia is a town in Brazil."""
    code = colombian_code(label)
    if label.upper().startswith("CO-") or label.casefold() == "colombia":
        return code
    return code if code in (BOGOTA, *DISTRICTS) and not label.isdigit() else None


def divipola_code(text: str) -> str | None:
    """A code however a spreadsheet wrote it: 05001, 5001, 5001.0, 5.001, 11,001, or 5.03 for 05030."""
    number = parse_number(text, ".")
    if number is None or not 0 < number < 100_000:
        return colombian_code(text) if text.upper().startswith("CO-") else None
    return colombian_code(str(round(number if number.is_integer() else number * 1000)))


def department_code(text: str) -> str | None:
    """A department, or a district that stands for one."""
    code = _DISTRICTS.get(code_of(text)) or divipola_code(text) or colombian_code(text)
    return None if code == COLOMBIA or code in LOCALITIES else code


def divipola_region(departments: Sequence[str], parts: Sequence[str]) -> str:
    """The smallest place that a row's cells name: `73` and `001`, or `Tolima` and `Ibagué`, are CO-73001."""
    larger = max(filter(None, map(department_code, departments)), key=len, default=None)
    for text in parts:
        code = code_of(text)
        if len(whole := divipola_code(text) or "") > len(ABROAD):
            return whole[:5] if whole.endswith("000") else whole
        if larger and code.isdigit() and 0 < int(code) < 1_000 and larger in DEPARTMENTS:
            return f"{larger}{code:0>3}"
        if larger == CUNDINAMARCA and colombian_code(text) == BOGOTA and not code.isdigit():
            return BOGOTA_CITY  # its capital, but no part of it
        named = municipalities_named(re.split("[,(]", text)[0]) or [colombian_code(text) or ""]
        named = [
            each for each in named if each in municipalities() and (not larger or each[:5] == larger[:5])
        ]
        if len(named) == 1:
            return named[0]
    is_foreign = any(_ABROAD.fullmatch(code_of(text)) for text in (departments or parts))
    return larger or (ABROAD if is_foreign else UNKNOWN_PLACE)


def municipality_names(codes: Column, names: Column) -> dict[str, str]:
    """The name of each DIVIPOLA code: DANE's, or else one that the table gives beside it."""
    name_of = np.zeros(len(codes.values), dtype=names.codes.dtype)
    name_of[codes.codes] = names.codes
    beside = {
        divipola_code(text): names.values[index] for text, index in zip(codes.values, name_of, strict=True)
    }
    return {
        code: _titled(name) if region_name(code) == code else region_name(code)
        for code, name in beside.items()
        if code and not is_missing(name)
    }


def _titled(name: str) -> str:
    return re.sub(r"(?<= )(De|Del|La|Las|Los|El|Y)\b", lambda word: word[0].lower(), name.title())
