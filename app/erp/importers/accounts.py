"""A chart of accounts, with the kinds of account that other programs have."""

import re
from collections.abc import Iterable, Mapping

from app.console.importing.importer import Run
from app.console.importing.notes import first_few
from app.console.importing.reading import Reading, option_in
from app.console.importing.table import Layout, Row
from app.erp.importers.account_kinds import (
    group_by_name,
    group_named_outright,
    groups_of_kind,
    groups_of_type,
    means_the_same,
)
from app.erp.importers.columns import INACTIVE, STATUS, MasterDataImporter
from app.erp.ledger.accounts import is_posted_to
from app.erp.ledger.chart import GROUPS, TYPE_LABELS
from app.erp.ledger.models import ASSET, LIABILITY, Account
from app.foundation.core.errors import Invalid, invalid_field
from app.foundation.core.i18n import _, _l, in_all_languages
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Choice, Text
from app.foundation.sheets.cells import Cell, text_of

ACCOUNT_CODE = (
    "kode akun, no akun, nomor akun, account code, account number, account no, kode perkiraan, no "
    "perkiraan, nomor perkiraan, kode rekening, no coa, nomor coa, kode coa, coa code, kd akun, acc no, gl "
    "code, coa, number"
)
ACCOUNT_NAME = (
    "nama akun, account name, nama perkiraan, nama rekening, nama coa, coa name, account title, akun, "
    "account, perkiraan"
)
_KIND = (
    "tipe akun, jenis akun, account type, type akun, tipe coa, type coa, jenis coa, tipe perkiraan, tipe, "
    "jenis, type, kind, klasifikasi, klasifikasi akun, kategori akun, account category, kategori, category, "
    "category name, kelompok akun, kelompok, golongan akun, golongan, grup akun, account group, grup, group"
)
_FINER_KIND = "sub tipe, sub type, sub klasifikasi, sub kategori, sub kelompok, detail type"
_GROUP_BY_FIRST_DIGIT = dict(
    zip(
        "123456",
        ("current_asset", "current_liability", "equity", "revenue", "cost_of_sales", "operating_expense"),
        strict=True,
    )
)
_PAST_SIX = {"revenue": "other_income", "operating_expense": "other_expense"}
_INDONESIAN = re.compile(
    r"\b(kas|piutang|h?utang|beban|biaya|persediaan|pendapatan|modal|penjualan)\b", re.IGNORECASE
)


class Group(str):
    """A kind of account in a file's words. It is the usual one of the groups that the words allow."""

    allowed: tuple[str, ...]


def _read_kind(reading: Reading, field: Choice, cell: Cell) -> Group:
    text = text_of(cell)
    allowed = groups_of_kind(text) or groups_of_type(option_in(reading, field, text) or "")
    kind = Group(allowed[0])
    kind.allowed = allowed
    return kind


def _has_kinds(layout: Layout, column: int) -> bool:
    return any(map(groups_of_kind, {text_of(cell) for cell in layout.cells(column)}))


def _without_a_kind(code: str, name: str) -> tuple[str, ...]:
    """Charts agree that 1 is assets and 2 liabilities. After that they differ, and a clear name is surer."""
    by_digit, by_name = _GROUP_BY_FIRST_DIGIT.get(code[0]), group_named_outright(name)
    if by_name and by_digit and GROUPS[by_name][0] != GROUPS[by_digit][0]:
        if {GROUPS[by_name][0], GROUPS[by_digit][0]} & {ASSET, LIABILITY}:
            raise invalid_field(
                "type",
                _(
                    "The code suggests “%(first)s”, and the name “%(second)s”. Give its kind in a column.",
                    first=str(TYPE_LABELS[GROUPS[by_digit][0]]),
                    second=str(TYPE_LABELS[GROUPS[by_name][0]]),
                ),
            )
        by_digit = None
    if by_name and code[0] in "789":
        by_name = _PAST_SIX.get(by_name, by_name)
    if (group := by_digit or by_name) is None:
        raise invalid_field("type", _("Neither the code nor the name tells its kind. Give that in a column."))
    return group, *(one for one in groups_of_type(GROUPS[group][0]) if one != group)


def _require_the_same(account: Account, values: Mapping[str, str | None]) -> None:
    """Another program's 1201 may be vehicles. Paraf would go on posting receivables to it."""
    renamed = [
        name
        for name in ("name", "name_en")
        if (given := values.get(name)) and getattr(account, name) and not means_the_same(account, given)
    ]
    moved = [name for name in ("type", "group") if values.get(name) not in (None, getattr(account, name))]
    if (renamed or moved) and is_posted_to(account):
        message = _(
            "In Paraf this code is “%(account)s”, under “%(group)s”, and documents post to it. If this row is"
            " another account, give it another code. If it is the same, change it on its own page.",
            account=str(account),
            group=str(GROUPS[account.group][1]),
        )
        raise invalid_field("code", message)


class AccountImporter(MasterDataImporter):
    identity = ("code",)
    purpose = _l("New codes are added. An account that documents post to keeps its meaning.")
    extras = (INACTIVE, Text("finer_kind", _l("Finer kind")))
    feeds = {**MasterDataImporter.feeds, "name": ["type", "group"], "type": ["group"]}
    readers = {**MasterDataImporter.readers, "type": _read_kind}
    aliases = {
        "code": ACCOUNT_CODE + ", nomor",
        "name": ACCOUNT_NAME,
        "name_en": "english name, nama inggris",
        "type": _KIND,
        "finer_kind": _FINER_KIND,
        **STATUS,
    }

    def _refine_kinds(self, layout: Layout) -> None:
        """`Tipe` may say header or detail, and `Group` a department. The words in a column tell."""
        if (column := layout.column_of("group")) is not None:
            known = {
                folded(text)
                for key, (_type, label) in GROUPS.items()
                for text in (key, *in_all_languages(label).values())
            }
            given = {folded(text_of(cell)) for cell in layout.cells(column)}
            if (given and not given & known) or (given - known and column in layout.headed(_KIND)):
                del layout.mapping[column]
        column = layout.column_of("type")
        if column is not None and layout.is_filled(column) and not _has_kinds(layout, column):
            del layout.mapping[column]
        spare = [one for one in layout.headed(_KIND) if one not in layout.mapping and _has_kinds(layout, one)]
        for name in ("type", "finer_kind"):
            if spare and layout.column_of(name) is None:
                layout.mapping[spare.pop(0)] = self.mappable_named(name)

    def refine(self, layout: Layout) -> None:
        def indonesian(column: int) -> int:
            return sum(bool(_INDONESIAN.search(text_of(cell))) for cell in layout.cells(column))

        self._refine_kinds(layout)
        alias = next((one for one in range(layout.width) if folded(layout.heading(one)) == "alias"), None)
        name = layout.column_of("name")
        if (
            alias is not None
            and name is not None
            and layout.column_of("name_en") is None
            and indonesian(alias) > indonesian(name)
        ):
            layout.mapping[alias] = layout.mapping[name]
            layout.mapping[name] = layout.fields["name_en"]

    def _allowed_groups(self, row: Row, is_another: bool) -> tuple[str, ...]:
        """By what the row states. Empty if it states nothing, and need not."""
        values = row.values
        kind, finer = values.get("type"), groups_of_kind(values.pop("finer_kind", ""))
        if group := values.get("group"):
            values["type"] = GROUPS[kind or group][0]
            return (group,)
        if kind:
            return tuple(one for one in finer if one in kind.allowed) or kind.allowed
        if finer or not is_another:
            return finer
        try:
            return _without_a_kind(values["code"], values["name"])
        except Invalid:
            if row.record is None or group_named_outright(values["name"]):
                raise
            return ()

    def _choose_group(self, run: Run, row: Row, is_another: bool) -> None:
        values, stored = row.values, row.record
        is_stated = "type" in values
        if not (allowed := self._allowed_groups(row, is_another)) or values.get("group"):
            return
        if len(allowed) == 1 and is_stated:
            group = allowed[0]
            if not stored:
                kind = text_of(row.line.at(run.layout.column_of("type") or 0))
                run.found.setdefault("kinds", {}).setdefault(group, {})[kind] = None
        elif stored and stored.group in allowed and not is_another:
            group = stored.group
        else:
            named = group_by_name(values.get("name", ""), allowed)
            if not is_stated and named in _PAST_SIX:  # `Beban …` says less than the code's digit
                named = None
            group = named or (stored.group if stored and stored.group in allowed else allowed[0])
            run.noted[group].append(f"{values['code']} {values.get('name', '')}")
        values["type"], values["group"] = GROUPS[group][0], group

    def prepare(self, run: Run, row: Row) -> None:
        values, stored = row.values, row.record
        if "code" not in values or not (stored or "name" in values):
            raise invalid_field("name" if "code" in values else "code", _("This is required."))
        is_another = not stored or not means_the_same(stored, values.get("name", stored.name))
        if stored and is_another:
            _require_the_same(stored, {"name": values["name"]})
        self._choose_group(run, row, is_another)
        if not stored:
            return
        _require_the_same(stored, values)
        if is_another and stored.name_en:
            values.setdefault("name_en", None)  # it translates the old name
        name, group = values.get("name", stored.name), values.get("group") or stored.group
        if (name, group) != (stored.name, stored.group):
            moved = "" if group == stored.group else f" ({GROUPS[group][1]})"
            run.noted["changed"].append(f"{stored.code} {stored.name} → {name}{moved}")

    def notes(self, run: Run) -> Iterable[str]:
        if kinds := run.found.get("kinds"):
            read = [f"{first_few(list(kinds[key]))} → {GROUPS[key][1]}" for key in GROUPS if key in kinds]
            yield _("The file's kinds are read as: %(kinds)s.", kinds="; ".join(read))
        for key, (_type, label) in GROUPS.items():
            if guessed := run.noted[key]:
                yield _(
                    "The file does not say where these belong. By their name or code they go under"
                    " “%(group)s”: %(accounts)s.",
                    group=str(label),
                    accounts=first_few(guessed, "; "),
                )
        if changed := run.noted["changed"]:
            yield _(
                "These accounts of yours are renamed or moved: %(accounts)s.",
                accounts=first_few(changed, "; "),
            )
