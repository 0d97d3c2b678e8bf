import re
from datetime import date
from pathlib import Path
from string import Formatter

import pandas as pd
import pytest

import ui
from estimation.reasons import Reason
from estimation.time_step import EPI_WEEK, ISO_WEEK
from flows.analysis.projections import SCENARIO_ORDER
from simulation.published import PUBLISHED
from storage.tables import RunStatus
from tests.ui.page.visitor import VIEWS, plain
from ui.charts import palette
from ui.texts.catalogue import Texts, load_catalogue

SPANISH, ENGLISH = load_catalogue("es"), load_catalogue("en")


def blanks(catalogue):
    return {
        key: {name for _, name, _, _ in Formatter().parse(text) if name} for key, text in catalogue.items()
    }


def test_catalogues_have_the_same_keys_and_blanks():
    assert blanks(SPANISH) == blanks(ENGLISH)


@pytest.mark.parametrize(
    ("section", "codes"),
    [
        ("reason", Reason),
        ("flag", Reason),
        ("status", RunStatus),
        ("scenario", SCENARIO_ORDER),
        ("preset", PUBLISHED),
        ("method", palette.METHODS),
        ("trend", palette.TRENDS),
        ("view", VIEWS),
        ("zone", palette.ZONES),
    ],
)
def test_every_stored_code_has_words(section, codes):
    assert not [code for code in codes if not SPANISH.get(f"{section}.{code}")]


def test_every_weekly_text_stands_in_for_a_daily_one():
    daily = blanks(SPANISH)
    weekly = {key.removeprefix("weekly."): names for key, names in daily.items() if key.startswith("weekly.")}
    assert weekly and weekly == {key: daily[key] for key in weekly}


def test_weeks_are_named_by_their_own_calendar():
    t, day = Texts("es"), pd.Timestamp("2021-01-02")
    assert plain(t.period(day, EPI_WEEK)) == "Semana 53 de 2020 (27 dic a 2 ene)"
    assert plain(t.on(pd.Timestamp("2021-01-03"), ISO_WEEK)) == "en la semana 53 de 2020"
    assert [t.age(days, EPI_WEEK) for days in (6, 13, 21)] == [
        "al día",
        "hace 1 semana",
        "hace 3 semanas",
    ]


def test_no_words_are_left_for_a_reason_that_has_gone():
    worded = {key.partition(".")[2] for key in SPANISH if key.startswith(("reason.", "flag."))}
    assert worded == {*Reason, "not_computed"}


def test_every_key_that_the_code_names_exists():
    files = [path for path in Path(ui.__file__).parent.rglob("*") if path.suffix in (".py", ".html")]
    code = "".join(path.read_text(encoding="utf-8") for path in files)
    named = set(re.findall(r"""\bt\(\s*["']([\w-]+\.[\w-]+)["']""", code))
    assert len(named) > 150 and not named - set(SPANISH)


@pytest.mark.parametrize(
    ("language", "written"),
    [
        ("es", ["1.234,5", "1,17 (0,90 a 1,40)", "12 %", ">99 %", "<1 %", "5 de julio de 2020", "Brasil"]),
        ("en", ["1,234.5", "1.17 (0.90 to 1.40)", "12%", ">99%", "<1%", "5 July 2020", "Brazil"]),
    ],
)
def test_numbers_dates_and_countries_follow_the_language(language, written):
    t = Texts(language)
    figures = [t.number(1234.5, 1), t.estimate(1.166, 0.9, 1.4, 2), t.percent(0.12), t.chance(1), t.chance(0)]
    assert [*map(plain, figures), t.long_date(date(2020, 7, 5)), t.place("BR", "BR")] == written
    assert (t.number(float("nan")), t.number(-0.001, 1)[0], t.date(None)) == ("–", "0", "–")
