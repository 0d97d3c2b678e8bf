"""Tables as files. Text that a spreadsheet would run as a formula stays text."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from flows.errors import InputError

_FORMULA = re.compile(r"^(?=\s*[=+\-@]|[\t\r])")
_SHEET_ROWS = 1_048_575


def to_csv(table: pd.DataFrame, *, for_excel: bool = False) -> bytes:
    """UTF-8. Excel reads accents right only after a byte-order mark, which other programs trip on."""
    guarded = {
        name: column.astype("str").str.replace(_FORMULA, "'", regex=True)
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) == "string"
    }
    text = table.assign(**guarded).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8-sig" if for_excel else "utf-8")


def to_parquet(table: pd.DataFrame) -> bytes:
    days = {name: table[name].astype("date32[pyarrow]") for name in _day_columns(table)}
    return table.assign(**days).to_parquet(index=False)


def to_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    for name, table in tables.items():
        if len(table) > _SHEET_ROWS:
            raise InputError(
                f"{name} has {len(table):,} rows, and a sheet holds {_SHEET_ROWS:,}. "
                "Narrow it with --region or --run, or use --format parquet."
            )

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        if _FORMULA.match(value):
            text.quotePrefix = True  # so that it is still text after someone edits the cell
        return text

    workbook = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(table, 1):
            texts = [len(cell) for cell in table[column].head(100) if isinstance(cell, str)]
            width = 20 if column.endswith("_at") else min(max(len(column), 10, *texts) + 2, 60)
            sheet.column_dimensions[get_column_letter(number)].width = width
        plain = table.assign(**{column: table[column].dt.date for column in _day_columns(table)})
        sheet.append(list(table.columns))
        for row in plain.astype(object).where(table.notna(), None).itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def hubverse(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The `forecasts` view as a hubverse model output of type `quantile`, with horizons in days."""
    names = {"as_of": "reference_date", "measure": "target", "region": "location", "date": "target_end_date"}
    # A hub takes one forecast for each date and place, so a repeated run replaces the earlier one.
    last = forecasts[forecasts["run_id"] == forecasts.groupby(["as_of", "region"])["run_id"].transform("max")]
    wide = last.rename(columns=names | dict(zip(QUANTILE_COLUMNS, LEVELS, strict=True)))
    wide = wide.assign(
        horizon=(wide["target_end_date"] - wide["reference_date"]).dt.days, output_type="quantile"
    )
    task = ["reference_date", "target", "horizon", "location", "target_end_date", "output_type"]
    rows = wide.melt(task, LEVELS, "output_type_id").astype({"output_type_id": float})
    return rows.sort_values(
        ["reference_date", "location", "target", "horizon", "output_type_id"], ignore_index=True
    )


def _day_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.select_dtypes("datetime") if not name.endswith("_at")]
