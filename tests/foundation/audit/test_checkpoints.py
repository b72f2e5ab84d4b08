import io
import json

import pytest
from psycopg.rows import dict_row

from app.foundation.audit import chain, checkpoints, export, trail
from app.foundation.core.errors import Invalid
from app.hosting.audit_watch import check_chain, seal_chain


def run(firm, chore):
    with firm.application.app_context():
        chore(firm.id)


def verdict(firm):
    with firm.inside():
        return checkpoints.verify()


@pytest.fixture
def sealed(firm):
    run(firm, seal_chain)
    assert verdict(firm).problem is None
    return firm


def rehash(superuser, firm, change):
    """What a careful superuser would do: every link and the head agree afterwards."""
    rows = superuser.cursor(row_factory=dict_row).execute(
        "SELECT * FROM audit_entries WHERE tenant_id = %s ORDER BY sequence", [firm.id]
    )
    entries, link = change(rows.fetchall()), chain.FIRST_LINK
    kept = [entry["id"] for entry in entries]
    superuser.execute("DELETE FROM audit_entries WHERE tenant_id = %s AND id <> ALL(%s)", [firm.id, kept])
    for sequence, entry in enumerate(entries, 1):
        entry |= {"sequence": sequence, "previous_hash": link}
        link = chain.entry_hash(entry)
        superuser.execute(
            "UPDATE audit_entries SET (sequence, action, previous_hash, current_hash) = (%s, %s, %s, %s)"
            " WHERE id = %s",
            [sequence, entry["action"], entry["previous_hash"], link, entry["id"]],
        )
    superuser.execute(
        "UPDATE audit_heads SET sequence = %s, current_hash = %s WHERE tenant_id = %s",
        [len(entries), link, firm.id],
    )


FORGERIES = {
    "altered": lambda entries: [{**one, "action": "x"} if one["sequence"] == 7 else one for one in entries],
    "deleted": lambda entries: entries[:6] + entries[7:],
    "truncated": lambda entries: entries[:6],
    "emptied": lambda entries: [],
}


@pytest.mark.parametrize("forgery", FORGERIES.values(), ids=FORGERIES)
@pytest.mark.parametrize("lost", ["rows", "file"])
def test_a_rehashed_chain_is_exposed_and_never_signed(sealed, superuser, forgery, lost):
    rehash(superuser, sealed, forgery)
    if lost == "rows":
        superuser.execute("DELETE FROM audit_checkpoints WHERE tenant_id = %s", [sealed.id])
    else:
        (sealed.application.config["PARAF"].data_dir / f"checkpoints/{sealed.id}.json").unlink()
    with sealed.inside():
        assert chain.verify().problem is None
    assert verdict(sealed).problem
    with sealed.inside():
        for _entry in range(100):  # life goes on, past the signed entry
            trail.record("comment")
    run(sealed, seal_chain)
    assert verdict(sealed).problem


def test_a_checkpoint_without_the_key_counts_for_nothing(sealed, other_firm, superuser):
    run(other_firm, seal_chain)
    superuser.execute(
        """UPDATE audit_checkpoints SET content = content || '{"sequence": 9999}' WHERE tenant_id = %s""",
        [sealed.id],
    )
    superuser.execute(
        "UPDATE audit_checkpoints SET tenant_id = %s WHERE tenant_id = %s", [sealed.id, other_firm.id]
    )
    assert verdict(sealed).problem is None


def test_the_scheduled_check_alerts_admins_and_operators_once(sealed, superuser, operator):
    run(sealed, check_chain)
    assert not any("tampered" in title for title in sealed.notices("owner"))
    superuser.execute(
        "UPDATE audit_entries SET action = 'x' WHERE tenant_id = %s AND sequence = 7", [sealed.id]
    )
    for _night in range(2):
        run(sealed, check_chain)
    assert sum("tampered" in title for title in sealed.notices("owner")) == 1
    assert sum(sealed.slug in one["title"] for one in operator.all("notifications")) == 1
    assert "Entry 7 is bad" in sealed.owner.get("audit-log/export", 409)["message"]


def test_an_export_verifies_without_the_database_and_shows_any_change(firm, application):
    firm.decide("manager", firm.submitted(title="Kopi ☕"), "reject")
    firm.requester.get("audit-log/export", 403)
    with firm.auditor.get("audit-log/export", None) as response:
        lines = response.data.splitlines(keepends=True)
    key = json.loads(lines[0])["public_key"]
    assert key in firm.pages("auditor").text("/audit-log/")

    def check(changed, with_key=key):
        with application.app_context():
            return export.verify(io.BytesIO(b"".join(changed)), with_key)

    assert (
        check(lines)
        == check([line.replace(b"\n", b"\r\n") for line in lines])
        == chain.Verdict(len(lines) - 1)
    )
    assert check(lines[:-1]).first_bad == len(lines) - 1
    assert check([*lines, lines[-1]]).first_bad == check([*lines, b"junk\n", b"more"]).first_bad == len(lines)
    for seventh in (lines[7].replace(b'"success": true', b'"success": false'), b"", b"{}\n", b"\xff\n"):
        assert check([*lines[:7], seventh, *lines[8:]]).first_bad == 7
    shortened = lines[0].replace(b'"sequence": %d' % (len(lines) - 1), b'"sequence": 6')
    for changed, with_key in (
        ([shortened, *lines[1:7]], key),
        (lines, "00" * 32),
        (lines, "no key"),
        ([], key),
    ):
        with pytest.raises(Invalid):
            check(changed, with_key)
