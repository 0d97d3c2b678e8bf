"""Recognise what a column holds from its header, whatever its case, accents, spaces and small words."""

import re
from functools import lru_cache

from flows.regions import normalise
from flows.sources.words.header_patterns import PATTERNS, PLACE_WORDS, SO_FAR

_SMALL_WORDS = {"de", "del", "la", "el", "los", "las", "en", "por", "of", "the", "by", "in", "o"}
_ACCENTS_OPTIONAL = str.maketrans({letter: f"{normalise(letter)}?" for letter in "áéíóúñ"})
_COMPILED = [
    (role, rank, re.compile(pattern.translate(_ACCENTS_OPTIONAL)))
    for role, patterns in PATTERNS.items()
    for rank, pattern in enumerate(patterns)
]
ROLES = tuple(PATTERNS)

# Words that tell what a longer text is about: "Casos de dengue", a sheet called "UCI adultos".
_KIND_WORDS = {
    "icu": r"\b(uci|icu)s?\b|intensiv",
    "ward": r"\bwards?\b|hospitali|\bhosp\b|\bgeneral",
    "deaths": r"\b(muertes|muertos|fallecid[oa]s|fallecimientos|defunciones|decesos|deaths?|mortalidad)\b",
    "cases": r"\b(casos|cases|contagios|infections|confirmados|confirmed|positivos|positives|detections)\b",
    "admissions": r"\b(admissions|admisiones|ingresos|hospitali[sz]ations|hospitalizaciones)\b",
    "doses": r"\b(doses|dosis)\b",
}
_ALL_GROUPS = re.compile(
    r"total(es)?( general| geral)?|(ins)?gesamt|ensemble|tous"
    r"|tod[oa]s( las edades)?|all( ages)?|both( sexes)?|ambos( sexos)?"
)
_CODE_WORDS = re.compile(
    r"\b(cod|codigo|code|id|ubigeo|estrato|fips|zip|postal|lat|latitude?|lon|long|longitude?)\b"
)
_NOT_NEW_EVENTS = re.compile(
    r"\b(rates?|tasas?|per|pct|100 ?(k|000|mil)|milli?on\w*|media|avg|mean|7 ?d\w*|(?<!positive )tests"
    r"|pruebas(?! positivas))\b|percent|porcent|propor[ct]|promedio|average|smoothed|rolling|movil|activ[oe]"
    r"|recuperad|recovered|muestras|vacun|vaccin|descartad|discarded|negativ|graves|severe|positivi[td]"
)


def words_of(header: str) -> str:
    return normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.replace("%", " percent ")))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    words = words_of(header).split()
    return "".join([word for word in words if word not in _SMALL_WORDS] or words)


@lru_cache(maxsize=4096)
def recognise(header: str) -> tuple[str, int] | None:
    """The header's role, and the rank of the pattern that gave it. A unit in brackets is ignored."""
    if len(header) > 80 or not any(map(str.isalpha, header)):
        return None
    for key in dict.fromkeys((header_key(header), header_key(re.sub(r"[(\[][^%0-9]*[)\]]$", "", header)))):
        for role, rank, pattern in _COMPILED:
            if pattern.fullmatch(key):
                return role, rank
    return None


def role_of(header: str) -> str | None:
    return (recognise(header) or (None,))[0]


def kind_named(text: str, wanted: str | None = None) -> str | None:
    """The kind of count, such as "cases" or "icu", that a header, a label or a sheet's title speaks of."""
    words = words_of(text)
    kinds = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, words)]
    # "Hospitalizaciones" are a ward's patients or its admissions, whichever the file was given as.
    return wanted if wanted == "admissions" and wanted in kinds else next(iter(kinds), None)


def is_all_groups(text: str) -> bool:
    """Whether a label among ages, sexes or other groups stands for their total."""
    return text in ("0+", "00+") or _ALL_GROUPS.fullmatch(normalise(text)) is not None


def is_not_new_events(text: str, kind: str | None = None) -> bool:
    """Whether it names a rate, an average, or a count such as active cases or tests."""
    words = re.sub("vacun|vaccin", "", words_of(text)) if kind == "doses" else words_of(text)
    return _NOT_NEW_EVENTS.search(words) is not None


def says_cumulative(text: str) -> bool:
    return re.search(rf"\b{SO_FAR}\b", words_of(text)) is not None


def says_onset(text: str) -> bool:
    return re.search(r"onset|sintomas|symptom|\bfis\b", words_of(text)) is not None


def names_a_code(header: str) -> bool:
    """Whether a column's numbers are labels or coordinates, which count nothing."""
    return _CODE_WORDS.search(words_of(header)) is not None


def whose_place(header: str) -> str | None:
    """Whether a place's header says occurrence, residence or notification."""
    words = words_of(header).split()
    for place, pattern in PLACE_WORDS.items():
        said = [word for word in words if re.fullmatch(pattern.translate(_ACCENTS_OPTIONAL), word)]
        if any(len(word) > 1 or word == words[-1] for word in said):
            return place
    return None
