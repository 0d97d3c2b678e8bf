"""Look texts up, and write numbers, dates and places as each language does."""

import re
import tomllib
from datetime import timedelta
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import pandas as pd
from babel import Locale
from babel.dates import format_datetime, format_timedelta
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from estimation.time_step import DAY, TimeStep
from flows.diseases.events import events_of
from flows.regions import country_code

LOCALES = {"es": "es_CO", "en": "en"}
DEFAULT_LANGUAGE = "es"
MISSING = "–"
# Diseases' names are kept in lower case, in which `ira` would read as anger.
_INITIALS = frozenset(
    ["a", "b", "c", "eda", "esi", "eta", "hiv", "ili", "ira", "irag", "rsv", "sari", "tb", "vih", "vsr"]
)
_AGE_IN_WEEKS_UP_TO = 120  # days; months and years after that


@cache
def load_catalogue(language: str) -> dict[str, str]:
    """A language is a folder with a file a topic. Each has the same keys and `{values}` in both languages."""
    return {
        f"{section}.{key}": text
        for topic in (files("ui.texts") / language).iterdir()
        if topic.name.endswith(".toml")
        for section, texts in tomllib.loads(topic.read_text(encoding="utf-8")).items()
        for key, text in texts.items()
    }


# Every chart's tooltips name the same few hundred days.
@lru_cache(maxsize=4096)
def _write_date(day: Any, pattern: str, locale: Locale) -> str:
    return format_datetime(day, pattern, locale=locale)


class Texts:
    """Call it with a key, and the values that the text names."""

    def __init__(self, language: str) -> None:
        self.language = language
        self.locale = Locale.parse(LOCALES[language])
        self._texts = load_catalogue(language)
        self.decimal, self.thousands = get_decimal_symbol(self.locale), get_group_symbol(self.locale)
        # A chart's tooltips hold thousands of numbers, too many for Babel's general patterns.
        self._symbols = str.maketrans({".": self.decimal, ",": self.thousands, "-": "−"})

    def __call__(self, key: str, /, **values: object) -> str:
        return self._texts[key].format(**values)

    def name(self, section: str, code: str, /, **values: object) -> str:
        """The words for a stored code. One that a later release wrote is shown as it is."""
        return self(key, **values) if (key := f"{section}.{code}") in self._texts else code

    def by_step(self, step: TimeStep, key: str, /, **values: object) -> str:
        """A text that speaks of days has its words for weeks under the same key in `[weekly]`."""
        weekly = f"weekly.{key}"
        return self(weekly if step.is_weekly and weekly in self._texts else key, **values)

    def number(self, value: Any, decimals: int = 0) -> str:
        return MISSING if pd.isna(value) else f"{value:z,.{decimals}f}".translate(self._symbols)

    def interval(self, low: Any, high: Any, decimals: int = 0) -> str:
        if pd.isna(low) or pd.isna(high):
            return MISSING
        return self("format.interval", low=self.number(low, decimals), high=self.number(high, decimals))

    def estimate(self, middle: Any, low: Any, high: Any, decimals: int = 0) -> str:
        """`1.20 (1.05 to 1.40)`, or the number alone where there is no interval."""
        figure = self.number(middle, decimals)
        return f"{figure} ({self.interval(low, high, decimals)})" if pd.notna(low) and low < high else figure

    def percent(self, share: Any, decimals: int = 0) -> str:
        return MISSING if pd.isna(share) else self("format.percent", value=self.number(100 * share, decimals))

    def change(self, factor: float) -> str:
        """`+12%` for a factor of 1.12."""
        return ("+" if round(100 * factor) > 100 else "") + self.percent(factor - 1)

    def chance(self, probability: Any) -> str:
        """A probability from a thousand draws is never shown as certain."""
        if pd.isna(probability) or 0.01 <= probability <= 0.99:
            return self.percent(probability)
        return f">{self.percent(0.99)}" if probability > 0.99 else f"<{self.percent(0.01)}"

    def date(self, day: Any, style: str = "short_date") -> str:
        return MISSING if pd.isna(day) else _write_date(day, self(f"format.{style}"), self.locale)

    def long_date(self, day: Any) -> str:
        return self.date(day, "long_date")

    def week(self, day: Any, step: TimeStep = DAY, *, with_year: bool = True) -> str:
        """`week 32 of 2020`, for the week that holds this day."""
        year, number = step.week_number(day)
        return self("format.week_of_year" if with_year else "format.week", number=number, year=year)

    def when(self, day: Any, step: TimeStep, style: str = "short_date") -> str:
        """A day, or in a weekly series its week."""
        if step.is_weekly and pd.notna(day):
            return self.week(day, step, with_year=not style.endswith("day_month"))
        return self.date(day, style)

    def on(self, day: Any, step: TimeStep, style: str = "long_date") -> str:
        """`on 8 August 2020`, or `in week 32 of 2020`."""
        return self.by_step(step, "format.on", date=self.when(day, step, style))

    def period(self, day: Any, step: TimeStep) -> str:
        """To stand alone, as a title: a day, or a week with its first and last days."""
        if not step.is_weekly:
            return self.date(day)
        first, last = day - step.length + DAY.length, day
        days = self("format.interval", low=self.date(first, "day_month"), high=self.date(last, "day_month"))
        return f"{capitalised(self.week(day, step))} ({days})"

    def days(self, count: float) -> str:
        return self("format.day" if round(count) == 1 else "format.days", count=self.number(count))

    def duration(self, days: float, step: TimeStep) -> str:
        """In the series' own unit."""
        count = round(days / step.days)
        return self.by_step(step, "format.day" if count == 1 else "format.days", count=self.number(count))

    def age(self, days: int, step: TimeStep = DAY) -> str:
        """`today`, `3 days ago` or `6 years ago`. A week's age counts the weeks that have ended since."""
        if days < step.days:
            return self.by_step(step, "format.today")
        if step.is_weekly and days < _AGE_IN_WEEKS_UP_TO:
            return self("format.ago", time=self.duration(days - days % step.days, step))
        return format_timedelta(timedelta(-days), threshold=2, add_direction=True, locale=self.locale)

    def listed(self, items: list[str]) -> str:
        return format_list(items, locale=self.locale)

    def disease(self, name: str) -> str:
        """A listed event has a name in each language. Any other is the user's own, made readable."""
        known = self.name("disease", name)
        if known == name and (events := events_of(name)):
            return events[0].names[self.language]
        words = (word.upper() if word in _INITIALS else word for word in re.split("[-_]", name))
        return known if known != name else capitalised(" ".join(words))

    def place(self, code: str, stored_name: str) -> str:
        """A country goes by its name in this language, and anything else by the stored one."""
        return self.locale.territories.get(code, stored_name) if is_country(code) else stored_name


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def is_country(code: str) -> bool:
    return len(code) == 2 and country_code(code) == code
