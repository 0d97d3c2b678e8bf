"""The names of diseases, and their presets: a TOML file of settings each, with the sources under `[sources]`."""

import re
import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

from flows.diseases.events import case_codes, death_codes
from flows.errors import InputError

DEFAULT_PRESET = "covid-19"
NO_PRESET = "none"
EVERY_DISEASE = "all"
# Nothing is assumed of a disease that has no preset.
_UNKNOWN = {"rt": {"si_mean": None, "si_sd": None}, "projection": {"enabled": False}}


def disease_name(typed: str) -> str:
    """Names go into file names and addresses, so they are plain, and letter case does not matter."""
    name = typed.strip().lower()
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise InputError(
            f"{typed!r} cannot name a disease. Use letters, digits, - and _, as in dengue-under-5."
        )
    return name


def require_known(name: str, known: Collection[str]) -> None:
    if name not in known:
        hint = "".join(f" Did you mean {close}?" for close in get_close_matches(name, known, n=1))
        raise InputError(f"Unknown disease {name!r}. The known ones are {', '.join(sorted(known))}.{hint}")


@cache
def preset_names() -> list[str]:
    return sorted(
        path.name.removesuffix(".toml") for path in files(__name__).iterdir() if path.name.endswith(".toml")
    )


def read_preset(name: str) -> dict[str, Any]:
    if name == NO_PRESET:
        return _UNKNOWN
    if name not in preset_names():
        raise InputError(
            f"There is no preset {name!r}. Choose from {', '.join(preset_names())}, or {NO_PRESET}."
        )
    written = tomllib.loads((files(__name__) / f"{name}.toml").read_text(encoding="utf-8"))
    codes = {"events": case_codes(name), "death_events": death_codes(name)}
    return {key: value for key, value in (codes | written).items() if key != "sources" and value != ()}


def preset_for(events: Collection[str]) -> str | None:
    """The preset whose name or SIVIGILA events take in all of these."""
    wanted = {event.strip().lower() for event in events}
    fitting = (name for name in preset_names() if wanted <= {name, *case_codes(name), *death_codes(name)})
    return next(fitting, None) if wanted else None
