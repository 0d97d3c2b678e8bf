"""How a file was read: its total, the columns used and the rows set aside."""

from collections import defaultdict

from flows.on_demand.dropped_files import Dropped
from flows.sources.batch import Batch, Reading
from flows.sources.messages import Caution
from flows.sources.overview import overview
from ui.page.blocks import Block, Card, Cards, Heading, Note, Paragraph, Row, Table, Tone
from ui.texts.catalogue import Texts, capitalised
from ui.texts.reading import translated

# Setting aside a larger share of the rows than this may change the answer.
_MANY_SET_ASIDE = 0.05


def warnings(dropped: Dropped, t: Texts) -> list[Block]:
    """Each warning is given once. It names the diseases that it concerns, unless it concerns them all."""
    concerned = defaultdict(list)
    for disease, batch in dropped.batches.items():
        for note in {note for each in batch.readings for note in each.notes if isinstance(note, Caution)}:
            concerned[capitalised(translated(t, note))].append(t.disease(disease))
    return [
        Note(
            text if len(names) == len(dropped.batches) else f"{text} ({t.listed(names)})",
            t("file.warning"),
            Tone.CAUTION,
        )
        for text, names in sorted(concerned.items())
    ]


def totals_by_event(dropped: Dropped, t: Texts) -> list[Block]:
    rows = []
    for disease, batch in dropped.batches.items():
        main = min(overview(batch.observations, batch.wholes), key=lambda each: "cases" not in each.name)
        counted = sum(reading.rows_counted for reading in batch.readings)
        dates = t.date(main.first), t.date(main.last)
        rows.append([t.disease(disease), t.number(main.total), t.number(counted), *dates])
    keys = ("events.event", "file_total.cases", "file.rows_column", "column.from", "column.to")
    headers = [t(key) for key in keys]
    readings = {reading.origin: reading for batch in dropped.batches.values() for reading in batch.readings}
    return [Table(headers, sorted(rows)), *(_columns(each, t) for each in readings.values() if each.columns)]


def account(batch: Batch, t: Texts) -> list[Block]:
    readings = batch.readings
    layouts = dict.fromkeys(capitalised(translated(t, each.layout)) for each in readings)
    measures = sorted(overview(batch.observations, batch.wholes), key=lambda each: "cases" not in each.name)
    totals = [
        Card(
            t.name("file_total", measure.name.replace(" ", "_")),
            t.number(measure.total),
            [t("file.dates", first=t.date(measure.first), last=t.date(measure.last))],
        )
        for measure in measures
        if measure.total is not None
    ]
    read, counted = sum(each.rows_read for each in readings), sum(each.rows_counted for each in readings)
    line = t("file.rows_line", counted=t.number(counted), aside=t.number(read - counted))
    tone = Tone.CAUTION if read - counted > _MANY_SET_ASIDE * read else Tone.PLAIN
    blocks: list[Block] = [
        Heading(t("file.reading"), "; ".join(layouts)),
        Cards([*totals, Card(t("file.rows"), t.number(read), [line], tone)]),
    ]
    for reading in readings:
        if len(readings) > 1:
            blocks.append(Paragraph(reading.origin))
        blocks += _details(reading, t)
    return blocks


def _columns(reading: Reading, t: Texts) -> Table:
    rows = [[capitalised(t.name("reading_role", role)), header] for role, header in reading.columns.items()]
    return Table([t("file.role"), t("file.header")], rows, words=(0, 1))


def _details(reading: Reading, t: Texts) -> list[Block]:
    aside = [
        [capitalised(translated(t, reason)), t.number(rows)]
        for reason, rows in reading.set_aside.most_common()
    ]
    cautions = [note for note in reading.notes if isinstance(note, Caution)]
    notes = [note for note in (*reading.notes, *reading.details) if note not in cautions]
    notes_table = Table([t("file.notes")], [[capitalised(translated(t, note))] for note in notes])
    beside = [table for table in (_columns(reading, t), notes_table) if table.rows]
    blocks: list[Block] = [Table([t("file.set_aside"), t("file.rows_column")], aside)] if aside else []
    return [*blocks, Row(beside)] if beside else blocks
