"""Recognise what a column holds from its header, whatever its case, accents, spaces and small words."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.options import ReadOptions
from flows.sources.reader.cells import shown
from flows.sources.reader.column import Column
from flows.sources.reader.documents import Document
from flows.sources.reader.failures import LayoutError
from flows.sources.reader.table import Table

_SMALL_WORDS = {"de", "del", "la", "el", "los", "las", "en", "por", "of", "the", "by", "in", "o"}
_DISEASE = r"(covid(19)?)?"
_WHEN = r"(fecha|fec|date|dt|dia|day)"
_HOW_MANY = r"(n|no|nro|num|numero|number|cantidad|conteo|count)?"
_CASES = r"(casos|cases|case|contagios|infections|positivos|positives?|confirmados|confirmed)"
_CASES_IN_FULL = (
    rf"(reported|confirmed)?{_DISEASE}{_CASES}(confirmados|reportados|notificados|positivos)?{_DISEASE}"
)
_DEATHS = (
    rf"{_DISEASE}(muertes|muertos|fallecidos|fallecimientos|defunciones|decesos|deaths|deceased){_DISEASE}"
)
_NEW = r"(new|daily|dailynew|nuev[oa]s|diari[oa]s|dia|weekly|semanales)"
_SO_FAR = r"(cum|cumul|cumulative|acum|acumulad[oa]s?)"
_BEDS = r"(total)?(camas|beds)?(uci|icu|ward|hospital|hospitalizacion)?(camas|beds)?"
_CODE = r"(cod|codigo|code|id)?(divipola|dane)?"
_HOME = r"(residencia|ubicacion|asis|r)?"

# Each role's patterns, best first, for the header's words run together. An earlier role claims a header first.
_PATTERNS = {
    "onset": (
        rf"{_WHEN}?(inicio|ini)(primeros)?(sintomas?|sint|sin)|fis|{_WHEN}sintomas",
        rf"{_WHEN}?(symptoms?|illness)?onset(symptoms?)?{_WHEN}?|symptoms?(start)?date|referencedate|{_WHEN}inicio",
    ),
    "report": (
        rf"{_WHEN}(reporte|cargue|publicacion)web",
        rf"{_WHEN}?(reporte?|reported|reporting|rep|publicacion|informe){_WHEN}|{_WHEN}(reporte?|reported|rep)",
        rf"report|reporte|reported(on|at)?|{_WHEN}(publicacion|informe|registro|cargue)",
    ),
    "diagnosis": (
        rf"{_WHEN}(diagnostico|diagnosis|dx)|diagnosis{_WHEN}",
        rf"{_WHEN}(confirmacion|confirmation|confirmed|resultado)|(confirmation|result){_WHEN}",
    ),
    "notification": (
        rf"{_WHEN}not(ificacion|ificacin|ification|ified|if)?|notification{_WHEN}|notificacion|notifiedon",
    ),
    "death_date": (rf"{_WHEN}(muerte|defuncion|fallecimiento|deceso|def|death|died)|death{_WHEN}",),
    "week_start": (
        rf"(epi)?week(start|starting|beginning|commencing){_WHEN}?|start(epi)?week|{_WHEN}?inicio(semana|se)"
        r"(epidemiologica)?|semanainicio",
    ),
    "date": (
        rf"fechas?|dates?|(epi)?weekend(ing)?{_WHEN}?|{_WHEN}?fin(al)?semana(epidemiologica)?",
        r"dia|day|datetime|timestamp|time|ds|fechacorte",
    ),
    "week": (
        r"(epi|iso|mmwr|epidemiological)?(year)?week(number)?|(ano)?semana(epi|epidemiologica|iso)?|se",
    ),
    "year": (r"(epi|iso|mmwr)?year|(ano|anio)(epi|epidemiologico)?",),
    "locality": (rf"(nombre|nom)?(localidad|locality){_HOME}",),
    "municipality": (
        rf"(cod|codigo|code|id)(divipola|dane)?(municipio|mpio|mun|ciudad){_HOME}|ciudadmunicipio|municipalitycode",
        rf"(cod|codigo|code)?divipola(code)?|(cod|codigo)dane|{_CODE}(municipio|municipality|mpio){_HOME}",
    ),
    "department": (
        rf"(nombre|nom)?(departamento|department|depto|dpto)(distrito|nom|nombre|name|limp)?{_HOME}",
        rf"{_CODE}(departamento|department|depto|dpto)(code)?{_HOME}",
    ),
    "region": (
        r"(nombre)?(region|province|provincia|provincestate|state|location|lugar|place|territorio|entidad)(name|code)?",
        r"area|areaname|zona|comuna|district|distrito|county|geovalue|jurisdiction",
    ),
    "city": (rf"(nombre|nom)?(ciudad|city|municipio|mpio|ciudadmunicipio)(nom|nombre)?{_HOME}",),
    "country": (r"country|countryregion|countryname|pais|countrycode|iso2|isocode",),
    "status": (
        r"estado|estadoactual|status|outcome|desenlace|condicionfinal|atencion|ubicacion(caso)?|recuperado",
        r"fallecid[oa]|muerto|died|dead|death",
    ),
    "origin": (r"(fuente)?(tipo)?contagio|tipo(caso)?|origin|origen|(case|transmission)?type|isimported",),
    "id": (
        r"(id|no|nro|n|numero|codigo)caso|caso|(case|patient|person|record)(id|no|number)|id(paciente)?|consecutiv[eo]",
    ),
    "age_group": (
        r"(age|edad)(group|from|band|range|desde)|(grupo|rango|grupos)(edad|etario|quinquenal)|quinquenio",
    ),
    "age": (r"edad|age|edadanos|ageyears",),
    "imported": (rf"{_NEW}?(casos)?(imported|importados?)(cases)?",),
    "local": (r"(casos)?(local|locales|autoctonos)(cases)?",),
    "cumulative_cases": (
        rf"(total)?({_SO_FAR}{_CASES_IN_FULL}|{_CASES_IN_FULL}{_SO_FAR})",
        rf"(total)?{_SO_FAR}(count)?|confirm",
    ),
    "cumulative_deaths": (rf"(total)?({_SO_FAR}{_DEATHS}|{_DEATHS}{_SO_FAR})",),
    "cases": (
        rf"{_HOW_MANY}({_NEW}{_CASES_IN_FULL}|{_CASES_IN_FULL}{_NEW})|nuevos|newconfirm",
        rf"{_HOW_MANY}{_CASES_IN_FULL}(count|byonset|onset|report)?",
        rf"total{_CASES_IN_FULL}|{_CASES_IN_FULL}total(es)?|i|incidence|incidencia",
    ),
    "deaths": (
        rf"{_HOW_MANY}({_NEW}{_DEATHS}|{_DEATHS}{_NEW})",
        rf"{_HOW_MANY}{_DEATHS}(count)?|deathcount",
        rf"total{_DEATHS}|{_DEATHS}total(es)?",
    ),
    "capacity": (
        rf"{_BEDS}(capacity|capacidad|asignadas|habilitadas|instaladas|totales){_BEDS}{_DISEASE}",
        rf"(?!total$)(total{_BEDS}|{_BEDS}total)|{_BEDS}disponibles{_BEDS}{_DISEASE}|camas|beds",
    ),
    "occupied": (
        rf"{_BEDS}(ocupad[oa]s|occupied|inuse){_BEDS}{_DISEASE}",
        rf"(pacientes|patients)?(uci|icu|ward|hospitalizados|hospitali[sz]ed|hosp)(patients|beds)?{_DISEASE}",
        rf"{_BEDS}(occupancy|ocupacion){_BEDS}{_DISEASE}",
    ),
    "population": (r"(total)?(population|poblacion|habitantes|pop|personas)(total)?([0-9]{4})?|ambossexos",),
    "count": (r"counts?|n|frecuencia|freq|frequency|cantidad|conteo|value|valor", r"total"),
}
ROLES = tuple(_PATTERNS)
DATE_ROLES = ("onset", "report", "diagnosis", "notification", "death_date", "week_start", "date")
_FEED_HEADERS = {"geotype", "transportationtype", "countryregioncode", "subregion1", "sexo", "sex"}


def header_key(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.replace("%", " percent "))
    words = normalise(spaced).split()
    return "".join([word for word in words if word not in _SMALL_WORDS] or words)


@lru_cache(maxsize=4096)
def recognise(header: str) -> tuple[str, int] | None:
    """The header's role, and the rank of the pattern that gave it. A unit in brackets is ignored."""
    if len(header) > 80 or not any(map(str.isalpha, header)):
        return None
    for key in dict.fromkeys((header_key(header), header_key(re.sub(r"[(\[][^%0-9]*[)\]]$", "", header)))):
        for role, patterns in _PATTERNS.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, key):
                    return role, rank
    return None


@dataclass
class Layout:
    """A table, and for each role the positions of the columns that could fill it, best first."""

    table: Table
    found: dict[str, list[int]]

    def __contains__(self, role: str) -> bool:
        return role in self.found

    @property
    def named(self) -> set[str]:
        """The roles that the user has assigned."""
        return set(self.table.options.columns)

    def sample(self, role: str) -> list[str]:
        return self.table.sample(self.found[role][0])

    def first(self, *roles: str) -> str | None:
        return next((role for role in roles if role in self.found), None)

    def header(self, role: str) -> str:
        return self.table.headers[self.found[role][0]]

    def unclaimed(self) -> list[int]:
        claimed = {index for indices in self.found.values() for index in indices}
        return [index for index in range(len(self.table.headers)) if index not in claimed]

    def read(
        self, roles: Collection[str | None], others: Collection[int] = ()
    ) -> tuple[dict[str, Column], list[Column]]:
        """The best column for each of those roles that the table fills, and the columns at `others`."""
        chosen = {role: self.found[role][0] for role in roles if role and role in self.found}
        self.table.reading.columns |= {role: self.header(role) for role in chosen}
        dates = [index for role, index in chosen.items() if role in DATE_ROLES]
        columns = self.table.read([*chosen.values(), *others], dates)
        return {role: columns[index] for role, index in chosen.items()}, [columns[index] for index in others]

    def missing(self, what: str, fix: str) -> LayoutError:
        return LayoutError(
            f"{self.table.origin}: no column gives {what}. Its columns are {_listed(self.table)}. {fix}"
        )


def open_layout(document: Document, options: ReadOptions) -> Layout:
    named = {header_key(header) for header in options.columns.values()} | _FEED_HEADERS

    def is_known(header: str) -> bool:
        return bool(header) and (
            recognise(header) is not None or (len(header) < 200 and header_key(header) in named)
        )

    table = Table(document, options, is_known)
    chosen = _chosen_columns(table, options.columns)
    matches = [(match, index) for index, header in enumerate(table.headers) if (match := recognise(header))]
    found: dict[str, list[int]] = {}
    for (role, _), index in sorted(matches):
        if index not in chosen.values():
            found.setdefault(role, []).append(index)
    return Layout(table, found | {role: [index] for role, index in chosen.items()})


def _chosen_columns(table: Table, columns: Mapping[str, str]) -> dict[str, int]:
    chosen = {}
    for role, header in columns.items():
        if role not in ROLES:
            raise InputError(f"--column {role}=…: there is no such role. The roles are {', '.join(ROLES)}.")
        positions = [n for n, name in enumerate(table.headers) if name == header] or [
            n for n, name in enumerate(table.headers) if header_key(name) == header_key(header)
        ]
        if not positions:
            raise LayoutError(
                f"{table.origin}: --column {role}={header} names no column. Its columns are {_listed(table)}."
            )
        chosen[role] = positions[0]
    return chosen


def _listed(table: Table) -> str:
    return ", ".join(map(shown, table.headers[:25])) + (", …" if len(table.headers) > 25 else "")
