"""Region codes, and the names that people and feeds give them.

`CO` is Colombia, `CO-11` a department and `CO-11001` a municipality (DANE's DIVIPOLA codes), and
`CO-11-usaquen` a locality of Bogotá. Other countries go by ISO 3166 alpha-2. The rest are users' own labels.
"""

import re
import unicodedata
from functools import cache

from pypopulation import get_population_a2  # type: ignore[import-untyped]

from flows.places.municipalities import municipalities

COLOMBIA = "CO"
BOGOTA, BOGOTA_CITY, CUNDINAMARCA = "CO-11", "CO-11001", "CO-25"
# SIVIGILA's codes for the cases of no department.
UNKNOWN_PLACE, ABROAD = "CO-00", "CO-01"
_PLACELESS = {UNKNOWN_PLACE: "Lugar desconocido", ABROAD: "Exterior"}

# Names and DANE's projected population for 2020. Bogotá's is the one in the Secretaría's SEIIHR model.
_DEPARTMENTS = {
    "CO-05": ("Antioquia", 6_649_401),
    "CO-08": ("Atlántico", 2_693_665),
    "CO-11": ("Bogotá", 7_592_871),
    "CO-13": ("Bolívar", 2_169_294),
    "CO-15": ("Boyacá", 1_257_289),
    "CO-17": ("Caldas", 1_021_435),
    "CO-18": ("Caquetá", 413_688),
    "CO-19": ("Cauca", 1_508_061),
    "CO-20": ("Cesar", 1_290_919),
    "CO-23": ("Córdoba", 1_842_585),
    "CO-25": ("Cundinamarca", 3_147_954),
    "CO-27": ("Chocó", 562_387),
    "CO-41": ("Huila", 1_136_911),
    "CO-44": ("La Guajira", 964_067),
    "CO-47": ("Magdalena", 1_426_023),
    "CO-50": ("Meta", 1_082_032),
    "CO-52": ("Nariño", 1_665_454),
    "CO-54": ("Norte de Santander", 1_617_209),
    "CO-63": ("Quindío", 553_321),
    "CO-66": ("Risaralda", 962_779),
    "CO-68": ("Santander", 2_282_208),
    "CO-70": ("Sucre", 950_612),
    "CO-73": ("Tolima", 1_354_338),
    "CO-76": ("Valle del Cauca", 4_582_377),
    "CO-81": ("Arauca", 291_252),
    "CO-85": ("Casanare", 443_532),
    "CO-86": ("Putumayo", 364_883),
    "CO-88": ("San Andrés y Providencia", 61_898),
    "CO-91": ("Amazonas", 80_472),
    "CO-94": ("Guainía", 52_006),
    "CO-95": ("Guaviare", 89_050),
    "CO-97": ("Vaupés", 43_188),
    "CO-99": ("Vichada", 115_196),
}
DEPARTMENTS = {code: name for code, (name, _) in _DEPARTMENTS.items()}

# Cities that the INS lists as if they were departments.
DISTRICTS = {
    "CO-08001": "Barranquilla",
    "CO-13001": "Cartagena",
    "CO-47001": "Santa Marta",
    "CO-76109": "Buenaventura",
}

_LOCALITY_NAMES = (
    "Usaquén|Chapinero|Santa Fe|San Cristóbal|Usme|Tunjuelito|Bosa|Kennedy|Fontibón|Engativá|Suba|"
    "Barrios Unidos|Teusaquillo|Los Mártires|Antonio Nariño|Puente Aranda|La Candelaria|Rafael Uribe Uribe|"
    "Ciudad Bolívar|Sumapaz"
)
# These also name a province or a city elsewhere, so they mean a locality only among other localities.
_SHARED_LOCALITY_NAMES = {"santa fe", "santafe", "san cristobal", "ciudad bolivar", "candelaria"}

# For 2020, from JHU CSSE's lookup table (CC BY 4.0). Other countries take the World Bank's figure for 2019.
_COUNTRY_POPULATIONS = {
    "CO": 50_882_884,
    "AR": 45_195_777,
    "BR": 212_559_409,
    "CL": 19_116_209,
    "DE": 83_155_031,
    "EC": 17_643_060,
    "ES": 46_754_783,
    "IN": 1_380_004_385,
    "IT": 60_461_828,
    "KR": 51_269_183,
    "MX": 127_792_286,
    "PE": 32_971_846,
    "RU": 145_934_460,
    "TW": 23_816_775,
    "US": 329_466_283,
    "ZA": 59_308_690,
}

_COLOMBIAN_ALIASES = {
    "CO": "colombia",
    "CO-11": "bogota d c|bogota dc|bogota distrito capital|capital district|santafe de bogota|"
    "santa fe de bogota|co dc",
    "CO-44": "guajira",
    "CO-54": "north santander|norte santander|n de santander|n santander|nte de santander",
    "CO-76": "valle",
    "CO-88": "san andres|san andres islas|san andres and providencia|archipielago de san andres|"
    "san andres providencia y santa catalina|archipielago de san andres providencia y santa catalina",
    "CO-08001": "barranquilla d e",
    "CO-13001": "cartagena d t y c|cartagena de indias",
    "CO-47001": "santa marta d t y c|sta marta d e",
    "CO-76109": "buenaventura d e",
    "CO-11-santa-fe": "santafe",
    "CO-11-los-martires": "martires",
    "CO-11-la-candelaria": "candelaria",
    "CO-11-rafael-uribe-uribe": "rafael uribe",
}

# The feeds' spellings that are not in Unicode's list of territories.
_COUNTRY_ALIASES = {
    "BS": "bahamas the|the bahamas",
    "CD": "democratic republic of the congo",
    "CG": "republic of the congo",
    "CI": "ivory coast",
    "CN": "mainland china",
    "CV": "cabo verde",
    "CZ": "czech republic",
    "GB": "uk",
    "GM": "gambia the|the gambia",
    "HK": "hong kong|hong kong sar",
    "IR": "iran islamic republic of",
    "KP": "korea north",
    "KR": "korea south|republic of korea",
    "MD": "republic of moldova",
    "MM": "burma|myanmar",
    "MO": "macao|macau|macao sar",
    "PS": "west bank and gaza|palestine|occupied palestinian territory",
    "RU": "russian federation",
    "TL": "east timor",
    "TR": "turkey",
    "US": "usa|eeuu|ee uu|united states of america",
    "VA": "holy see",
    "VC": "saint vincent and the grenadines",
    "VN": "viet nam",
}
_NOT_COUNTRIES = {"EU", "EZ", "QO", "UN", "XA", "XB", "ZZ"}


def normalise(text: str) -> str:
    """Lower case without accents, with single spaces in place of punctuation and underscores."""
    if not text.isascii():
        text = "".join(
            char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)
        )
    return re.sub(r"[\W_]+", " ", text.casefold()).strip()


LOCALITIES = {f"{BOGOTA}-{normalise(name).replace(' ', '-')}": name for name in _LOCALITY_NAMES.split("|")}
_COLOMBIAN_NAMES = {COLOMBIA: "Colombia", **DEPARTMENTS, **DISTRICTS, BOGOTA_CITY: "Bogotá", **LOCALITIES}


def _by_alias(aliases: dict[str, str]) -> dict[str, str]:
    return {alias: code for code, spellings in aliases.items() for alias in spellings.split("|")}


_COLOMBIAN_CODES = {
    **{normalise(code): code for code in _COLOMBIAN_NAMES},
    **{normalise(name): code for code, name in (DEPARTMENTS | DISTRICTS | LOCALITIES).items()},
    **_by_alias(_COLOMBIAN_ALIASES),
}


def region_code(text: str) -> str | None:
    """The code that a code or a name stands for, or None for a label that names no known place."""
    key = normalise(text)
    if key.removeprefix("la ") in _SHARED_LOCALITY_NAMES:
        return None
    return colombian_code(text) or country_code(text)


def colombian_code(text: str) -> str | None:
    """The code of a place that is taken to be in Colombia. A bare number is a DIVIPOLA code."""
    key = normalise(text)
    if number := re.fullmatch(r"(?:co ?)?([0-9]{1,2}|[0-9]{4,5})", key):
        digits = number[1].zfill(2 if len(number[1]) <= 2 else 5)
        return f"CO-{digits}" if f"CO-{digits[:2]}" in DEPARTMENTS else None
    return _COLOMBIAN_CODES.get(key.removesuffix(" department").removeprefix("departamento de "))


def country_code(text: str) -> str | None:
    """The ISO alpha-2 code of a country, from that code or its English or Spanish name."""
    return _country_codes().get(normalise(text.replace("&", " and ")))


def country_of_alpha3(text: str) -> str | None:
    """Apart from `country_code`, because a user's own three-letter label is often some country's."""
    from babel.core import get_global

    codes = get_global("territory_aliases").get(text, []) if re.fullmatch("[A-Z]{3}", text) else []
    return codes[0] if len(codes) == 1 else None


def region_name(code: str) -> str:
    if code in _COLOMBIAN_NAMES:
        return _COLOMBIAN_NAMES[code]
    if code.startswith("CO-"):
        return _PLACELESS.get(code) or municipalities().get(code, (code,))[0]
    return _country_names("en").get(code, code) if len(code) == 2 else code


def parent_region(code: str) -> str | None:
    """The department of a municipality or locality, and Colombia for a department."""
    if code in DEPARTMENTS or code in _PLACELESS:
        return COLOMBIA
    if code in LOCALITIES or (re.fullmatch(r"CO-[0-9]{5}", code) and code[:5] in DEPARTMENTS):
        return code[:5]
    return None


def known_population(code: str) -> int | None:
    department = BOGOTA if code == BOGOTA_CITY else code
    if department in _DEPARTMENTS:
        return _DEPARTMENTS[department][1]
    return _COUNTRY_POPULATIONS.get(code) or (get_population_a2(code) if code.isupper() else None)


@cache
def _country_names(language: str) -> dict[str, str]:
    from babel import Locale  # slow to load, and most commands never name a country

    territories = Locale(language).territories
    return {code: name for code, name in territories.items() if code.isalpha() and code not in _NOT_COUNTRIES}


@cache
def _country_codes() -> dict[str, str]:
    codes = {code.lower(): code for code in _country_names("en")}
    for language in ("es", "en"):
        for code, name in _country_names(language).items():
            codes[normalise(name.replace("&", " and ").replace("St. ", "Saint "))] = code
            codes[normalise(name.replace("&", " and "))] = code
    return codes | _by_alias(_COUNTRY_ALIASES)
