"""What the reader said of a file, in the page's language."""

from datetime import date
from numbers import Real

from flows.sources.messages import Message, Several, catalogue
from ui.texts.catalogue import Texts


def translated(t: Texts, text: str | Exception) -> str:
    """A reason, note, label or refusal as plain text, which may quote the file. One with no code is unchanged."""
    said = text.args[0] if isinstance(text, Exception) and text.args else text
    if not isinstance(said, Message):
        return str(text)
    return catalogue(t.language)[said.code].format(
        **{name: _written(t, value) for name, value in said.values.items()}
    )


def _written(t: Texts, value: object) -> str:
    if isinstance(value, Several):
        return ", ".join(translated(t, each) for each in value)
    if isinstance(value, Real):
        return t.number(value)
    if isinstance(value, date):
        return t.long_date(value)
    return translated(t, value if isinstance(value, str) else str(value))
