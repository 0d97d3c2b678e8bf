"""A scenario of the reader's own, from the state that a run stored."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from flows.analysis.bands import bands_of, summary_with_bands
from flows.analysis.isolation import recent_share
from flows.inputs.region import MOBILITY_PROVIDERS
from flows.reporting.results import Results
from simulation.initial_state.state import Start
from simulation.inverse import Limit, least_isolation
from simulation.projection import Projection
from simulation.scenario import Scenario, what_if
from simulation.scenario_run import isolation_on, run_scenario, start_of
from simulation.summary import Summary, beyond_no_measures
from storage.queries import stored_start
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series
from ui.page.blocks import Block, Card, Cards, Note, Row, Tone
from ui.page.views.scenarios import peak_day, projected_figure
from ui.texts.catalogue import Texts


@dataclass(frozen=True)
class Baseline:
    """Where a run left off, and how isolation and Rt trade against each other from there."""

    start: Start
    mobility: pd.Series | None  # A(t), if it reaches the start
    r0: float
    days: int

    @property
    def rt(self) -> float:
        return float(np.median(self.start.rt))

    @property
    def doses_per_day(self) -> int:
        return round(self.start.forcing.pace_on(self.start.date))

    @property
    def measured_isolation(self) -> float | None:
        return isolation_on(self.start.date, self.mobility)

    def rt_at(self, isolation: float) -> float:
        parameters = self.start.parameters
        beta = parameters.beta_for_isolation(
            isolation, self.start.unrestricted_beta(self.measured_isolation, self.r0)
        )
        return float(np.median(self.start.rt_for_beta(beta)))

    def isolation_at(self, rt: float) -> float:
        """Rt is linear in isolation. Beyond what isolation can reach, the nearer end stands."""
        loosest, strictest = self.rt_at(0), self.rt_at(1)
        return 0.0 if loosest <= strictest else float(np.clip((loosest - rt) / (loosest - strictest), 0, 1))

    def run(self, scenario: Scenario) -> Projection:
        return run_scenario(scenario, start=self.start, isolation=self.mobility, r0=self.r0)

    def least_isolation(self, beds: int, ramp_days: int, scenario: Scenario | None = None) -> Limit:
        """With the scenario's vaccination and variant, if one is given."""
        start, today = start_of(scenario, self.start) if scenario else self.start, self.measured_isolation
        return least_isolation(start, beds, isolation=today, r0=self.r0, ramp_days=ramp_days, days=self.days)


def baseline_of(results: Results) -> Baseline | None:
    if (stored := stored_start(results.database, results.run_id, results.region)) is None:
        return None
    start, settings = Start.from_dict(stored), results.run_row["settings"]["projection"]
    shares = {
        name: results.view("isolation", provider=name).set_index("date")["value"]
        for name in MOBILITY_PROVIDERS
    }
    return Baseline(start, recent_share(shares, start.date), settings["r0"], settings["days"])


def outcome(results: Results, t: Texts, baseline: Baseline, scenario: Scenario, beds: int) -> list[Block]:
    projection = baseline.run(scenario)
    summary, dates = summary_with_bands(projection, [beds]), projection.dates.to_series()
    spread = t("card.interval", interval=t.interval(summary.peak_icu_low, summary.peak_icu_high))
    doubts = [] if baseline.start.icu_anchored else [t("card.unanchored")]
    cards = [
        Card(
            t("what_if.peak_icu"),
            t.number(summary.peak_icu),
            [peak_day(summary.peak_icu_date, dates, t), spread, *doubts],
        ),
        _room(summary, beds, dates.iloc[0], t),
        Card(
            t("what_if.peak_ward"), t.number(summary.peak_ward), [peak_day(summary.peak_ward_date, dates, t)]
        ),
        Card(
            t("column.new_deaths"),
            t.number(summary.new_deaths),
            [t("what_if.until", date=t.date(dates.iloc[-1]))],
        ),
    ]

    # From the same draws, and not the stored `current`, so that the whole gap is the reader's doing.
    unchanged = baseline.run(what_if(days=baseline.days)) if any(scenario.dated.values()) else None

    def series(measure: str) -> list[Series]:
        drawn = [_series(projection, measure, t("series.what_if"), palette.WHAT_IF, Style.DASHED, 1)]
        if unchanged:
            colour = palette.scenario_colour("current")
            drawn.append(_series(unchanged, measure, t("scenario.current"), colour, Style.THIN_DASHED, 0))
        return drawn

    others = [
        projected_figure(results, t, measure, series(measure), "what-if") for measure in ("ward", "deaths")
    ]
    icu = projected_figure(results, t, "icu", series("icu"), "what-if", beds)
    return [Cards(cards), *_out_of_reach(projection, baseline, t), icu, Row(others)]


def _out_of_reach(projection: Projection, baseline: Baseline, t: Texts) -> list[Note]:
    if (beyond := beyond_no_measures(projection, baseline.r0)) is None:
        return []
    needed, unrestricted = (t.number(r0, 1) for r0 in beyond)
    text = t("what_if.beyond", needed=needed, unrestricted=unrestricted)
    return [Note(text, t("scenarios.beyond_title"), Tone.CAUTION)]


def _room(summary: Summary, beds: int, start: pd.Timestamp, t: Texts) -> Card:
    """A plain yes or no only where the whole interval agrees."""
    label = t("what_if.enough", beds=t.number(beds))
    if (reached := summary.crossings[beds]) is None:
        if summary.peak_icu_high < beds:
            return Card(label, t("format.yes"), [t("what_if.spare")])
        return Card(label, t("what_if.probably"), [t("what_if.tight")], Tone.CAUTION)
    when = t("what_if.full_already") if reached == start else t("what_if.full_on", date=t.date(reached))
    answer = t("format.no" if summary.peak_icu_low >= beds else "what_if.probably_not")
    return Card(label, answer, [when, t("what_if.short", beds=t.number(summary.peak_icu - beds))], Tone.ALERT)


def _series(
    projection: Projection, measure: str, label: str, colour: str, style: Style, bands: int
) -> Series:
    rows = bands_of(projection, measure)
    return Series.of_quantiles(label, colour, style, rows, bands)


def isolation_needed(t: Texts, baseline: Baseline, limit: Limit, beds: int) -> Note:
    title = t("what_if.needed_title", beds=t.number(beds))
    if limit.value is None:
        return Note(t("what_if.unreachable", peak=t.number(limit.peak_icu)), title, Tone.ALERT)
    if not limit.binding:
        return Note(t("what_if.none_needed", peak=t.number(limit.peak_icu)), title, Tone.CALM)
    today = baseline.isolation_at(baseline.rt)
    # Up to the slider's next step. A tenth of a point would be more than the model knows.
    needed = ceil(round(100 * limit.value, 1)) / 100
    figures = {"isolation": t.percent(needed), "rt": t.number(baseline.rt_at(needed), 2)}
    text = t("what_if.needed", **figures, today=t.percent(today))
    return Note(text, title, Tone.CAUTION if limit.value > today else Tone.CALM)
