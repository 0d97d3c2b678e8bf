import csv
import re
import tomllib
from pathlib import Path

import pytest

from estimation.serial_interval import SerialInterval
from flows.diseases import preset_for, preset_names
from flows.settings import Settings

ROOT = Path(__file__).parents[3]
DOCUMENTED = {
    name: cells.split("|")
    for name, cells in re.findall(
        r"^\| `([\w-]+)` \|( [0-9].*)\|$", (ROOT / "docs/presets.md").read_text("utf-8"), re.M
    )
}


def test_the_manual_lists_every_preset():
    assert sorted(DOCUMENTED) == preset_names()


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_what_the_manual_says_and_gives_a_source_for_each_value(name):
    settings = Settings().for_disease(name)
    *figures, events, scenarios = DOCUMENTED[name]
    rt = settings.rt
    assert list(map(float, figures)) == [rt.si_mean, rt.si_sd, rt.si_uncertainty, settings.nowcast.max_delay]
    assert (re.findall("[0-9]+", events), "yes" in scenarios) == (
        [*settings.events, *settings.death_events],
        settings.projection.enabled,
    )
    weights = SerialInterval(rt.si_mean, rt.si_sd).weights()
    assert weights @ range(len(weights)) == pytest.approx(rt.si_mean)
    assert all(preset_for([event]) == name for event in settings.events)
    sources = tomllib.loads((ROOT / f"flows/diseases/{name}.toml").read_text("utf-8"))["sources"]
    assert set(sources) == {"serial_interval", "si_uncertainty", "max_delay", "hospital"}


def test_events_are_those_of_the_inss_own_table(shared):
    with (shared / "data/sivigila/rutinaria_2021.csv").open(encoding="utf-8") as file:
        names = {row["COD_EVE"].removesuffix(".0"): row["NOM_EVE"] for row in csv.DictReader(file)}
    words = {"influenza": "ESI", "pertussis": "TOS FERINA", "varicella": "VARICELA"}
    for name in set(preset_names()) - {"measles", "mpox"}:
        assert all(
            words.get(name, name.upper()) in names[event] for event in Settings().for_disease(name).events
        )
