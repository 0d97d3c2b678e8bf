"""Tell which disease a label or a header names."""

import re

from flows.regions import normalise

# Each disease's names, in Spanish, English, Portuguese, French and German, without accents.
_NAMES = (
    "dengue",
    "chikungun[yg]a|chik",
    "zika",
    "oropouche",
    "malaria|paludism[oe]",
    "fiebre amarilla|yellow fever|febre amarela|fievre jaune|gelbfieber",
    "leishmani\\w+",
    "chagas",
    "leptospiros\\w+",
    "covid( ?19)?|sars cov ?2",
    "influenza|flu|gripp?e",
    "rsv|vsr|vrs|virus sincitial respiratorio",
    "sarampion|measles|sarampo|rougeole|masern",
    "rubeol[ae]|rubella|roteln",
    "varicel+[ae]|catapora|chickenpox|windpocken",
    "parotiditis|mumps|caxumba|oreillons",
    "tos ?ferina|pertussis|coqueluche|keuchhusten",
    "difteria|diphth?eri[ae]",
    "meningit\\w+",
    "tuber[ck]ulos\\w+",
    "hepatit\\w+",
    "colera|cholera",
    "tifoidea?|typhoide?",
    "salmonel\\w+",
    "campylobacter\\w*",
    "shigel\\w+",
    "norovirus",
    "rotavirus",
    "ebola|evd",
    "lassa",
    "mpox|monkeypox|viruela simica",
    "polio\\w*",
    "rabia|rabies",
    "sifilis|syphilis",
    "accidente ofidico|snake ?bite",
)
_DISEASES = [re.compile(rf"\b({names})\b") for names in _NAMES]
_SEVERITY = re.compile(
    r"\b(no |non )?(grave|severe|severo|clasico|hemorragico|h?aemorrhagic|hemorrhagic|fever)\b"
    r"|\b(con|sin|com|sem|with|without) (signos|senales|sinais|warning)\b.*"
)


def disease_in(text: str) -> int | None:
    """A number that is the same for all the names of one disease."""
    words = normalise(text)
    return next((number for number, names in enumerate(_DISEASES) if names.search(words)), None)


def without_severity(text: str) -> str:
    """`Dengue grave` and `Dengue con signos de alarma` are forms of `dengue`, and add up to it."""
    return " ".join(_SEVERITY.sub("", normalise(text)).split())
