"""A list of staff, who become users."""

from app.console.importing.contacts import EMAIL_HEADERS, PHONE_HEADERS, ContactImporter, read_first_phone
from app.console.importing.reading import Reading, option_in
from app.foundation.core.i18n import _l
from app.foundation.crud.fields import Choice
from app.foundation.sheets.cells import Cell, text_of
from app.people.users.users import LEVELS, USERS


def _read_level(reading: Reading, field: Choice, cell: Cell) -> str | None:
    return option_in(reading, Choice(field.name, field.label, LEVELS), text_of(cell))


def user_importer() -> ContactImporter:
    return ContactImporter(
        USERS,
        identity=("email",),
        batch=1,  # each is checked against the seats and the rules as they then stand
        most_in_request=30,
        purpose=_l("With their roles, separated by commas. Each new user gets an invitation."),
        readers={"level": _read_level, "phone_number": read_first_phone},
        aliases={
            "full_name": "nama, name, nama pengguna, nama karyawan, employee name",
            "email": EMAIL_HEADERS,
            "phone_number": PHONE_HEADERS,
            "role_codes": "role, roles, kode peran",
            "branch": "cabang, kode cabang",
        },
    )
