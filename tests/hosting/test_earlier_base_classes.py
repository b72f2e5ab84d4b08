"""A type that derives from the base classes of release 0006 behaves as one that lists their parts."""

from decimal import Decimal

from app.console.importing import importer
from app.erp.ledger.documents import Posting
from app.erp.purchasing.bills import BILLS
from app.erp.purchasing.budgeting import Budgeting
from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.erp.released import ApprovedDocument, Budgeted, CreditControlled, InvoicingResource, Priced
from app.erp.trade.priced import Pricing
from app.erp.trade.settled import Settlement
from app.foundation.crud.fields import Text


class Theirs(Budgeted, InvoicingResource):
    model, key, module, name, plural = BILLS.model, "theirs", BILLS.module, "Bill", "Bills"
    fields = (Text("title", "Title"),)
    paid_through, pay_label = "payments", "Pay"

    def already_counted(self, document, budget):
        return super().already_counted(document, budget) + 5


def test_each_base_class_brings_its_part_and_the_part_calls_what_is_overridden(application):
    parts = {type(part): part for part in Theirs().own_parts}
    assert list(parts) == [Posting, Pricing, Settlement, Budgeting]
    assert parts[Budgeting].already_counted(None, None) == Decimal(5)
    assert parts[Settlement].paid_through == "payments"


def test_parafs_own_types_still_count_as_those_classes_and_have_their_methods():
    bases = (Priced, Budgeted, ApprovedDocument, InvoicingResource, CreditControlled)
    assert [isinstance(BILLS, base) for base in bases] == [True, True, True, True, False]
    assert [isinstance(PURCHASE_REQUESTS, base) for base in bases] == [True, True, False, False, False]
    assert BILLS.already_counted(None, None) == 0
    assert all(map(callable, (BILLS.sketch, BILLS.price_sketch, BILLS.complete_heading)))


def test_an_importer_that_an_extension_only_makes_is_offered(monkeypatch):
    monkeypatch.setattr(importer, "IMPORTERS", {})
    with importer.adopting_importers():
        importer.Importer("theirs")
    importer.Importer("ours")
    assert list(importer.IMPORTERS) == ["theirs"]
