"""What the file leaves open, as controls. No label holds the file's own text, since labels are read as Markdown."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from zlib import crc32

import pandas as pd
import streamlit as st

from flows.diseases import NO_PRESET, preset_names
from flows.regions import parent_region
from flows.settings import Settings
from flows.sources.batch import Batch
from flows.sources.choices import Candidate, Choice
from flows.sources.options import FILE_REGION, AgeRange
from storage.diseases import DEFAULT_DISEASE
from ui.page.blocks import Paragraph
from ui.page.draw import Canvas
from ui.page.places.names import offered_names
from ui.texts.catalogue import Texts, capitalised
from ui.texts.reading import translated

_OWN_INTERVAL = "own"
_WIDTH, _HALF_WIDTH = 340, 162
_EARLIEST_YEAR = 1950
_AGES = ("0-4", "5-14", "15-59", "60+")
# The limits of the `[rt]` settings, in days.
_SHORTEST, _LONGEST = 1.1, 60.0


@dataclass
class Form:
    """The answers are kept apart from the widgets, whose own state is lost with a change of language."""

    file_id: str
    answers: dict[str, Any] = field(default_factory=dict)

    def ask(self, name: str, widget: Any, label: str, opening: Any, t: Texts, **options: Any) -> Any:
        key = f"file-{self.file_id}-{name}-{t.language}"
        answer = self.answers.get(name, opening)
        values = answer if isinstance(answer, list) else [answer]
        # Another choice may have taken the answer off the list.
        if "options" in options and not set(values) <= set(options["options"]):
            answer = opening
        st.session_state[key] = answer

        def keep() -> None:
            self.answers[name] = st.session_state[key]

        return widget(label, key=key, on_change=keep, width=options.pop("width", _WIDTH), **options)


def settle(form: Form, choice: Choice, t: Texts) -> list[Any]:
    """The values chosen, which are none while the question is open."""
    name, label = f"{choice.field}-{crc32(str(choice.key).encode())}", t.name("reading_choice", choice.topic)
    labels = {each.value: _offered(each, t) for each in choice.candidates}
    if choice.topic == "year":
        # The reader offers only those that the file's name suggests.
        labels |= {year: str(year) for year in range(date.today().year, _EARLIEST_YEAR, -1)}
    if choice.field == "columns":
        label = f"{label}: {t.name('reading_role', str(choice.key))}"
    opening = [value for value in choice.chosen if value in labels]
    listed = {"options": list(labels), "format_func": labels.get, "placeholder": t("file.choose")}
    with st.container(width=2 * _WIDTH if choice.topic == "event" else _WIDTH, gap="xxsmall"):
        if choice.takes_several:
            answer = form.ask(
                name, st.multiselect, label, opening, t, select_all=False, width="stretch", **listed
            )
        elif labels:
            # With no index, it can be cleared.
            clearable = {} if opening else {"index": None}
            answer = [
                form.ask(name, st.selectbox, label, next(iter(opening), None), t, **clearable, **listed)
            ]
        else:
            answer = [form.ask(name, st.text_input, label, "", t).strip() or None]
        if choice.field == "where":
            Canvas(t).draw([Paragraph(t("file.of_column", header=choice.key))])
    return [value for value in answer if value is not None]


def _offered(candidate: Candidate, t: Texts) -> str:
    label = capitalised(translated(t, candidate.label))
    return label if candidate.count is None else f"{label} ({t.number(candidate.count)})"


def choose_ages(form: Form, t: Texts) -> AgeRange | None:
    labels = {"": t("file.all_ages")} | {ages: t("file.years", ages=ages.replace("-", "–")) for ages in _AGES}
    chosen = form.ask(
        "ages", st.selectbox, t("file.ages"), "", t, options=list(labels), format_func=labels.get
    )
    return AgeRange.parse(chosen) if chosen else None


def choose_weeks(form: Form, t: Texts) -> bool:
    """Whether to go by week even if the file's days would do."""
    labels = {False: t("file.step_auto"), True: t("file.step_week")}
    options = {"options": list(labels), "format_func": labels.get, "width": _WIDTH // 2 + 30}
    return form.ask("weeks", st.selectbox, t("facts.step_title"), False, t, **options)


def choose_place(form: Form, batches: Collection[Batch], file: str, t: Texts) -> str:
    """It opens on the smallest place that holds nearly all of the file."""
    rows = pd.concat(batch.observations[["region", "value"]].astype({"region": str}) for batch in batches)
    sizes = rows.groupby("region")["value"].sum()
    stated = {code: name for batch in batches for code, name in batch.region_names.items()}
    names = offered_names({FILE_REGION: file, **stated}, list(sizes.index), t)
    whole = sizes.index[sizes >= 0.95 * sizes.max()]
    parents = set(map(parent_region, whole))
    opening = max((code for code in whole if code not in parents), key=lambda code: sizes[code])
    return form.ask(
        "place", st.selectbox, t("file.place"), opening, t, options=list(names), format_func=names.get
    )


def choose_disease(
    form: Form, guess: str | None, settings: Settings, t: Texts
) -> tuple[str, Settings | None]:
    """Its name and its settings, which are None until an interval of the user's own has been typed."""
    names = {*preset_names(), *settings.layers.sections, guess or DEFAULT_DISEASE}
    known = sorted(names - {DEFAULT_DISEASE}, key=t.disease)
    labels = {name: t.disease(name) for name in known}
    labels |= {_OWN_INTERVAL: t("file.own_interval"), NO_PRESET: t("file.no_interval")}
    options = {"options": list(labels), "format_func": labels.get}
    chosen = form.ask("disease", st.selectbox, t("file.disease"), guess or NO_PRESET, t, **options)
    if chosen in known:
        return chosen, settings.for_disease(chosen)
    interval = {"si_mean": None, "si_sd": None}
    if chosen == _OWN_INTERVAL:
        limits = {"max_value": _LONGEST, "step": 0.5, "format": "%.1f", "value": None, "width": _HALF_WIDTH}
        for name, least in (("si_mean", _SHORTEST), ("si_sd", 0.1)):
            interval[name] = form.ask(
                name, st.number_input, t(f"file.{name}"), None, t, min_value=least, **limits
            )
        if None in interval.values():
            return DEFAULT_DISEASE, None
    # These are set explicitly, so that nothing written for the observatory's own diseases is assumed of this one.
    unknown = settings.for_disease("dropped-file").changed(rt=interval, projection={"enabled": False})
    return DEFAULT_DISEASE, unknown.model_copy(update={"preset": None})


def choose_as_of(form: Form, first: date, last: date, usual: date, t: Texts) -> date:
    limits = {"min_value": first, "max_value": last, "format": "DD/MM/YYYY", "width": _HALF_WIDTH}
    earlier_answer = form.answers.get("as_of")
    if not (earlier_answer and first <= earlier_answer <= last):
        form.answers.pop("as_of", None)
    return form.ask("as_of", st.date_input, t("page.run"), usual, t, **limits) or usual
