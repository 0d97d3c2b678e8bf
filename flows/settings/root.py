"""All the settings, as they stand for one disease."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field, PrivateAttr, SecretStr, ValidationError
from pydantic_core import ErrorDetails

from flows.diseases import EVERY_DISEASE, disease_name
from flows.errors import InputError
from flows.settings.feeds import FEED_KINDS, FeedSettings
from flows.settings.fields import Codes, Texts
from flows.settings.layers import Layers, merged
from flows.settings.methods import MethodSettings, PlaceSettings
from flows.settings.page import PageSettings
from flows.settings.service import MonitorSettings, ScheduleSettings
from storage.diseases import DEFAULT_DISEASE


class Settings(MethodSettings):
    database_url: SecretStr | None = None
    data_dir: Path = Path("data")
    disease: str = DEFAULT_DISEASE
    events: Codes = ()
    death_events: Codes = ()
    regions: Texts = ("CO-11", "CO")
    workers: int | None = Field(None, ge=1, le=256)  # None: one a core
    dask_address: str | None = None
    observatory: str = ""  # its name, which heads the bulletin
    report: Path | None = None
    feeds: FeedSettings = FeedSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    monitor: MonitorSettings = MonitorSettings()
    page: PageSettings = PageSettings()
    _layers: Layers | None = PrivateAttr(None)

    @classmethod
    def from_layers(cls, layers: Layers, disease: str, origin: str = "Settings") -> Self:
        try:
            name = disease_name(disease)
            settings = cls(**layers.resolved(DEFAULT_DISEASE if _means_every(layers, name) else name))
        except ValidationError as error:
            of = "" if disease == DEFAULT_DISEASE else f" of {disease}"
            raise InputError(f"{origin}{of}: {'; '.join(map(_explain, error.errors()))}.") from None
        settings._layers = layers
        return settings

    @property
    def layers(self) -> Layers:
        return self._layers or Layers(file=self.model_dump(exclude_unset=True))

    def for_disease(self, name: str) -> Self:
        return self.from_layers(self.layers, name)

    def changed(self, **flags: Any) -> Self:
        """With these values over all that was written, for every disease. A section's keys go in a dictionary."""
        return self.from_layers(replace(self.layers, flags=merged(self.layers.flags, flags)), self.disease)

    @property
    def chosen_disease(self) -> str | None:
        """The disease that --disease or the `disease` setting names, if either does."""
        return None if self.takes_every_event else self._named_disease

    @property
    def takes_every_event(self) -> bool:
        """Whether that is `all`, so that a file of cases is read for each disease that it holds."""
        return _means_every(self.layers, self._named_disease)

    @property
    def _named_disease(self) -> str | None:
        named = merged(self.layers.top, self.layers.flags).get("disease")
        return disease_name(str(named)) if named else None

    def nightly_diseases(self, stored: Collection[str]) -> list[str]:
        """The chosen disease, or else all that have a section or are among those `stored`.

        `default` is one of them if it is alone, or if the top level has a feed that is not there to be shared.
        """
        if self.chosen_disease:
            return [self.chosen_disease]
        names = list(dict.fromkeys([*self.layers.sections, *sorted(stored)]))
        if self.takes_every_event:
            return names
        feeds, top = self.for_disease(DEFAULT_DISEASE).feeds, self.layers.top.get("feeds", {})
        others = []
        for name in set(names) - {DEFAULT_DISEASE}:
            with suppress(InputError):  # a mistake in one section fails that disease alone, when it runs
                others.append(self.for_disease(name).feeds)
        has_own_feed = any(
            kind in top
            and getattr(feeds, kind)
            and all(getattr(feeds, kind) != getattr(each, kind) for each in others)
            for kind in FEED_KINDS
        )
        if DEFAULT_DISEASE in names or has_own_feed or not names:
            return [DEFAULT_DISEASE, *(name for name in names if name != DEFAULT_DISEASE)]
        return names

    def database(self, default_name: str = "rtwatch.db") -> str:
        given = self.database_url.get_secret_value() if self.database_url else ""
        return given or str(self.data_dir / default_name)

    def methods(self) -> MethodSettings:
        return MethodSettings(**{name: getattr(self, name) for name in MethodSettings.model_fields})


def _means_every(layers: Layers, name: str | None) -> bool:
    return name == EVERY_DISEASE and name not in layers.sections


def _explain(problem: ErrorDetails) -> str:
    location, message = problem["loc"], problem["msg"]
    key = ".".join(str(part) for part in location)
    if problem["type"] != "extra_forbidden":
        return f"{key}: {message[0].lower()}{message[1:]}"
    section: type[BaseModel] | Any = Settings
    if len(location) > 1:
        section = (
            PlaceSettings if location[0] == "places" else Settings.model_fields[str(location[0])].annotation
        )
    keys = [*section.model_fields, *(["diseases"] if section is Settings else [])]
    return f"{key} is not a setting; the keys here are {', '.join(keys)}"
