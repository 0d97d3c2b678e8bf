"""Past nowcasts and forecasts against what happened."""

from urllib.parse import quote

import numpy as np
import pandas as pd

from estimation.forecast.ensemble import MEMBERS as FORECASTERS
from estimation.forecast.evidence import BEDS
from estimation.nowcast.members import MEMBERS as NOWCASTERS
from estimation.time_step import WEEK, TimeStep
from flows.backtest.targets import OUR_MODEL
from flows.reporting.results import Results
from storage.diseases import DEFAULT_DISEASE
from ui.charts import palette
from ui.charts.chart import Style
from ui.charts.timeline import Series, timeline
from ui.page.blocks import Block, Card, Cards, Commands, Figure, Heading, Note, Table, Tone
from ui.texts.catalogue import MISSING, Texts, capitalised

TARGETS = ("icu", "ward", "deaths", "admissions", "cases-ahead", "cases", "rt", "growth")
_DECIMALS = {"rt": 3, "growth": 4}
_NO_CHANGE = {"rt": 1, "growth": 0}
_TOO_NARROW = 0.85
# Predictions from one date err together, so it is the dates that count as evidence.
_FEW_DATES = 8
# Past this many, the intervals join into a band.
_MOST_WHISKERS = 45


def no_record(results: Results, t: Texts) -> list[Block]:
    period = pd.Timedelta(weeks=12 if results.step.is_weekly else 5)
    last = results.data_through - period
    options = f"--region {quote(results.region)} --from {last - period:%Y-%m-%d} --to {last:%Y-%m-%d}"
    options += "" if results.disease == DEFAULT_DISEASE else f" --disease {results.disease}"
    targets = ["cases", "icu" if results.has_hospital_model else "cases-ahead"]
    commands = [
        f"rtwatch backtest {options} --target {target}"
        for target in (targets if results.counted == "cases" else ["admissions"])
    ]
    return [Note(t("track.none"), t("track.none_title")), Commands(commands)]


def in_steps(scores: pd.DataFrame, step: TimeStep) -> pd.DataFrame:
    """Runs fall on any weekday, so a weekly series' horizons are rounded up to whole weeks."""
    return scores.assign(horizon=step.days * np.ceil(scores["horizon"].astype(float) / step.days).astype(int))


def horizons(scores: pd.DataFrame) -> list[int]:
    """Nearest to the as-of date first."""
    return sorted(map(int, scores["horizon"][scores["model"] == OUR_MODEL].unique()), key=abs)


def horizon_label(horizon: int, t: Texts, step: TimeStep) -> str:
    if horizon == 0:
        return t.by_step(step, "track.same_day")
    return t("track.ahead" if horizon > 0 else "track.before", days=t.duration(abs(horizon), step))


def _is_member(scores: pd.DataFrame) -> pd.Series:
    is_nowcast = scores["target"].iloc[0] in ("cases", "rt")
    return scores["model"].isin(list(NOWCASTERS if is_nowcast else FORECASTERS))


def record_summary(scores: pd.DataFrame, t: Texts) -> list[Block]:
    """`scores` holds one region's rows for one target and origin."""
    ours, decimals = scores[scores["model"] == OUR_MODEL], _decimals(scores)
    dates, covered = ours["as_of"].nunique(), ours["covered_95"].mean()
    first, last = t.date(ours["as_of"].min()), t.date(ours["as_of"].max())
    period = t("track.period", first=first, last=last) if dates > 1 else first
    bias = ours["bias"].mean()
    lean = t("track.high" if bias > 0 else "track.low", amount=t.number(abs(bias), decimals))
    cards = [
        Card(t("track.dates"), t.number(dates), [period, t("track.predictions", count=t.number(len(ours)))]),
        Card(t("track.covered_95"), t.percent(covered), [t("track.ideal", share=t.percent(0.95))]),
        Card(
            t("track.covered_50"),
            t.percent(ours["covered_50"].mean()),
            [t("track.ideal", share=t.percent(0.5))],
        ),
        Card(t("column.error"), t.number(ours["absolute_error"].mean(), decimals), [lean]),
        *_against_baseline(scores[~_is_member(scores)], t),
    ]
    blocks: list[Block] = [Cards(cards)]
    if covered < _TOO_NARROW:
        blocks.append(Note(t("track.too_narrow"), tone=Tone.CAUTION))
    if dates < _FEW_DATES:
        blocks.append(Note(t("track.few_dates")))
    return blocks


def _against_baseline(scores: pd.DataFrame, t: Texts) -> list[Card]:
    """Against the best baseline, on the days that both predicted. WIS would flatter us, as most have no interval."""
    errors = scores.pivot_table("absolute_error", ["as_of", "date"], "model")
    pairs = {model: errors[[OUR_MODEL, model]].dropna().sum() for model in errors.columns.drop(OUR_MODEL)}
    ratios = pd.Series({model: sums[OUR_MODEL] / sums[model] for model, sums in pairs.items() if sums[model]})
    if ratios.empty:
        return []
    ratio, line = ratios.max(), t("track.baseline_line", model=t.name("model", ratios.idxmax()))
    figure = t("track.better" if ratio < 1 else "track.worse", share=t.percent(abs(ratio - 1)))
    return [Card(t("track.baseline"), figure, [line], Tone.PLAIN if ratio < 1 else Tone.CAUTION)]


def record_details(scores: pd.DataFrame, t: Texts, horizon: int, step: TimeStep) -> list[Block]:
    ours, target = scores[scores["model"] == OUR_MODEL], scores["target"].iloc[0]
    said = (
        ours[ours["horizon"] == horizon].sort_values(["date", "as_of"]).drop_duplicates("date", keep="last")
    )
    happened = ours.sort_values("as_of").groupby("date")["observed"].last().asfreq(step.length)
    style = Style.WHISKERS if len(said) <= _MOST_WHISKERS else Style.LINE
    series = [
        Series.of_values(t("series.happened"), palette.OBSERVED, Style.THIN, happened),
        Series.of_quantiles(t("series.said"), palette.FORECAST, style, said, bands=2),
    ]
    chart = timeline(
        series,
        t,
        t.by_step(step, "unit.daily_growth" if target == "growth" else f"unit.{target}"),
        step=step,
        decimals=_decimals(scores) - 1,
        level=_NO_CHANGE.get(target),
    )
    title = t(
        "track.chart", target=t.by_step(step, f"target.{target}"), horizon=horizon_label(horizon, t, step)
    )
    caption = t("track.caption") + (f" {t('track.beds_caption')}" if target in BEDS else "")
    return [
        Figure(f"track-record-{target}", title, chart, caption),
        Heading(t("track.by_horizon")),
        _by_horizon(scores[~_is_member(scores)], t, step),
        *_by_member(scores, t),
    ]


def _by_member(scores: pd.DataFrame, t: Texts) -> list[Block]:
    """A member answers only where it can, so each is set against the ensemble on its own dates."""
    ours, decimals = scores[scores["model"] == OUR_MODEL], _decimals(scores)
    paired = scores[_is_member(scores) | (scores["model"] == OUR_MODEL)].merge(
        ours[["as_of", "date", "wis"]].rename(columns={"wis": "our_wis"})
    )
    groups = paired.groupby("model")
    if len(groups) < 2:
        return []
    means = groups[["wis", "our_wis", "absolute_error", "covered_95"]].mean().assign(count=groups.size())
    means["ratio"] = means["wis"] / means["our_wis"].where(means["our_wis"] > 0)
    rows = [
        [
            t("track.ensemble") if model == OUR_MODEL else capitalised(t.name("model", model)),
            t.number(means["count"][model]),
            t.number(means["wis"][model], decimals),
            MISSING if model == OUR_MODEL else t.number(means["ratio"][model], 2),
            t.number(means["absolute_error"][model], decimals),
            t.percent(means["covered_95"][model]),
        ]
        for model in [OUR_MODEL, *means.drop(OUR_MODEL).sort_values("ratio").index]
    ]
    headers = [
        t(f"column.{key}")
        for key in ("model", "estimates", "mean_wis", "relative_wis", "error", "covered_95")
    ]
    return [
        Heading(t("track.members"), t("track.members_lead")),
        Table(headers, rows, t("track.members_caption")),
    ]


def _decimals(scores: pd.DataFrame) -> int:
    return _DECIMALS.get(scores["target"].iloc[0], 1)


def _by_horizon(scores: pd.DataFrame, t: Texts, step: TimeStep) -> Table:
    ours, decimals = scores[scores["model"] == OUR_MODEL], _decimals(scores)
    means = ours.groupby("horizon")[["absolute_error", "covered_50", "covered_95"]].mean()
    # A baseline is judged only on the days that we predicted too.
    shared = scores.merge(ours[["as_of", "date"]])
    wis = shared.pivot_table("wis", "horizon", "model")
    models = [OUR_MODEL, *wis.columns.drop(OUR_MODEL)]
    scored = horizons(scores)
    rows = [
        [
            horizon_label(days, t, step),
            t.number(means["absolute_error"][days], decimals),
            t.percent(means["covered_50"][days]),
            t.percent(means["covered_95"][days]),
            *(t.number(wis[model][days], decimals) for model in models),
        ]
        for days in scored
        if days % WEEK == 0 or days in (scored[0], scored[-1], -3)
    ]
    headers = [t(f"column.{key}") for key in ("horizon", "error", "covered_50", "covered_95")]
    headers += [t("column.wis", model=t.name("model", model)) for model in models]
    caption = t("track.table_caption") + (f" {t('track.baselines_caption')}" if len(models) > 1 else "")
    return Table(headers, rows, caption)
