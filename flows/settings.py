"""Settings, from `rtwatch.toml` and `RTWATCH_*` variables. The variables win."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import (
    BaseSettings,
    NoDecode,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from flows.errors import InputError
from simulation.toml_files import read_toml

CONFIG_VARIABLE = "RTWATCH_CONFIG"
FEED_KINDS = ("ins", "jhu", "google", "apple", "cases", "deaths", "icu", "ward", "population")
_GITHUB = "https://raw.githubusercontent.com"
_GOOGLE = "https://www.gstatic.com/covid19/mobility"


def _split(value: Any) -> Any:
    """A list may be one string, with commas between its items, which is how a variable holds it."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith("["):
        return tomllib.loads(f"items = {value}")["items"]
    # Addresses may hold commas, so a string with one is a single item.
    return [value] if "://" in value else [item.strip() for item in value.split(",") if item.strip()]


_Listed = (NoDecode, BeforeValidator(_split))
Texts = Annotated[tuple[str, ...], *_Listed]
Dates = Annotated[tuple[date, ...], *_Listed]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(ge=0, le=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class FeedSettings(_Section):
    """Where each night's data come from: addresses, files or folders. An empty list turns a feed off."""

    ins: Texts = ("https://www.datos.gov.co/resource/gt2j-8ykr",)
    jhu: Texts = (f"{_GITHUB}/CSSEGISandData/COVID-19/master/csse_covid_19_data/",)
    google: Texts = tuple(f"{_GOOGLE}/{year}_CO_Region_Mobility_Report.csv" for year in (2020, 2021, 2022))
    apple: Texts = (
        f"{_GITHUB}/ActiveConclusion/COVID19_mobility/master/apple_reports/applemobilitytrends.csv",
    )
    cases: Texts = ()
    deaths: Texts = ()
    icu: Texts = ()
    ward: Texts = ()
    population: Texts = ()
    region: str | None = None
    timeout: Positive = 60
    retries: int = Field(3, ge=0, le=10)
    socrata_token: SecretStr | None = None


class RtSettings(_Section):
    window: int = Field(7, ge=1, le=60)
    si_mean: float = Field(6.7, gt=1, le=60)
    si_sd: float = Field(5.1, gt=0, le=60)
    si_uncertainty: float = Field(0.1, ge=0, le=0.5)


class NowcastSettings(_Section):
    max_delay: int = Field(30, ge=1, le=120)
    holidays: str | None = None


class MobilitySettings(_Section):
    google_categories: Annotated[
        tuple[Literal["retail", "grocery", "parks", "transit", "workplaces"], ...],
        *_Listed,
        Field(min_length=1),
    ] = ("retail", "grocery", "transit", "workplaces")
    google_scale: Positive = 0.87
    apple_scale: Positive | None = None


class ProjectionSettings(_Section):
    hold_rt: float = Field(1.165, gt=0, le=20)
    hold_from: date | None = None
    hold_to: date | None = None
    gradual_peak_rt: float = Field(1.287, gt=0, le=20)
    gradual_days: int = Field(105, ge=1)
    r0: float = Field(3.0, gt=0, le=20)
    days: int = Field(365, ge=28, le=1095)
    icu_thresholds: Annotated[tuple[Annotated[int, Field(gt=0)], ...], *_Listed] = (
        300,
        500,
        1000,
        5000,
        10000,
    )
    scenarios: Texts = ()
    parameters: dict[str, float] = {}

    @model_validator(mode="after")
    def _range_is_whole(self) -> Self:
        first, last = self.hold_from, self.hold_to
        if (first is None) != (last is None) or (first and last and first > last):
            raise ValueError("give both hold_from and hold_to, the earlier date first")
        return self


class PlaceSettings(_Section):
    """Facts about one region that no ingested file gives."""

    population: Positive | None = None
    icu_capacity: Positive | None = None
    ward_capacity: Positive | None = None
    excluded_dates: Dates = ()


class ScheduleSettings(_Section):
    cron: str = "0 2 * * *"
    timezone: str = "America/Bogota"
    port: int = Field(4200, ge=0, le=65535)


class MonitorSettings(_Section):
    """When `rtwatch status` and the alerts find fault, and where alerts go."""

    stale_after_days: int = Field(7, ge=0)
    overdue_after_hours: Positive = 36
    rt_probability: Probability | None = None
    icu_probability: Probability | None = None
    webhook_url: SecretStr | None = None
    notification_block: str | None = None


class MethodSettings(_Section):
    """Everything that can change a number. It holds no secret, and is stored with each run."""

    case_sources: Annotated[tuple[Literal["ins", "cases", "jhu"], ...], *_Listed] = ("ins", "cases", "jhu")
    draws: int = Field(1000, ge=100, le=20_000)
    excluded_dates: Dates = ()
    rt: RtSettings = RtSettings()
    nowcast: NowcastSettings = NowcastSettings()
    mobility: MobilitySettings = MobilitySettings()
    projection: ProjectionSettings = ProjectionSettings()
    places: dict[str, PlaceSettings] = {}


class Settings(BaseSettings, MethodSettings):
    model_config = SettingsConfigDict(
        env_prefix="RTWATCH_", env_nested_delimiter="__", extra="forbid", frozen=True
    )

    database_url: SecretStr | None = None
    data_dir: Path = Path("data")
    regions: Texts = ("CO-11", "CO")
    workers: int = Field(2, ge=1, le=256)
    dask_address: str | None = None
    report: Path | None = None
    feeds: FeedSettings = FeedSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    monitor: MonitorSettings = MonitorSettings()

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings  # `load_settings` passes the file as the arguments

    def database(self, default_name: str = "rtwatch.db") -> str:
        given = self.database_url.get_secret_value() if self.database_url else ""
        return given or str(self.data_dir / default_name)

    def methods(self) -> MethodSettings:
        return MethodSettings(**{name: getattr(self, name) for name in MethodSettings.model_fields})


def load_settings(database: str | None = None) -> Settings:
    """The settings in force. `database` is the command line's --db, which wins over both other places."""
    path = Path(os.environ.get(CONFIG_VARIABLE, "rtwatch.toml"))
    written = _read_file(path) if CONFIG_VARIABLE in os.environ or path.exists() else {}
    try:
        settings = Settings(**written)
    except ValidationError as error:
        problems = "; ".join(
            _explain(problem["loc"], problem["type"], problem["msg"]) for problem in error.errors()
        )
        raise InputError(f"Settings ({path} or RTWATCH_* variables): {problems}.") from None
    except SettingsError as error:
        raise InputError(
            f"Settings: {error}. Set a section's keys one by one, as in RTWATCH_RT__WINDOW."
        ) from None
    return settings.model_copy(update={"database_url": SecretStr(database)}) if database else settings


# Prefect stores a flow's parameters in clear, so the settings, which hold secrets, travel beside them.
_given: ContextVar[Settings | None] = ContextVar("settings", default=None)


@contextmanager
def using(settings: Settings) -> Iterator[None]:
    """Give a flow these settings, in place of those in `rtwatch.toml` and the environment."""
    token = _given.set(settings)
    try:
        yield
    finally:
        _given.reset(token)


def flow_settings() -> Settings:
    return _given.get() or load_settings()


def _read_file(path: Path) -> dict[str, Any]:
    try:
        return read_toml(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file, or {CONFIG_VARIABLE}.") from error
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line.") from error


def _explain(location: tuple[int | str, ...], kind: str, message: str) -> str:
    key = ".".join(str(part) for part in location)
    if kind != "extra_forbidden":
        return f"{key}: {message[0].lower()}{message[1:]}"
    section: Any = Settings
    if len(location) > 1:
        section = (
            PlaceSettings if location[0] == "places" else Settings.model_fields[str(location[0])].annotation
        )
    return f"{key} is not a setting; the keys here are {', '.join(section.model_fields)}"
