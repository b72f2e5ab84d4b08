"""What a process remembers must never outlive the truth."""

from app.foundation.core import memo
from app.foundation.core.db import session
from app.people.tenants.models import Setting
from app.people.tenants.settings import configuration
from tests.support.firms import at_once
from tests.support.queries import counted_queries


def test_every_watched_table_has_the_trigger(superuser):
    triggered = superuser.execute("SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = 'revise'")
    assert {name for (name,) in triggered} == memo.WATCHED


def test_a_change_from_outside_paraf_counts_on_the_next_request(firm, superuser):
    firm.requester.get("purchase-requests/")
    with counted_queries() as statements:
        firm.requester.get("purchase-requests/")
    assert not any("role_assignments" in one for one in statements)
    superuser.execute("UPDATE role_assignments SET deleted_at = now() WHERE tenant_id = %s", [firm.id])
    firm.requester.get("purchase-requests/", 403)
    superuser.execute("UPDATE ab_user SET status = 'banned' WHERE email = %s", [firm.email("requester")])
    firm.requester.get("me/", 401)


def test_an_uncommitted_change_is_seen_by_its_own_transaction_alone(firm):
    def elsewhere():
        with firm.inside():
            return configuration().split_days

    with firm.inside():
        assert configuration().split_days == 7
        with session.begin_nested() as savepoint:
            session.add(Setting(key="split_days", value="3"))
            assert (configuration().split_days, at_once(elsewhere)) == (3, [7])
            savepoint.rollback()
        assert configuration().split_days == 7
        session.add(Setting(key="split_days", value="5"))
    assert at_once(elsewhere) == [5]


def test_signing_in_keeps_what_is_remembered(firm, superuser):
    query = f"SELECT revision FROM revisions WHERE tenant_id = '{firm.id}'"
    firm.staff("requester")
    before = superuser.execute(query).fetchone()
    firm.pages("owner")
    assert superuser.execute(query).fetchone() == before is not None
