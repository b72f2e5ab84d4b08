import functools
import re
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from app.foundation.crud.fields.choices import Choice


@functools.cache
def _icon_names() -> dict[str, str]:
    sheet = files("flask_appbuilder") / "static/appbuilder/css/fontawesome/fontawesome.min.css"
    return {name: name for name in sorted(re.findall(r"\.fa-([a-z0-9-]+):+before", sheet.read_text()))}


@dataclass
class Icon(Choice):
    """One of the Font Awesome icons that Flask-AppBuilder ships. Forms fetch them as the user types."""

    widget = "icon"

    def options(self) -> dict[str, str]:
        return _icon_names()

    def suggest(self, term: str) -> list[dict[str, str]]:
        found = sorted(
            (name for name in self.options() if term.lower() in name),
            key=lambda name: (len(name) < 3, not name.startswith(term), len(name)),
        )
        return [{"id": name, "name": name, "icon": name} for name in found[:40]]

    def show(self, value: Any, record: Any) -> str:
        return Markup('<i class="fa-solid fa-{0}" aria-hidden="true"></i> {0}').format(value)
