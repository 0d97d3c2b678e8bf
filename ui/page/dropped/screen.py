"""The view's steps: take files, settle what they leave open, say how they were read, and answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from flows.errors import InputError
from flows.on_demand.dropped_files import Dropped, answer, read_dropped
from flows.on_demand.file_inputs import as_of_range
from flows.reporting.results import Results
from flows.settings import Settings
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.options import FILE_REGION, Progress, ReadOptions
from flows.sources.other_disease import preset_of
from flows.steps.publish import describe_error
from storage.diseases import DEFAULT_DISEASE
from ui.bulletin.contents import disease_bulletin, weekly_bulletin
from ui.page.blocks import Block, Heading, Note, Technical, Tone
from ui.page.draw import Canvas
from ui.page.dropped import questions
from ui.page.dropped.account import account, totals_by_event, warnings
from ui.page.front_page import front_page
from ui.page.places.where import where
from ui.page.screens import bulletin_buttons
from ui.page.views import transmission
from ui.page.views.caveats import announcements, missing, notices
from ui.page.views.endemic import endemic
from ui.page.views.forecasts import forecasts
from ui.page.views.indicators import indicators
from ui.page.views.overview import headline_cards
from ui.page.views.verdict import verdict
from ui.page.watched import Watched
from ui.texts.catalogue import Texts
from ui.texts.reading import translated

Outcome = TypeVar("Outcome")
_STATE = "dropped-file"
_DAYS = {"day": 90, "week": 365}


@dataclass
class _Visit:
    """What one reader's session holds of some files: counts and results, and none of their rows."""

    form: questions.Form
    # Each with the options under which it arose, since it may not hold under others.
    choices: list[tuple[Choice, ReadOptions]] = field(default_factory=list)
    done: dict[str, tuple[str, Any]] = field(default_factory=dict)

    def once(
        self, step: str, inputs: object, t: Texts, work: Callable[[Progress], Outcome]
    ) -> Outcome | Exception:
        """Do a slow step, with its progress shown, unless its last outcome was for these very inputs."""
        slot = st.empty()
        if step not in self.done or self.done[step][0] != repr(inputs):

            def show(done: int, total: int | None) -> None:
                slot.progress(min(done / total, 1.0) if total else 0.5, t(f"file.{step}_progress"))

            show(0, 1)
            try:
                self.done[step] = repr(inputs), work(show)
            except Exception as error:  # as in a nightly run, where a region that fails is named
                # Its traceback would keep the file's rows alive.
                error.__cause__ = error.__context__ = None
                self.done[step] = repr(inputs), error.with_traceback(None)
            slot.empty()
        return self.done[step][1]


def file_screen(settings: Settings, t: Texts) -> None:
    limit = settings.page.max_file_mb
    Canvas(t).draw([Heading(t("file.title"), t("file.lead"))])
    _translate_uploader(t, limit)
    uploads = st.file_uploader(
        t("file.label"),
        key="upload",
        accept_multiple_files=True,
        max_upload_size=limit,
        label_visibility="collapsed",
    )
    if not uploads:
        st.session_state.pop(_STATE, None)
        Canvas(t).draw([Note(t("file.privacy", limit=t.number(limit)), t("file.privacy_title"))])
        return
    visit, identity = st.session_state.get(_STATE), "".join(upload.file_id for upload in uploads)
    if visit is None or visit.form.file_id != identity:
        visit = st.session_state[_STATE] = _Visit(questions.Form(identity))
    if (dropped := _read(visit, uploads, settings, t)) is None:
        return
    if len(dropped.batches) == 1:
        Canvas(t).draw(account(next(iter(dropped.batches.values())), t))
    else:
        Canvas(t).draw([Heading(t("file.reading"), t("file.events", count=len(dropped.batches)))])
        with st.expander(t("file.details")):
            Canvas(t).draw(totals_by_event(dropped, t))
    _answer(visit, dropped, uploads[0].name, settings, t)


def _read(visit: _Visit, uploads: Sequence[Any], settings: Settings, t: Texts) -> Dropped | None:
    """Each refusal that a choice would settle adds that choice, and the file is read again once it is made."""
    options = ReadOptions(iso_weeks=settings.week == "iso")
    prompt, controls, unanswered = st.container(), st.container(horizontal=True), False
    folded = st.expander(t("file.filters")).container(horizontal=True)
    with folded:
        options = replace(options, age=questions.choose_ages(visit.form, t))
    for number, (choice, arose_under) in enumerate(visit.choices):
        if options != arose_under:
            del visit.choices[number:]
            break
        # An export can have half a dozen columns of status that the reader has settled.
        with folded if choice.chosen and choice.topic == "status" else controls:
            values = questions.settle(visit.form, choice, t)
        if unanswered := not values:
            break
        if set(values) != set(choice.chosen):
            options = choice.applied(options, values)
    if unanswered:
        with prompt:
            refusal = visit.done["read"][1]
            is_its_reason = isinstance(refusal, ChoiceNeededError) and refusal.choice == choice
            why = translated(t, refusal) if is_its_reason else t("file.ambiguous")
            Canvas(t).draw([Note(why, t("file.ambiguous_title"), Tone.CALM)])
        return None

    def read_files(show: Progress) -> Dropped:
        return read_dropped([(each.name, each.getvalue()) for each in uploads], options, settings, show)

    read = visit.once("read", options, t, read_files)
    raised = [read.choice] if isinstance(read, ChoiceNeededError) else []
    # Of several diseases, each has its own statuses, and no one choice would serve them all.
    batches = list(read.batches.values()) if isinstance(read, Dropped) and len(read.batches) == 1 else []
    settled = [choice for batch in batches for each in batch.readings for choice in each.choices]
    asked = {(choice.field, choice.key) for choice, _ in visit.choices}
    arisen = {(each.field, each.key): each for each in (*raised, *settled)}
    if new := [choice for question, choice in arisen.items() if question not in asked]:
        visit.choices += [(choice, options) for choice in new]
        st.rerun()
    if isinstance(read, Exception):
        Canvas(t).draw(_failure(read, t("file.refused"), t))
        return None
    return read


def _answer(visit: _Visit, dropped: Dropped, file: str, settings: Settings, t: Texts) -> None:
    Canvas(t).draw([*warnings(dropped, t), Heading(t("file.answer"), t("file.answer_lead"))])
    batches = dropped.batches
    with st.container(horizontal=True):
        region = questions.choose_place(visit.form, batches.values(), file, t)
        if len(batches) == 1:
            ((name, batch),) = batches.items()
            guess = preset_of(batch) if name == DEFAULT_DISEASE else name
            name, own = questions.choose_disease(visit.form, guess, settings, t)
            batch = replace(batch, region_names={FILE_REGION: file, **batch.region_names})
            diseases = {name: (batch, own)} if own else {}
        else:
            diseases = {name: (batch, settings.for_disease(name)) for name, batch in batches.items()}
        firsts, lasts, usuals = zip(*map(as_of_range, batches.values()), strict=True)
        as_of = questions.choose_as_of(visit.form, min(firsts), max(lasts), max(usuals), t)
        if questions.choose_weeks(visit.form, t):
            diseases = {
                name: (each, own.model_copy(update={"time_step": "week"}))
                for name, (each, own) in diseases.items()
            }
    if not diseases:
        return
    day = None if as_of == max(usuals) else as_of
    methods = {name: own.methods() for name, (_, own) in diseases.items()}
    inputs = visit.done["read"][0], region, methods, day
    answered = visit.once("answer", inputs, t, lambda show: answer(diseases, region, day, show))
    if isinstance(answered, Exception):
        Canvas(t).draw(_failure(answered, t("file.no_answer"), t))
        return
    database, failures = answered
    left_out = [
        _failure(error, t("file.left_out", name=t.disease(name)), t)
        for name, error in (dropped.failures | failures).items()
    ]
    Canvas(t).draw(block for blocks in left_out for block in blocks)
    if region not in (watched := Watched.of(database)).regions():
        Canvas(t).draw(_failure(InputError(Message("no_cases_by", day=as_of)), t("file.no_answer"), t))
        return
    with st.container(key="answer"):
        _show(watched, region, [*warnings(dropped, t), *(blocks[0] for blocks in left_out)], t)


def _show(watched: Watched, region: str, told: list[Block], t: Texts) -> None:
    """`told` are the warnings that a bulletin must keep."""
    shown = watched.results(region)
    if len(shown) == 1:
        results, canvas = shown[0], Canvas.of(shown[0], t)
        canvas.draw([*announcements(results, t), verdict(results, t), headline_cards(results, t)])
        name = f"{canvas.file_prefix}-{t.language}"
        bulletin_buttons(lambda: disease_bulletin(results, t, told), name, t("page.download_bulletin"), t)
        canvas.draw(_details(results, t))
        return
    name = f"rtwatch-{t('page.weekly_file')}"
    bulletin_buttons(lambda: weekly_bulletin(watched, region, t, told), name, t("page.download_weekly"), t)
    Canvas(t).draw(front_page(watched, region, shown, t, {}))
    by_name = {watched.label(each.disease, t): each for each in shown}
    label = st.selectbox(t("file.look_at"), sorted(by_name), None, placeholder=t("file.choose"), width=480)
    if label:
        one = by_name[label]
        Canvas.of(one, t).draw([verdict(one, t), headline_cards(one, t), *_details(one, t)])


def _failure(error: Exception, title: str, t: Texts) -> list[Block]:
    if isinstance(error, InputError):
        return [Note(translated(t, error), title, Tone.ALERT)]
    return [
        Note(t("reason.region_failed"), title, Tone.ALERT),
        Technical(t("notices.technical"), [describe_error(error)]),
    ]


def _details(results: Results, t: Texts) -> list[Block]:
    days = _DAYS[results.step.unit]
    channel: list[Block] = [missing("endemic", results.why_missing("endemic"), t)]
    if len(results.view("endemic_channels")):
        channel = endemic(results, t)
    return [
        *where(results, t),
        *indicators(results, t),
        *transmission.counts_section(results, t, days),
        *transmission.direction_section(results, t, days),
        *channel,
        *forecasts(results, t),
        *notices(results, t),
    ]


def _translate_uploader(t: Texts, limit: int) -> None:
    """Streamlit's own words in it are English. page.css puts these in their place."""
    words = {
        "button": t("file.button"),
        "hint": t("file.hint", limit=t.number(limit)),
        "error": t("file.too_large", limit=t.number(limit)),
    }
    variables = "".join(f'--upload-{name}: "{text}";' for name, text in words.items())
    st.html(f"<style>.st-key-upload {{ {variables} }}</style>")
