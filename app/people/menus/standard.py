"""The menu that the features declare to Flask-AppBuilder."""

import functools
from typing import Any

from flask import current_app

from app.foundation.core.i18n import language


@functools.cache
def _entries_of(menu: Any) -> dict[str, tuple[Any, str | None]]:
    entries: dict[str, tuple[Any, str | None]] = {}
    for group in menu.get_list():
        entries[group.name] = group, None
        entries.update({item.name: (item, group.name) for item in group.childs})
    return entries


def standard_entries() -> dict[str, tuple[Any, str | None]]:
    """By name and in order: FAB's item, and the name of its group."""
    return _entries_of(current_app.appbuilder.menu)  # type: ignore[attr-defined]


def label_of(item: Any) -> str:
    own = item.label_en if language() == "en" else item.label
    if item.standard in standard_entries():
        return own or str(standard_entries()[item.standard][0].label)
    return own or item.label or item.label_en or ""
