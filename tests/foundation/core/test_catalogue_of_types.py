from dataclasses import dataclass

import pytest

from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.flows.approvals.document_types import APPROVABLE_TYPES
from app.flows.bpmn.kinds import KINDS
from app.foundation.core.catalogue import CATALOGUE
from app.foundation.core.permissions import CATALOG, SUBJECTS, Category, Subject, permissions_in
from app.foundation.crud.registry import RESOURCES


@dataclass
class OwnType:
    key: str
    subject: Subject
    flow: object = PURCHASE_REQUESTS.flow


def test_one_entry_answers_for_a_keys_fields_permissions_and_flow(application):
    key = PURCHASE_REQUESTS.key
    assert RESOURCES[key] is APPROVABLE_TYPES[key] is PURCHASE_REQUESTS
    assert (SUBJECTS[key], KINDS[key]) == (PURCHASE_REQUESTS.subject, PURCHASE_REQUESTS.flow)
    assert [key in view for key, view in (("products", KINDS), ("onboardings", APPROVABLE_TYPES))] == [
        False,
        False,
    ]


def test_making_a_resource_enters_nothing(application):
    type("Unlisted", (type(PURCHASE_REQUESTS),), {"key": "unlisted", "fields": ()})()
    assert not any("unlisted" in view for view in (RESOURCES, SUBJECTS, KINDS))


@pytest.fixture
def own_types(firm, monkeypatch):
    types = {
        key: OwnType(key, Subject(key, key, CATALOG, ("read",), open_actions=("read",)))
        for key in ("record:leave", "products")
    }
    monkeypatch.setattr(CATALOGUE, "sources", [lambda tenant_id: types if tenant_id == firm.id else {}])
    return types


def test_a_tenants_own_type_exists_for_that_tenant_alone(firm, other_firm, own_types):
    for one, expected in ((other_firm, False), (firm, True), (other_firm, False)):
        with one.acting("requester") as actor:
            found = ["record:leave" in view for view in (SUBJECTS, KINDS, APPROVABLE_TYPES)]
            found += [
                ("record:leave", "read") in permissions_in(Category.ERP),
                actor.can("record:leave", "read"),
            ]
        assert found == [expected] * 5


def test_a_tenants_own_type_cannot_replace_a_shared_one(firm, own_types):
    with firm.inside():
        assert SUBJECTS["products"] is RESOURCES["products"].subject
        assert "products" not in KINDS
