"""Read a data set as a file would be read. A list of people is counted on the server, so none is downloaded."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from flows.errors import FeedError
from flows.regions import normalise
from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.document import read_document
from flows.sources.messages import Message
from flows.sources.options import ReadOptions
from flows.sources.propose.columns import lists_people
from flows.sources.read import open_table
from flows.sources.web.socrata.dataset import COUNT, Dataset, cell
from flows.sources.words.headers import header_key, recognise, role_of

_KINDS_OF_LIST = ("ins", "cases", "sivigila", "deaths", "admissions", "doses")
_INS_IDENTIFIER = "gt2j-8ykr"
# Grouped by all its dates too, the INS list would come to nearly a row a person.
_INS_FIELDS = {
    "id": "id_de_caso",
    "report": "fecha_reporte_web",
    "onset": "fecha_inicio_sintomas",
    "municipality": "ciudad_municipio",
    "department": "departamento",
    "origin": "fuente_tipo_contagio",
    "status": "estado",
    "death_date": "fecha_muerte",
}
_INS_AGE_FIELDS = ("edad", "unidad_medida")
_INS_ALWAYS_FILLED = {_INS_FIELDS[role] for role in ("report", "onset", "municipality")}
_PERSONAL_HEADER = re.compile(
    r"(pri|seg|primer|segundo) (nom|ape)|apellido|(sur|first ?|last ?|full ?|given ?|patient ?)name|^name$"
    r"|^nombres?( completo| (del )?paciente)?$|direcci|^dir res|address|telefono|celular|phone|e ?mail|correo"
    r"|nacimiento|birth|^dob$|fecha nto|num ide|documento|cedula|latitud|longitud|^(lat|lon|lng)$"
)
_PERSONAL_TYPES = {"point", "location", "phone", "email", "url", "photo", "document", "blob"}
_PROFILED_VALUES = 500


def read_dataset(dataset: Dataset, kind: str, options: ReadOptions, folder: Path) -> Batch:
    def read() -> Batch:
        if kind in _KINDS_OF_LIST and (headers := _list_headers(dataset, kind, options)):
            document = _ServedList(dataset, headers, options).document()
            is_list = kind == "ins" or any(plan.shape == "list" for plan in options.plans)
            if is_list or (not options.plans and lists_people(open_table(document, options), kind, options)):
                batch = read_document(document, kind, options)
                note = Message("counted_on_server")
                batch.readings[0].details.append(note)
                return batch
        return read_document(_download(dataset, options, folder / "rows.csv"), kind, options)

    return dataset.unchanging(read)


def csv_document(origin: str, rows: Sequence[Sequence[str]], server: "_ServedList | None" = None) -> Document:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    content = text.getvalue().encode("utf-8-sig", errors="replace")  # the mark overrules --encoding
    opener = partial(io.BytesIO, content)
    return Document(
        origin, origin.rpartition("/")[2], opener, len(content), separator=",", is_cut=False, server=server
    )


def _download(dataset: Dataset, options: ReadOptions, path: Path) -> Document:
    headers = _headers(dataset, options)
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for number, page in enumerate(dataset.rows()):
            if not number:
                headers = headers or {
                    field: field for row in page for field in row if not field.startswith(":")
                }
                writer.writerow(headers.values())
            writer.writerows([cell(row, field) for field in headers] for row in page)
    name, opener = dataset.address.identifier, partial(path.open, "rb")
    return Document(dataset.origin, name, opener, path.stat().st_size, separator=",", is_cut=False)


def _named(options: ReadOptions) -> set[str]:
    return set(map(header_key, _typed(options)))


def _typed(options: ReadOptions) -> list[str]:
    return [
        *chain(*options.named.values()),
        *options.where,
        *(each for plan in options.plans for each in plan.used_headers),
    ]


def _headers(dataset: Dataset, options: ReadOptions) -> dict[str, str]:
    """By field, the header of the portal's export, unless the field's own name is what is known or was typed."""
    named = _named(options)

    def merit(header: str) -> tuple[bool, bool]:
        return header_key(header) in named, recognise(header) is not None

    return {name: max(field.title, name, key=merit) for name, field in dataset.fields.items()}


def _list_headers(dataset: Dataset, kind: str, options: ReadOptions) -> dict[str, str]:
    """The columns to choose from, if the data set should be a list of people."""
    headers = _headers(dataset, options)
    usual = [field for role, field in _INS_FIELDS.items() if role not in options.columns]
    if not headers and (kind == "ins" or dataset.address.identifier == _INS_IDENTIFIER):
        headers = {field: field for field in [*usual, *_INS_AGE_FIELDS, *_typed(options)]}
    if not set(usual) <= headers.keys():
        return headers
    wanted, named = {*usual, *(_INS_AGE_FIELDS if options.age else ())}, _named(options)
    return {
        field: header for field, header in headers.items() if field in wanted or header_key(header) in named
    }


class _ServedList:
    """Asks for counts only: of one column's values to tell what it holds, and then of the columns that are used."""

    def __init__(self, dataset: Dataset, headers: Mapping[str, str], options: ReadOptions) -> None:
        self._dataset, self._fields, self._headers = dataset, list(headers), list(headers.values())
        ids = [
            *(header for role in ("id", "person") for header in options.named.get(role, ())),
            *(header for plan in options.plans for header in plan.headers_of("id", "person")),
        ]
        asked_for = _named(options) - set(map(header_key, ids))
        self._personal = {
            field
            for field, header in headers.items()
            if header_key(header) not in asked_for
            and (self._is_personal(field, header) or header_key(header) in _named(options))
        }

    def document(self) -> Document:
        return csv_document(self._dataset.origin, [self._headers], self)

    def tally(self, index: int) -> tuple[list[str], list[int]]:
        field = self._fields[index]
        groups = [] if field in self._personal else self._dataset.first_groups(field, _PROFILED_VALUES)
        return [cell(row, field) for row in groups], [int(row[COUNT]) for row in groups]

    def read(self, indices: Sequence[int]) -> Iterator[tuple[list[list[str]], list[int]]]:
        """A column that could identify someone comes back blank."""
        fields = [self._fields[index] for index in indices]
        grouped = [field for field in fields if field not in self._personal]
        unseen, total = _INS_ALWAYS_FILLED.intersection(grouped), 0
        for page in self._dataset.groups(grouped) if grouped else [[{COUNT: self._dataset.count()}]]:
            counts = [int(row[COUNT]) for row in page]
            unseen, total = unseen.difference(*page), total + sum(counts)
            yield [[cell(row, field) for row in page] for field in fields], counts
        if unseen and total >= 1_000:  # a field that was emptied when its values moved to another
            raise FeedError(
                f"{self._dataset.origin}: no row has {min(unseen)}. If it was renamed, use --column ROLE=FIELD."
            )

    def _is_personal(self, field: str, header: str) -> bool:
        known = self._dataset.fields.get(field)
        return (known is not None and known.type in _PERSONAL_TYPES) or any(
            role_of(text) in ("id", "person") or _PERSONAL_HEADER.search(normalise(text.replace("_", " ")))
            for text in (field, header)
        )
