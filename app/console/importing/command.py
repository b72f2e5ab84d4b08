"""`paraf import`, which goes through the same run as an upload."""

import json
from pathlib import Path
from typing import Any

from flask import current_app
from flask_babel import force_locale
from sqlalchemy import select

from app.console.importing.running import run_import
from app.console.importing.table import Options, Row
from app.console.importing.uploads import acting_as, importer_named
from app.foundation.audit import trail
from app.foundation.core.actor import Level
from app.foundation.core.db import PLATFORM_ID, session, transaction
from app.foundation.core.errors import Forbidden, NotFound, Refusal
from app.foundation.sheets import read_sheets
from app.foundation.sheets.cells import LIMITS
from app.people.access.actors import user_with_email
from app.people.access.models import User
from app.people.tenants.models import Tenant


def _importing_user(slug: str, email: str | None) -> User:
    with transaction(PLATFORM_ID):
        theirs = select(User).join(User.tenant).where(Tenant.slug == slug.lower(), Tenant.id != PLATFORM_ID)
        if (owner := session.scalar(theirs.where(User.level == Level.OWNER.value))) is None:
            raise NotFound(f"There is no tenant '{slug}'.")
        user = user_with_email(email) if email else owner
        if user is None or user.tenant_id != owner.tenant_id:
            raise NotFound(f"'{slug}' has no user {email}.")
        return user


def import_file(
    kind: str, path: Path, slug: str, email: str | None, options: Options, *, keep: bool, with_rows: bool
) -> dict[str, Any]:
    """`rows` holds each good row as JSON text, which is a fifth of the size of its values."""
    rows: list[tuple[int, str]] = []
    try:
        user = _importing_user(slug, email)
        with path.open("rb") as file:
            sheets = read_sheets(file.read(LIMITS.file_bytes + 1))
        with (
            acting_as(user.tenant_id, user.id, current_app.config["PARAF"].base_url) as actor,
            force_locale("en"),
        ):
            trail.set_origin(channel="cli")
            importer = importer_named(actor, kind)

            def note(row: Row) -> None:
                if with_rows and not row.problems:
                    rows.append((row.line.number, json.dumps(importer.as_json(actor, row))))

            outcome = run_import(importer, actor, sheets, path.name, options, keep=keep, each=note)
    except Refusal as refusal:
        way = " Or name someone who has it, with --as." if isinstance(refusal, Forbidden) else ""
        return {
            "rows": [],
            "errors": [{"row": None, "column": None, "message": f"{refusal}{way}"}],
            "saved": False,
        }
    unanswered = [one["option"] for one in outcome.questions if not one["answer"]]
    advice = [
        {"numbers": "Use --numbers id or en.", "dates": "Use --dates dmy or mdy."}[one] for one in unanswered
    ]
    return {
        "rows": [text for _number, text in sorted(rows)],
        "errors": outcome.errors,
        "notes": [*outcome.notes, *advice],
        "columns": {one["header"] or one["letter"]: one["field"] for one in outcome.columns if one["field"]},
        "counts": outcome.counts,
        "invitations": outcome.links,
        "saved": outcome.is_saved,
    }


def as_json(result: dict[str, Any]) -> str:
    rest = json.dumps({name: value for name, value in result.items() if name != "rows"})
    return f'{{"rows": [{", ".join(result["rows"])}], {rest[1:]}'


def as_text(result: dict[str, Any]) -> str:
    def place(error: dict[str, Any]) -> str:
        return ", ".join(filter(None, (error["row"] and f"Row {error['row']}", error["column"])))

    lines = [
        *result.get("notes", ()),
        *(f"{one['name']}: {one['link']}" for one in result.get("invitations", ())),
    ]
    lines += [": ".join(filter(None, (place(error), error["message"]))) for error in result["errors"]]
    if counts := result.get("counts"):
        lines.append("{create} new, {update} changed, {keep} unchanged, {failed} failed.".format(**counts))
    return "\n".join([*lines, "Saved." if result["saved"] else "Nothing was saved."])
