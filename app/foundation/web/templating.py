"""What every template can use."""

import functools
import hashlib
from datetime import datetime
from decimal import Decimal
from urllib.parse import urlencode

from flask import Flask, g, request, url_for

from app.foundation.core import formatting
from app.foundation.core.i18n import LANGUAGES, language, localized
from app.foundation.core.paths import PACKAGE


@functools.cache
def _fingerprint(filename: str) -> str:
    return hashlib.sha256((PACKAGE / "static" / filename).read_bytes()).hexdigest()[:10]


def asset(filename: str) -> str:
    """An address that changes with the file, so browsers can keep it for long."""
    return url_for("static", filename=filename, v=_fingerprint(filename))


def with_arguments(**changes: object) -> str:
    """This page's address with some query arguments changed; None removes one."""
    arguments = {**request.args.to_dict(), **changes}
    query = urlencode({name: value for name, value in arguments.items() if value not in (None, "")})
    return request.script_root + request.path + (f"?{query}" if query else "")


def _moment(value: datetime) -> str:
    return formatting.format_moment(value, g.actor.timezone)


def _money(value: Decimal | None, currency: str) -> str:
    return "" if value is None else formatting.format_money(value, currency)


def _initials(name: str) -> str:
    return "".join(word[0] for word in name.split()[:2]).upper()


def equip_templates(application: Flask) -> None:
    environment = application.jinja_env
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.globals.update(
        asset=asset,
        with_arguments=with_arguments,
        language=language,
        LANGUAGES=LANGUAGES,
    )
    environment.filters.update(
        money=_money,
        number=formatting.format_number,
        day=formatting.format_date,
        relative=formatting.format_relative,
        listed=formatting.format_list,
        moment=_moment,
        duration=formatting.format_duration,
        size=formatting.format_size,
        localized=localized,
        initials=_initials,
    )
