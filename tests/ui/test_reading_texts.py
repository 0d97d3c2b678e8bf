"""Whatever the reader says of a file has words in each language."""

import ast
import pickle
from pathlib import Path
from string import Formatter

import pytest

import flows
from flows.sources.choices import ChoiceNeededError
from flows.sources.messages import catalogue
from flows.sources.words.headers import ROLES
from tests.flows.sources.helpers import read, table
from ui.texts.catalogue import Texts, load_catalogue
from ui.texts.reading import translated


def calls(*names):
    """The calls in `flows` of those names whose first argument is written out."""
    for path in Path(flows.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if "flows.sources" in source else ():
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names:
                yield node.args[0].value if isinstance(node.args[0], ast.Constant) else None, node


def blanks(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_every_message_is_worded_in_each_language_and_asks_only_for_its_values():
    english, spanish, flags = map(catalogue, ("en", "es", "flags"))
    assert english.keys() == spanish.keys() >= flags.keys()
    assert all(blanks(spanish[code]) <= blanks(english[code]) for code in english)
    messages = [each for each in calls("Message", "Caution") if each[0]]
    assert len(messages) > 200
    for code, call in messages:
        given = {keyword.arg for keyword in call.keywords}
        assert blanks(english[code] + flags.get(code, "")) <= given or None in given, code


def test_every_role_and_question_has_words_and_none_names_a_flag():
    words = load_catalogue("es")
    topics = {topic for topic, _ in calls("Choice", "offer") if topic}
    assert {f"reading_choice.{topic}" for topic in topics} | {f"reading_role.{r}" for r in ROLES} <= set(
        words
    )
    for language in ("es", "en"):
        assert [code for code, text in catalogue(language).items() if "--" in text] == []


def test_a_refusal_and_its_counts_are_said_in_spanish(tmp_path):
    path = tmp_path / "casos.csv"
    path.write_text(table("fecha,clasificacion,casos", [("2024-03-04", "A", 1200), ("2024-03-04", "B", 3)]))
    with pytest.raises(ChoiceNeededError) as refusal:
        read("cases", path)
    said = translated(Texts("es"), pickle.loads(pickle.dumps(refusal.value)))
    assert "el conteo depende de lo que signifiquen 'A' (1.200), 'B' (3) en 'clasificacion'" in said
    assert translated(Texts("es"), "plain text") == "plain text"
