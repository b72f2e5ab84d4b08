import secrets

import pytest

from tests.support.firms import Firm

EVERYTHING = ["purchasing", "catalog", "organization", "access", "oversight"]


@pytest.fixture
def plan(operator):
    """A plan of this test's own, since the standard ones are shared by every test."""
    prices = {"price_monthly": "100000", "price_yearly": "1000000"}
    return operator.add("plans", name=secrets.token_hex(5), max_users=3, modules=EVERYTHING, **prices)


@pytest.fixture
def subscriber(application, plan):
    return Firm(application, plan={"plan": plan["name"]})
