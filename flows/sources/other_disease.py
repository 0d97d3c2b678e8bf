"""Warn when a file counts one disease and the settings are another's."""

from estimation.defaults import SI_MEAN
from flows.diseases import NO_PRESET, preset_for, preset_names
from flows.diseases.events import events_coded
from flows.settings import Settings
from flows.sources.batch import Batch
from flows.sources.messages import Caution, listed
from flows.sources.words.diseases import disease_in


def preset_of(batch: Batch) -> str | None:
    """The preset of the disease that the file says it counts, by code or in any language."""
    named = set(map(disease_in, batch.events))
    by_name = (name for name in preset_names() if None not in named and named == {disease_in(name)})
    return preset_for(batch.events) or next(by_name, None)


def warn_of_another_disease(batch: Batch, settings: Settings) -> None:
    """Adds a note to the batch. Dengue under COVID-19's serial interval gives a confident, wrong Rt."""
    counted, disease = preset_of(batch), settings.disease
    own = None if settings.preset == NO_PRESET else settings.preset
    if set(batch.events) <= {*settings.events, *settings.death_events} or (counted and counted == own):
        return
    listed_events = events_coded(batch.events)
    if settings.rt.si_mean and listed_events and not any(event.infectious for event in listed_events):
        note = Caution("not_infectious", preset=listed_events[0].disease, disease=disease)
    elif counted and own:
        note = Caution("another_disease", preset=counted, disease=disease, own=own)
    elif counted and disease_in(disease) not in (None, disease_in(counted)):
        note = Caution("named_otherwise", preset=counted, disease=disease)
    elif settings.rt.si_mean == SI_MEAN and not settings.events:
        note = Caution("covid_interval", events=listed(batch.events), disease=disease)
    else:
        return
    batch.readings[0].notes.append(note)
