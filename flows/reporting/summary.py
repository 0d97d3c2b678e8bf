"""A run's regions side by side, and its warnings in groups, for the console and for Prefect's artifact."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from flows.reporting.results import endemic_method, shown_zone, worth_telling
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.overview_queries import last_rows
from storage.page_queries import run_row
from storage.queries import read_view, region_names, run_notices

# Of more regions than this, only those with a signal are listed.
MOST_LISTED = 40
_MOST_NAMED, _MOST_WARNINGS = 3, 12
_PEAKS = {"current": "Peak ICU: current", "hold": "hold", "gradual": "gradual"}


def overview(database: Database, run_ids: Mapping[str, int]) -> pd.DataFrame:
    """A table of text, with a row for each region. A column that no region has a figure for is left out."""
    runs = read_view(database, "run_regions", run_id=set(run_ids.values()))
    runs = runs[runs["run_id"] == runs["region"].map(run_ids)]

    def last(view: str, **where: str) -> pd.DataFrame:
        return last_rows(database, view, runs, 1, **where).set_index("region")

    signals, listed = last("signals"), list(run_ids)
    if len(listed) > MOST_LISTED and (runs["time_step"] == "week").mean() > 0.5:
        listed = list(signals.dropna(subset="rank").sort_values("rank").index[:MOST_LISTED])
        runs = runs[runs["region"].isin(listed)]
    header, names = runs.set_index("region"), region_names(database)
    rt, growth = last("rt_estimates", method="cori"), last("growth_rates")
    has_rt = rt["mean"].notna().reindex(growth.index, fill_value=False)
    growth = growth[~has_rt | (header["time_step"].reindex(growth.index) == "week")]
    zones = last("endemic_zones", method=endemic_method(run_row(database, max(run_ids.values()))))
    peaks = read_view(database, "scenario_summaries", run_id=set(run_ids.values()))
    peaks = peaks.merge(runs[["run_id", "region"]])
    peak_icu = {name: peaks[peaks["scenario"] == name].set_index("region")["peak_icu"] for name in _PEAKS}
    columns = {
        "Name": pd.Series({code: names.get(code, code) for code in listed}),
        "Signal": signals["status"],
        "Flag": rt["flag"].dropna().map(lambda flag: flag.replace("_", " ")),
        "Data to": header["data_through"].map("{:%Y-%m-%d}".format),
        "Last week": _figures(signals["observed"]),
        "Expected": _figures(signals["expected"]),
        "Endemic zone": pd.Series(
            {code: shown_zone(row).replace("_", " ") for code, row in zones.dropna(subset="zone").iterrows()}
        ),
        "P(growing)": _figures(growth["prob_growing"].combine_first(rt["prob_above_one"]), ".2f"),
        "Rt (95% interval)": _estimates(rt, "mean", ".2f"),
        "Daily growth (95% interval)": _estimates(growth, "q50", "+.1%"),
        "ICU forecast, 4 weeks": _estimates(last("forecasts", measure="icu"), "q50", ",.0f"),
        **{heading: _figures(peak_icu[name]) for name, heading in _PEAKS.items()},
    }
    return pd.DataFrame(columns, listed, dtype=object).dropna(axis="columns", how="all").fillna("–")


def _figures(values: pd.Series, style: str = ",.0f") -> pd.Series:
    return values.dropna().map(lambda value: format(value, style))


def _estimates(rows: pd.DataFrame, middle: str, style: str) -> pd.Series:
    figures = rows[[middle, "q025", "q975"]].dropna().itertuples()
    return pd.Series(
        {code: f"{mid:{style}} ({low:{style}} to {high:{style}})" for code, mid, low, high in figures}
    )


def grouped_warnings(database: Database, runs: Mapping[str, Mapping[str, int]]) -> list[str]:
    """`runs` gives each disease's run for each region. Each kind of notice is given once, as it was first worded."""
    names, kinds = region_names(database), defaultdict(list)
    for disease, run_ids in runs.items():
        for run_id in set(run_ids.values()):
            for row in worth_telling(run_notices(database, run_id)).itertuples():
                if run_ids.get(row.region) == run_id:
                    method = f"{row.subject}: " if row.subject.startswith(("cori", "sir")) else ""
                    kinds[row.subject, row.reason].append((disease, row.region, method + row.detail))
    lines = []
    for told in sorted(kinds.values(), key=len, reverse=True):
        diseases, regions, details = (list(dict.fromkeys(each)) for each in zip(*told, strict=True))
        places = [names.get(code, code) for code in regions]
        who = _some(places, "regions")
        if diseases != [DEFAULT_DISEASE]:
            who = f"{_some(diseases, 'diseases')}, {who}"
        example = f"{diseases[0]}, {places[0]}" if len(diseases) > 1 else places[0]
        lines.append(f"{who}: {details[0]}" + (f" (That is for {example}.)" if len(details) > 1 else ""))
    lines = list(dict.fromkeys(lines))
    if (more := len(lines) - _MOST_WARNINGS) > 0:
        lines[_MOST_WARNINGS:] = [f"{more:,} more are in the `notices` view and on the page."]
    return lines


def _some(names: Sequence[str], kind: str) -> str:
    if len(names) < _MOST_NAMED:
        return " and ".join(names)
    if kind == "regions":
        return f"{len(names):,} regions"
    return f"{', '.join(names[:2])} and {len(names) - 2} more"


def as_markdown(
    database: Database, headline: str, run_ids: Mapping[str, int], failures: Iterable[str]
) -> str:
    table = overview(database, run_ids)
    header = [table.columns, ["---"] * len(table.columns)]
    rows = [*header, *table.map(_literal).to_numpy()] if len(table) else []
    warnings = [*failures, *grouped_warnings(database, {database.disease: run_ids})]
    is_synthetic = run_row(database, max(run_ids.values()))["synthetic"]
    return "\n".join(
        [
            f"# {headline}{' (synthetic data)' if is_synthetic else ''}\n",
            *(f"| {' | '.join(row)} |" for row in rows),
            "",
            *(f"- {_literal(warning)}" for warning in warnings),
        ]
    )


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&!#~])", r"\\\1", " ".join(text.split()))
