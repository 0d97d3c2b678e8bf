"""JHU CSSE's files: time series by country, daily reports with Colombia's departments, and populations."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.regions import COLOMBIA, DEPARTMENTS, colombian_code, country_code
from flows.sources.apply.rows import Rows
from flows.sources.batch import COVID, Batch
from flows.sources.cells.column import Column
from flows.sources.frames import frame_of_series
from flows.sources.messages import Message
from storage.measures import Measure

JHU_MEASURES = {
    "confirmed": Measure.CUMULATIVE_CASES,
    "deaths": Measure.CUMULATIVE_DEATHS,
    "recovered": Measure.CUMULATIVE_RECOVERED,
}
DAILY_REPORT = Message("jhu_daily_report")


def count_jhu(rows: Rows) -> Batch:
    # Countries only: JHU's departments have the 2018 census's figures, which are older than our own.
    if "population" in rows:
        rows.set_aside(Message("jhu_province"), rows["region"].map(bool, bool))
    if rows.plan.kind != "population":
        rows.reading.events = (COVID,)
    countries = rows["country"].map(country_code, object)
    rows.set_aside(Message("jhu_not_a_country"), pd.isna(countries))
    if "population" in rows:
        people = pd.Series(rows.numbers("population")).groupby(countries).first()
        return rows.batch(Message("jhu_population"), [frame_of_series(people, Measure.POPULATION)])
    return _time_series(rows, countries) if rows.plan.across else _daily_report(rows, countries)


def _time_series(rows: Rows, countries: np.ndarray) -> Batch:
    named = [word for word in JHU_MEASURES if word in rows.table.name.lower()]
    if len(named) != 1:
        raise InputError(Message("jhu_series_unnamed", origin=rows.origin))
    # A province with no figure leaves its country's total unknown.
    totals = (
        pd.Series(rows.numbers("count")).groupby([countries, rows.dates["date"].by_row()]).sum(skipna=False)
    )
    return rows.batch(
        Message("jhu_time_series", word=named[0]), [frame_of_series(totals, JHU_MEASURES[named[0]])]
    )


def _daily_report(rows: Rows, countries: np.ndarray) -> Batch:
    try:
        day = datetime.strptime(re.findall(r"[0-9]{2}-[0-9]{2}-[0-9]{4}", rows.table.name)[0], "%m-%d-%Y")
    except (IndexError, ValueError):
        raise InputError(Message("jhu_report_undated", origin=rows.origin)) from None
    departments, frames = departments_named(rows["region"], countries), []
    for measure in filter(rows.__contains__, JHU_MEASURES.values()):
        values = pd.Series(rows.numbers(measure))
        totals = pd.concat([values.groupby(regions).sum(min_count=1) for regions in (countries, departments)])
        totals.index = pd.MultiIndex.from_product([totals.index, [day]])
        frames.append(frame_of_series(totals, measure))
    batch = rows.batch(DAILY_REPORT, frames)
    batch.is_patch = True
    return batch


def departments_named(names: Column, countries: np.ndarray) -> np.ndarray:
    """Each row's department, and None for a row outside Colombia."""
    codes = names.map(lambda name: code if (code := colombian_code(name)) in DEPARTMENTS else None, object)
    return np.where(countries == COLOMBIA, codes, np.array(None))
