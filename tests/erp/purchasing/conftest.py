import pytest
from sqlalchemy import text

from app.erp.ledger.breaches import failures_and_warnings
from app.foundation.core.db import session


@pytest.fixture
def broken(trade, superuser):
    """Runs SQL, and gives the one breach that follows: a failure, or a warning on older data."""

    def found_after(statement):
        with trade.inside():
            assert failures_and_warnings() == ([], [])
            session.execute(text(statement))
            session.expire_all()
            (message,), warnings = failures_and_warnings()
            assert warnings == []
        superuser.execute("UPDATE tenants SET book_rules_since = '2199-01-01' WHERE id = %s", [trade.id])
        with trade.inside():
            assert failures_and_warnings() == ([], [message])
        return message

    return found_after
