"""The what-if view's controls. Rt and isolation are one lever, so moving either slider moves the other."""

from math import ceil
from shlex import quote

import streamlit as st

from estimation.reasons import Reason
from simulation.inverse import Limit
from simulation.scenario import LARGEST_RT, what_if
from ui.page.blocks import Heading, Paragraph
from ui.page.draw import Canvas
from ui.page.results import Results
from ui.page.views.caveats import missing, notices
from ui.page.views.what_if import Baseline, baseline_of, isolation_needed, outcome

_LONGEST_RAMP = 120


def what_if_view(results: Results, canvas: Canvas) -> None:
    t = canvas.t
    baseline = baseline_of(results)
    start = t.long_date(baseline.start.date if baseline else results.as_of)
    canvas.draw([Heading(t("what_if.title"), t("what_if.lead", date=start))])
    if baseline is None:
        canvas.draw([missing("scenarios", results.why_missing("projections", "rt"), t)])
        return
    _explore(results, baseline, canvas)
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

    highest_rt = ceil(100 * _slider_rt(max(3.0, run_rt, baseline.rt_at(0))))
    ranges = {
        "rt": [hundredths / 100 for hundredths in range(highest_rt + 1)],
        "isolation": range(101),
        "ramp": range(_LONGEST_RAMP + 1),
        "beds": _bed_steps(usual_beds),
    }
    labels = {
        "rt": lambda rt: t.number(rt, 2),
        "isolation": lambda points: t.percent(points / 100),
        "ramp": t.days,
        "beds": t.number,
    }
    with st.container(border=True, key="sliders"):
        for column, name in zip(st.columns(4, gap="medium"), ranges, strict=True):
            st.session_state[f"slider-{name}"] = chosen[name]
            # Unlike st.slider, this writes its numbers in the page's language and not the browser's.
            column.select_slider(
                t(f"what_if.{name}"),
                ranges[name],
                format_func=labels[name],
                key=f"slider-{name}",
                on_change=moved,
                args=(name,),
            )
        canvas.draw([Paragraph(_assumptions(results, baseline, canvas))])

    scenario = what_if(
        rt=chosen["rt"] if chosen["moved"] == "rt" else None,
        isolation=chosen["isolation"] / 100 if chosen["moved"] == "isolation" else None,
        ramp_days=chosen["ramp"],
        days=baseline.days,
    )
    beds = chosen["beds"]
    cards, *figures = outcome(results, t, baseline, scenario, beds)
    limit = _least_isolation(
        baseline, (results.database.name, results.record["finished_at"], results.region), beds, chosen["ramp"]
    )
    draws = Paragraph(t("what_if.draws", count=len(baseline.start.rt)))
    canvas.draw([cards, isolation_needed(t, baseline, limit, beds), *figures, draws])
    with st.container(horizontal=True):
        st.button(t("what_if.reset"), on_click=chosen.update, args=(opening,), key="reset")
        options = f"--region {_one_line(results.region)} --run {results.run_id} --beds {beds}"
        comment = f"# {t('what_if.toml')}\n# rtwatch scenario what-if.toml {options}\n"
        st.download_button(
            t("what_if.download"),
            comment + scenario.to_toml(),
            "what-if.toml",
            "application/toml",
            on_click="ignore",
        )


@st.cache_data(max_entries=256, show_spinner=False)
def _least_isolation(_baseline: Baseline, run: tuple[object, ...], beds: int, ramp_days: int) -> Limit:
    """`run` stands for the baseline in the cache's key."""
    return _baseline.least_isolation(beds, ramp_days)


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
