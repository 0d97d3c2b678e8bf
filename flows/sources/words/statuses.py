"""What a word in a column of case status, classification or test results says of its row."""

import re
from enum import StrEnum

from flows.sources.cells.cell import is_missing
from flows.sources.words.codes import code_of
from flows.sources.words.diseases import disease_in


class Verdict(StrEnum):
    CASE = "cases"  # a word on something else, such as severity
    PENDING = "pending"  # suspected, probable or awaiting a result
    CONFIRMED = "confirmed"  # or a positive test
    DISCARDED = "discarded"
    NEGATIVE = "negative"
    UNKNOWN = "unknown"


# Those under which a plan lists a column's values.
LISTED_VERDICTS = [verdict for verdict in Verdict if verdict != Verdict.UNKNOWN]

# The first that fits decides. Words have no accents or punctuation.
_WORDS = {
    Verdict.UNKNOWN: r"\b(no|not|non|nao|nicht|un) ?(confirm|bestatig)",  # not yet, or not at all
    Verdict.CASE: r"\b(no|not|sin|por|non|nao|nicht|un) ?(descart|discard|exclu|ausgeschl|conclu|clas+ifi)",
    Verdict.DISCARDED: (
        r"\b(descart\w*|discard\w*|ruled out|exclu(ded|id[oa]|e?s?)|rejected|rejetee?|ecartee?|infirmee?|verworfen"
        r"|ausgeschlossen|(anulad|eliminad|cancelad)[oa]|annulee?|deleted|duplica\w+|doublon|error de digitacion"
        r"|invalidado por epidemiologia|kein fall|no cumple)\b"
        r"|\b(not? (a |an |es |es un |es una |un )?|non ?|nao (e )?|pas un )(caso|case|cas)\b"
    ),
    Verdict.NEGATIVE: (
        r"\b(negati[vf]\w*|neg|(no|not|non|nao|nicht|un|in) ?(detect|rea[ck]t|reagent|nachgewiesen|nachweisbar)\w*)\b"
    ),
    Verdict.CONFIRMED: (
        r"\b(confirm\w*|\w*bestatigt\w*|positi[vf]\w*|pos|detect\w+|nachgewiesen|rea[ck]ti[vf][oae]?|reagente|nexo"
        r"|epi ?link\w*|laborator\w+)\b"
    ),
}
_PENDING = re.compile(
    r"\b(probab|provav|wahrscheinl|sospech|suspe[ci]|verdacht|pos+ib|presun|presum|pend|estudio|investiga|proces"
    r"|espera|aguard|await|en attente|en cours|ausstehend)"
)
_STILL_A_CASE = re.compile(
    r"\b(compatib|[ck]lini[cqs]|inde?termin|inconclu|equivoc|invalid"
    r"|inadecuad|insuficien|ignorad|desconoc|unknown|inconnu|unbekannt|missing|otr[oa]|other"
    r"|leve|moderad|grave|critic|mild|moderate|severe|alarm|warning|asintom|sintom|asymptom|symptom|import"
    r"|local|autoct|relacionad|comunit|communit|recuper|recover|cura|alta|discharg|released|activ|viv[oa]|alive"
    r"|fallec|muert|dead|death|died|deceas|fatal|obito|casa|home|hospital|uci|icu|ambulator|isolat|aisla|total|nuev|new)"
    r"|^(casos?|cases?|todos|all)$|\b(sin|no|not|nao) (dato|informacion|muestra|resultado|aplica|done|tested|realizad)"
)
_PATTERNS = {verdict: re.compile(pattern) for verdict, pattern in _WORDS.items()}


def verdict_of(text: str) -> Verdict:
    if is_missing(text):
        return Verdict.CASE
    words = code_of(text)
    fitting = [verdict for verdict, pattern in _PATTERNS.items() if pattern.search(words)]
    if fitting[:1] == [Verdict.NEGATIVE] and re.search(r"\b(positi[vf]|confirmad|confirmed)", words):
        return Verdict.CONFIRMED  # "IgM negativo, PCR positivo"
    if fitting:
        return fitting[0]
    if _PENDING.search(words):
        return Verdict.PENDING
    return Verdict.CASE if _STILL_A_CASE.search(words) or disease_in(text) is not None else Verdict.UNKNOWN
