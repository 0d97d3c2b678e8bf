"""`rtwatch report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.errors import InputError
from ui.commands.options import Db, Disease, OneRegion, open_database


class Language(StrEnum):
    SPANISH = "es"
    ENGLISH = "en"


def report(
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .docx, .html or .xlsx file to write.")],
    region: OneRegion = None,
    run: Annotated[
        int | None, typer.Option(min=1, metavar="ID", help="This run, and not the region's latest.")
    ] = None,
    language: Annotated[
        Language, typer.Option("--language", "--lang", case_sensitive=False, help="Spanish or English.")
    ] = Language.SPANISH,
    db: Db = None,
    disease: Disease = None,
) -> None:
    """Write the bulletin: for Word, as printable HTML, or its figures for Excel.

    With several diseases and no --disease or --run, it is the weekly bulletin of them all.
    """
    from flows.settings import load_settings
    from ui.bulletin.write import write_bulletin

    if output.suffix.lower() in (".pdf", ".doc", ".xls"):
        raise InputError(
            f"--output {output}: name it .docx, .html or .xlsx. For a PDF, print one of the first two."
        )
    database, chosen = open_database(db, disease), load_settings(db, disease).chosen_disease
    write_bulletin(database, output, disease=chosen, region=region, run_id=run, language=language.value)
