"""Languages, and text that is stored in all of them."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from flask_babel import LazyString, force_locale, get_locale, gettext, ngettext
from markupsafe import Markup, escape

__all__ = ["DEFAULT_LANGUAGE", "LANGUAGES", "Label", "Localized", "_", "_l", "ngettext"]

LANGUAGES = {"id": "Bahasa Indonesia", "en": "English"}
DEFAULT_LANGUAGE = "id"

Label: TypeAlias = str | LazyString
Localized: TypeAlias = dict[str, str]

_: Callable[..., str] = gettext


class LazyText(LazyString):
    """Its base passes itself off as HTML, so a template would not escape it."""

    def __html__(self) -> Markup:
        return escape(str(self))


def _l(message: str, **values: Any) -> Label:
    return LazyText(gettext, message, **values)


def language() -> str:
    """The current reader's language; English on the command line."""
    locale = get_locale()
    return locale.language if locale else "en"


def in_all_languages(text: Label | Callable[[], str]) -> Localized:
    """For text that is stored now and read later by people of either language."""
    versions = {}
    for code in LANGUAGES:
        with force_locale(code):
            versions[code] = text() if callable(text) else str(text)
    return versions


def localized(text: Mapping[str, str] | None) -> str:
    versions = text or {}
    return versions.get(language()) or next(iter(versions.values()), "")
