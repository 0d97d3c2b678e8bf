"""The `[feeds]` section."""

from typing import Literal

from pydantic import Field, SecretStr

from flows.settings.fields import Positive, Section, Texts, WholeTexts

_ENDED_FEEDS = ("ins", "jhu", "google", "apple")
FEED_KINDS = (
    *_ENDED_FEEDS,
    "cases",
    "sivigila",
    "deaths",
    "admissions",
    "icu",
    "ward",
    "doses",
    "population",
)
_GITHUB = "https://raw.githubusercontent.com"
_GOOGLE = "https://www.gstatic.com/covid19/mobility"


class FeedSettings(Section):
    """Where each night's data come from: addresses, files or folders. An empty list turns a feed off."""

    ins: Texts = ("https://www.datos.gov.co/resource/gt2j-8ykr",)
    jhu: Texts = (f"{_GITHUB}/CSSEGISandData/COVID-19/master/csse_covid_19_data/",)
    google: Texts = tuple(f"{_GOOGLE}/{year}_CO_Region_Mobility_Report.csv" for year in (2020, 2021, 2022))
    apple: Texts = (
        f"{_GITHUB}/ActiveConclusion/COVID19_mobility/master/apple_reports/applemobilitytrends.csv",
    )
    cases: Texts = ()
    sivigila: Texts = ()
    deaths: Texts = ()
    admissions: Texts = ()
    icu: Texts = ()
    ward: Texts = ()
    doses: Texts = ()
    population: Texts = ()
    plan: WholeTexts = ()  # files; each is for the feed of its own kind
    region: str | None = None
    where: WholeTexts = ()
    age: str | None = None
    place: Literal["occurrence", "residence", "notification"] | None = None
    require_events: bool = False
    timeout: Positive = 60
    retries: int = Field(3, ge=0, le=10)
    socrata_token: SecretStr | None = None
