"""The what-if view's controls. Rt and isolation are one lever, so moving either slider moves the other."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any
from urllib.parse import quote

import streamlit as st

from estimation.reasons import Reason
from estimation.time_step import WEEK
from flows.reporting.results import Results
from simulation.defaults import LARGEST_RT
from simulation.inverse import Limit
from simulation.model.events import Variant
from simulation.scenario import Scenario, what_if
from storage.diseases import DEFAULT_DISEASE
from ui.page.blocks import Heading, Paragraph
from ui.page.draw import Canvas
from ui.page.views.caveats import missing, notices
from ui.page.views.scenarios import trust
from ui.page.views.what_if import Baseline, baseline_of, isolation_needed, outcome
from ui.texts.catalogue import Texts

_LONGEST_RAMP = 120
_LATEST_VARIANT = 180
_TAKEOVER_DAYS = 3 * WEEK
# The sliders of a variant that changes nothing, in per cent.
_NO_VARIANT = {"transmission": 100, "escape": 0, "severity": 100}
_MOST_DOSES = 0.02  # a day, per person

# By name: a slider's values, and how each is written.
_Levers = dict[str, tuple[Sequence[float], Callable[[Any], str]]]


def what_if_view(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    baseline = baseline_of(results)
    start = t.long_date(baseline.start.date if baseline else results.as_of)
    canvas.draw([Heading(t("what_if.title"), t("what_if.lead", date=start))])
    if baseline is None:
        canvas.draw([missing("scenarios", results.why_missing("projections", "rt"), t)])
        return
    _explore(results, baseline, canvas)
    canvas.draw([trust(t)])
    canvas.draw(notices(results, t, "projections", "mobility"))


@st.fragment
def _explore(results: Results, baseline: Baseline, canvas: Canvas) -> None:
    t = canvas.t
    usual_beds = _usual_beds(results)
    run_rt = baseline.rt if results.rt is None else float(results.rt["mean"])
    opening = {
        "rt": _slider_rt(run_rt),
        "isolation": round(100 * baseline.isolation_at(baseline.rt)),
        "ramp": 0,
        "beds": usual_beds,
        "doses": baseline.doses_per_day,
        "arrival": 4 * WEEK,
        **_NO_VARIANT,
        "moved": None,
    }
    # Kept apart from the widgets, whose own state is lost with a change of view or language.
    chosen = st.session_state.setdefault(f"what-if-{results.region}-{results.run_id}", dict(opening))

    def moved(name: str) -> None:
        chosen[name] = st.session_state[f"slider-{name}"]
        if name == "rt":
            chosen.update(moved=name, isolation=round(100 * baseline.isolation_at(chosen["rt"])))
        elif name == "isolation":
            chosen.update(moved=name, rt=_slider_rt(baseline.rt_at(chosen["isolation"] / 100)))

    def draw_sliders(levers: _Levers) -> None:
        for column, (name, (values, label)) in zip(
            st.columns(len(levers), gap="medium"), levers.items(), strict=True
        ):
            st.session_state[f"slider-{name}"] = chosen[name]
            # Unlike st.slider, this writes its numbers in the page's language and not the browser's.
            column.select_slider(
                t(f"what_if.{name}"),
                values,
                format_func=label,
                key=f"slider-{name}",
                on_change=moved,
                args=(name,),
            )

    with st.container(border=True, key="sliders"):
        draw_sliders(_transmission_levers(t, max(3.0, run_rt, baseline.rt_at(0)), usual_beds))
        canvas.draw([Paragraph(_assumptions(results, baseline, canvas))])
        with st.expander(t("what_if.immunity_levers")):
            draw_sliders(_immunity_levers(t, baseline))
            canvas.draw([Paragraph(_immunity_assumptions(t, baseline))])

    scenario, beds = _scenario(chosen, baseline), chosen["beds"]
    cards, *figures = outcome(results, t, baseline, scenario, beds)
    run = (results.database.name, results.run_row["finished_at"], results.region)
    forcing = repr((scenario.vaccination, scenario.variant))
    limit = _least_isolation(baseline, scenario, (*run, forcing), beds, chosen["ramp"])
    draws = Paragraph(t("what_if.draws", count=len(baseline.start.rt)))
    canvas.draw([cards, isolation_needed(t, baseline, limit, beds), *figures, draws])
    with st.container(horizontal=True):
        st.button(t("what_if.reset"), on_click=chosen.update, args=(opening,), key="reset")
        options = f"--region {_one_line(results.region)} --run {results.run_id} --beds {beds}"
        if results.database.disease != DEFAULT_DISEASE:
            options += f" --disease {_one_line(results.database.disease)}"
        comment = f"# {t('what_if.toml')}\n# rtwatch scenario what-if.toml {options}\n"
        st.download_button(
            t("what_if.download"),
            comment + scenario.to_toml(),
            "what-if.toml",
            "application/toml",
            on_click="ignore",
        )


def _transmission_levers(t: Texts, highest_rt: float, usual_beds: int) -> _Levers:
    hundredths = range(ceil(100 * _slider_rt(highest_rt)) + 1)
    return {
        "rt": ([each / 100 for each in hundredths], lambda rt: t.number(rt, 2)),
        "isolation": (range(101), lambda points: t.percent(points / 100)),
        "ramp": (range(_LONGEST_RAMP + 1), t.days),
        "beds": (_bed_steps(usual_beds), t.number),
    }


def _immunity_levers(t: Texts, baseline: Baseline) -> _Levers:
    def times(points: int) -> str:
        return f"× {t.number(points / 100, 2)}"

    most = max(ceil(_MOST_DOSES * baseline.start.population), 2 * baseline.doses_per_day)
    step = 10 ** max(len(str(most // 3)) - 2, 0)
    return {
        "doses": (sorted({baseline.doses_per_day, *range(0, most + 1, step)}), t.number),
        "transmission": (range(50, 301, 5), times),
        "escape": (range(0, 101, 5), lambda points: t.percent(points / 100)),
        "severity": (range(10, 301, 5), times),
        "arrival": (range(_LATEST_VARIANT + 1), t.days),
    }


def _scenario(chosen: dict[str, Any], baseline: Baseline) -> Scenario:
    """A lever that has not been moved is left out, so that the run's own value stands."""
    variant = None
    if any(chosen[name] != unchanged for name, unchanged in _NO_VARIANT.items()):
        traits = {name: chosen[name] / 100 for name in _NO_VARIANT}
        variant = Variant(day=chosen["arrival"], ramp_days=_TAKEOVER_DAYS, **traits)
    return what_if(
        rt=chosen["rt"] if chosen["moved"] == "rt" else None,
        isolation=chosen["isolation"] / 100 if chosen["moved"] == "isolation" else None,
        ramp_days=chosen["ramp"],
        days=baseline.days,
        doses_per_day=None if chosen["doses"] == baseline.doses_per_day else chosen["doses"],
        variant=variant,
    )


@st.cache_data(max_entries=256, show_spinner=False)
def _least_isolation(
    _baseline: Baseline, _scenario: Scenario, key: tuple[object, ...], beds: int, ramp_days: int
) -> Limit:
    """`key` stands for the baseline and for the scenario's vaccination and variant."""
    return _baseline.least_isolation(beds, ramp_days, _scenario)


def _slider_rt(rt: float) -> float:
    return round(min(rt, LARGEST_RT), 2)


def _one_line(region: str) -> str:
    return quote("".join(filter(str.isprintable, region)))


def _usual_beds(results: Results) -> int:
    """Capacity or, where it is unknown, one bed for ten thousand people."""
    return max(round(results.capacity("icu") or results.header["population"] / 10_000), 1)


def _bed_steps(usual: int) -> list[int]:
    step = 10 ** max(len(str(usual)) - 3, 0)
    step *= 5 if usual >= 300 * step else 1
    return sorted({usual, *range(step, max(5 * usual, 50) + 1, step)})


def _assumptions(results: Results, baseline: Baseline, canvas: Canvas) -> str:
    t = canvas.t
    sentences = [t("what_if.linked")]
    if baseline.measured_isolation is None:
        sentences.append(t("what_if.assumed_isolation", r0=t.number(baseline.r0, 1)))
    elif results.has_notice(Reason.MOBILITY_LINK_GONE):
        sentences.append(t("what_if.weak_link"))
    if not results.capacity("icu"):
        sentences.append(t("what_if.assumed_beds"))
    return " ".join(sentences)


def _immunity_assumptions(t: Texts, baseline: Baseline) -> str:
    p = baseline.start.parameters
    immunity = t("what_if.wanes", days=t.days(p.immunity_days)) if p.wanes else t("what_if.lifelong")
    protection = t("what_if.protection", share=t.percent(p.severe_protection)) if p.severe_protection else ""
    vaccine = t(
        "what_if.vaccine",
        doses=t.number(p.doses_per_course, int(p.doses_per_course % 1 > 0)),
        efficacy=t.percent(p.vaccine_efficacy),
        delay=t.days(p.vaccine_delay_days),
    )
    return " ".join(
        filter(None, [vaccine, immunity, protection, t("what_if.variant", days=t.days(_TAKEOVER_DAYS))])
    )
