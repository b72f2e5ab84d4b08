"""Keeps the Indonesian catalogue in step with the code.

`update` adds new strings, untranslated, and drops unused ones. `check` fails if any lacks its translation.
"""

import re
import sys
from importlib.resources import files
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parent.parent
CATALOGUE = ROOT / "translations/id/LC_MESSAGES/messages.po"
_PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|%[sd]|\{\w*\}")
_OURS = [("**.py", "python"), ("templates/**", "jinja2.ext:babel_extract")]
_KEYWORDS = dict.fromkeys(("_", "_l", "gettext", "lazy_gettext"))


def used_strings() -> set[str]:
    """Ours, and Flask-AppBuilder's, which ships no Indonesian."""
    options = {"templates/**": {"silent": "false"}}
    found = list(extract_from_dir(ROOT / "app", _OURS, options, keywords=_KEYWORDS))
    found += extract_from_dir(str(files("flask_appbuilder")), _OURS, keywords=_KEYWORDS)
    return {message for _file, _line, message, _comments, _context in found if isinstance(message, str)}


def translations() -> dict[str, str]:
    with CATALOGUE.open("rb") as file:
        return {str(one.id): str(one.string) for one in read_po(file) if one.id and not one.fuzzy}


def problems(used: set[str], known: dict[str, str]) -> list[str]:
    found = [f"no longer used: {text!r}" for text in sorted(set(known) - used)]
    for text in sorted(used):
        if not known.get(text):
            found.append(f"not translated: {text!r}")
        elif sorted(_PLACEHOLDER.findall(text)) != sorted(_PLACEHOLDER.findall(known[text])):
            found.append(f"placeholders differ: {text!r}")
    return found


def write(known: dict[str, str]) -> None:
    catalogue = Catalog(locale="id")
    for text in sorted(used_strings()):
        catalogue.add(text, known.get(text, ""))
    with CATALOGUE.open("wb") as file:
        # Babel's own header carries dates, which would change with every update.
        file.write(
            b'msgid ""\nmsgstr ""\n"Language: id\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'
        )
        write_po(file, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    if sys.argv[1] == "update":
        write(translations())
    else:
        sys.exit("\n".join(problems(used_strings(), translations())) or 0)
