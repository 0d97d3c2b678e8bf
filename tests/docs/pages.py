"""Take the docs apart into what a reader would type or save."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(name), re.MULTILINE | re.DOTALL)


def files_to_save(name):
    pattern = r"Save this as `([^`]+)`[^`]*```\w+\n(.*?)^```"
    return dict(re.findall(pattern, text_of(name), re.MULTILINE | re.DOTALL))


def commands(name):
    """The arguments of each rtwatch command in the page's shell blocks."""
    lines = "".join(blocks(name, "sh")).replace("\\\n", " ").splitlines()
    typed = [re.match(r"(?:\w+=\S+ )*rtwatch( [^>|;&]*|$)", line) for line in lines]
    return [shlex.split(found[1], comments=True) for found in typed if found]
