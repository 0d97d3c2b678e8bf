"""How a file was read: its total, the columns used and the rows set aside."""

from flows.sources.batch import Batch, Reading
from flows.sources.messages import Caution
from flows.sources.overview import overview
from ui.page.blocks import Block, Card, Cards, Heading, Note, Paragraph, Row, Table, Tone
from ui.texts.catalogue import Texts, capitalised
from ui.texts.reading import translated

# As large a share as this may change the answer.
_MANY_SET_ASIDE = 0.05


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
    read, counted = (sum(getattr(each, name) for each in readings) for name in ("rows_read", "rows_counted"))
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


def _details(reading: Reading, t: Texts) -> list[Block]:
    columns = [
        [capitalised(t.name("reading_role", role)), header] for role, header in reading.columns.items()
    ]
    aside = [
        [capitalised(translated(t, reason)), t.number(rows)]
        for reason, rows in reading.set_aside.most_common()
    ]
    cautions = [note for note in reading.notes if isinstance(note, Caution)]
    notes = [
        [capitalised(translated(t, note))]
        for note in (*reading.notes, *reading.details)
        if note not in cautions
    ]
    beside = [
        Table([t("file.role"), t("file.header")], columns, words=(0, 1)),
        Table([t("file.notes")], notes),
    ]
    blocks: list[Block] = [Note(capitalised(translated(t, note)), tone=Tone.CAUTION) for note in cautions]
    if aside:
        blocks.append(Table([t("file.set_aside"), t("file.rows_column")], aside))
    return [*blocks, Row(filled)] if (filled := [table for table in beside if table.rows]) else blocks
