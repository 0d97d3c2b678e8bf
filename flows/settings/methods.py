"""The settings that can change a number."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from estimation import defaults
from estimation.time_step import EPI_WEEK, ISO_WEEK, TimeStep
from flows.diseases import DEFAULT_PRESET
from flows.settings.endemic import EndemicSettings
from flows.settings.fields import LISTED, Dates, Positive, Section
from flows.settings.projection import ProjectionSettings

LONGEST_MAX_DELAY = 365
CASE_SOURCES = ("ins", "cases", "sivigila", "jhu")


class RtSettings(Section):
    """The serial interval is None for a disease that has no preset, until its settings give one."""

    window: int = Field(defaults.RT_WINDOW_DAYS, ge=1, le=60)
    si_mean: float | None = Field(defaults.SI_MEAN, gt=1, le=60)
    si_sd: float | None = Field(defaults.SI_SD, gt=0, le=60)
    si_uncertainty: float = Field(0.1, ge=0, le=0.5)
    widen_window: bool = True  # for weekly counts, where cases are few

    @model_validator(mode="before")
    @classmethod
    def _given_window_is_kept(cls, given: Any) -> Any:
        return {"widen_window": False, **given} if isinstance(given, dict) and "window" in given else given

    @model_validator(mode="after")
    def _interval_is_whole(self) -> Self:
        if (self.si_mean is None) != (self.si_sd is None):
            raise ValueError(
                "give both si_mean and si_sd, since this disease has no preset to supply the other"
            )
        return self


class NowcastSettings(Section):
    max_delay: int = Field(defaults.MAX_DELAY_DAYS, ge=1, le=LONGEST_MAX_DELAY)
    holidays: str | None = None


class SignalSettings(Section):
    one_case: bool = False  # by default, as the list of events says
    alert: bool = True


class MobilitySettings(Section):
    google_categories: Annotated[
        tuple[Literal["retail", "grocery", "parks", "transit", "workplaces"], ...],
        *LISTED,
        Field(min_length=1),
    ] = defaults.GOOGLE_CATEGORIES  # type: ignore[assignment]
    google_scale: Positive = defaults.GOOGLE_SCALE
    apple_scale: Positive | None = None


class PlaceSettings(Section):
    """Facts about one region that no ingested file gives."""

    population: Positive | None = None
    icu_capacity: Positive | None = None
    ward_capacity: Positive | None = None
    excluded_dates: Dates = ()


class MethodSettings(Section):
    """Everything that can change a number. It holds no secret, and is stored with each run."""

    preset: str | None = DEFAULT_PRESET
    infectious: bool = True  # if not, it has no Rt
    time_step: Literal["auto", "day", "week"] = "auto"
    week: Literal["epidemiological", "iso"] = "epidemiological"
    case_sources: Annotated[tuple[Literal["ins", "cases", "sivigila", "jhu"], ...], *LISTED] = CASE_SOURCES  # type: ignore[assignment]
    draws: int = Field(defaults.DRAWS, ge=100, le=20_000)
    excluded_dates: Dates = ()
    rt: RtSettings = RtSettings()
    nowcast: NowcastSettings = NowcastSettings()
    endemic: EndemicSettings = EndemicSettings()
    signals: SignalSettings = SignalSettings()
    mobility: MobilitySettings = MobilitySettings()
    projection: ProjectionSettings = ProjectionSettings()
    places: dict[str, PlaceSettings] = Field(default_factory=dict)

    @property
    def week_step(self) -> TimeStep:
        return ISO_WEEK if self.week == "iso" else EPI_WEEK
