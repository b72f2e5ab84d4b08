"""Withholding follows the lines that remain after credits, and instalments add up to the whole."""

import random
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import pytest
from sqlalchemy import text

from app.foundation.core.db import session
from tests.erp.filings.test_philippines import manila  # noqa: F401 - a fixture
from tests.support.firms import at_once

MILLION = 1_000_000
CASH, PAYABLE, PPH23, PPH42 = "1101", "2101", "2202", "2203"
SERVICE, PARTS = 0, 1


@pytest.fixture
def at_payment(trade):
    trade.set(withholding_moment="payment")
    return trade


def bill_of(trade, *lines):
    """Each line is a price, a withholding code and a tax code."""
    names = ("unit_price", "withholding_code", "tax_code")
    return trade.expense(
        0, lines=[{"description": "Jasa", **dict(zip(names, one, strict=False))} for one in lines]
    )


def repair(trade):
    return bill_of(trade, (10 * MILLION, "PPH23_JASA"), (10 * MILLION,))


def credit(trade, bill, index, price=None, expect=200, **body):
    line = bill["lines"][index]
    lines = [{"source_line": line["id"], "quantity": 1, "unit_price": str(price or line["unit_price"])}]
    return trade.credit(bill, lines=lines, goods_returned=False, expect=expect, **body)


def reported(trade):
    totals = (row for row in trade.report("tax-reports/withholding") if row["number"] == "Total")
    return {
        row["code"]: (Decimal(row["base"]), Decimal(row["tax"])) for row in totals if Decimal(row["base"])
    }


def owed(trade, bill):
    (item,) = (one for one in trade.owner.all("transactions") if one["transaction_number"] == bill["number"])
    return Decimal(item["balance"])


@pytest.mark.parametrize(("credited", "withheld"), [(PARTS, 200_000), (SERVICE, 0)])
@pytest.mark.parametrize("paid_first", [0, 10, 20])
def test_withholding_follows_the_line_that_remains(at_payment, credited, withheld, paid_first):
    trade, bill = at_payment, repair(at_payment)
    if paid_first:
        trade.pay((bill, paid_first * MILLION))
    credit(trade, bill, credited)
    last = trade.pay(bill)
    assert last["withheld_total"] == ("0" if paid_first else str(withheld))
    books = trade.books()
    assert (books.get(PPH23, 0), books[CASH], PAYABLE in books) == (-withheld, withheld - 10 * MILLION, False)
    assert reported(trade) == ({"PPH23_JASA": (10 * MILLION, withheld)} if withheld else {})


def test_three_instalments_withhold_the_whole_exactly(at_payment, broken):
    bill = bill_of(at_payment, (MILLION, "PPH23_JASA", "PPN"))
    assert [at_payment.pay((bill, 370_000))["withheld_total"] for _one in range(3)] == [
        "6667",
        "6667",
        "6666",
    ]
    assert reported(at_payment) == {"PPH23_JASA": (MILLION, 20_000)}
    told = broken("UPDATE tax_entries SET tax = 6667 WHERE kind = 'withheld'")
    assert f"{bill['number']} has 20001 withheld" in told


def test_payments_submitted_at_once_add_up_in_any_order_of_decision(at_payment):
    trade, bill = at_payment, bill_of(at_payment, (MILLION, "PPH23_JASA", "PPN"))
    body = {"bank_account": trade.cash_box(), "lines": [{"item": bill["id"], "settled": 370_000}]}
    keys = [trade.accountant.add("payments", **body)["id"] for _one in range(3)]
    at_once(*(lambda key=key: trade.accountant.post(f"payments/{key}/submit") for key in keys))
    trade.decide("finance", keys[2])
    trade.decide("finance", keys[0], "reject")
    trade.pay(bill)
    trade.decide("finance", keys[1])
    assert (trade.books()[PPH23], reported(trade)) == (-20_000, {"PPH23_JASA": (MILLION, 20_000)})


@pytest.mark.parametrize(("credited", "withheld"), [(PARTS, "200000"), (SERVICE, "0")])
def test_a_payment_that_a_credit_has_overtaken_is_sent_back(at_payment, credited, withheld):
    trade, bill = at_payment, repair(at_payment)
    key = trade.settle((bill, 10 * MILLION))["id"]
    credit(trade, bill, credited)
    assert "tax to withhold" in trade.decide("finance", key, expect=409)["message"]
    trade.decide("finance", key, "revise")
    assert trade.accountant.post(f"payments/{key}/submit")["result"]["withheld_total"] == withheld
    trade.decide("finance", key)


def test_a_voiding_waits_for_the_credit_that_corrected_it(at_payment):
    trade, bill = at_payment, repair(at_payment)
    payment = trade.pay(bill)
    given_back = credit(trade, bill, SERVICE)
    assert given_back["withheld_total"] == "200000"
    assert given_back["number"] in trade.void("payments", payment, 409)["message"]
    for path, one in (("supplier-credits", given_back), ("payments", payment), ("supplier-bills", bill)):
        trade.void(path, one)
    assert (trade.books(), reported(trade)) == ({}, {})


def test_a_credit_cannot_give_back_tax_before_it_was_withheld(at_payment):
    trade, early = at_payment, {"document_date": "2025-03-03"}
    bill = trade.expense(MILLION, line={"withholding_code": "PPH23_JASA"}, **early)
    payment = trade.pay(bill)
    assert payment["number"] in credit(trade, bill, 0, expect=422, **early)["message"]


@pytest.mark.parametrize(("first", "then"), [("bill", "payment"), ("payment", "bill")])
def test_a_bill_keeps_the_settings_that_it_was_submitted_under(trade, first, then):
    trade.set(withholding_moment=first, withholding_base="gross")
    bill = bill_of(trade, (MILLION, "PPH23_JASA", "PPN"), (MILLION, "PPH23_JASA"))
    changes = {"withholding_moment": then, "withholding_base": "net"}
    for setting in trade.owner.all("settings"):
        if setting["key"] in changes:
            trade.owner.put(f"settings/{setting['id']}", {"value": changes[setting["key"]]})
    credit(trade, bill, 0, 500_000)
    trade.pay(bill)
    assert (trade.books()[PPH23], reported(trade)) == (-31_100, {"PPH23_JASA": (1_555_000, 31_100)})


def test_small_credits_do_not_drift_and_verify_sees_one_that_did(trade, broken):
    bill = bill_of(trade, (1000, "PPH23_JASA"))
    credits = [credit(trade, bill, 0, 25) for _one in range(4)]
    assert [one["withheld_total"] for one in credits] == ["0", "1", "0", "1"]
    assert credits[1]["number"] in trade.void("supplier-credits", credits[0], 409)["message"]
    assert bill["number"] in broken("UPDATE tax_entries SET tax = -1 WHERE kind = 'withheld' AND base < 0")


def test_a_payment_from_before_codes_were_stored_goes_on(at_payment):
    trade, bill = at_payment, repair(at_payment)
    payment = trade.settle((bill, 5 * MILLION))
    with trade.inside():
        session.execute(text("UPDATE payment_lines SET withholdings = NULL"))
    assert trade.pay(bill)["withheld_total"] == "150000"
    trade.decide("finance", payment["id"])
    assert trade.books()[PPH23] == -200_000


def test_form_2307_has_centavos_that_add_up_and_no_page_for_what_was_credited(manila):  # noqa: F811
    manila.set(withholding_moment="payment")
    bill = bill_of(manila, ("1000.01", "WC160", "VAT"), ("333.33", "WC100", "VAT"))
    for amount in ("497.78", "497.78", None):
        manila.pay((bill, amount))
    credit(manila, bill, 1)
    rows = [(one["atc"], one["total"], one["tax"]) for one in manila.report("tax-reports/form-2307")]
    assert (rows, manila.books()["2211"]) == ([("WC160", "1000.01", "20")], -20)


def test_a_refund_takes_back_no_more_than_the_customer_withheld(trade, broken):
    invoice = trade.invoice(MILLION)

    def collect(withheld, expect=200):
        return trade.collect(lines=[{"item": invoice["id"], "withheld": withheld}], expect=expect)

    collect(-1, 422)
    receipt = collect(20_000)
    trade.credit(invoice)
    forgetful = collect(None)
    assert "withheld Rp20,000" in " ".join(trade.briefing("finance", forgetful["id"])["warnings"])
    trade.decide("finance", forgetful["id"], "reject")
    assert "minus sign" in collect(20_000, 422)["message"]
    assert "Only Rp20,000" in collect(-20_001, 422)["message"]
    refund = collect(-20_000)
    trade.decide("finance", refund["id"])
    assert (refund["total"], trade.books()) == ("980000", {"4102": -MILLION, "4201": MILLION})
    assert refund["number"] in trade.void("customer-receipts", receipt, 409)["message"]
    assert invoice["number"] in broken("UPDATE customer_receipt_lines SET withheld = withheld - 1")


@pytest.mark.parametrize(
    ("seed", "moment", "pesos"), [(1, "payment", False), (2, "payment", True), (3, "bill", False)]
)
def test_any_run_of_instalments_credits_and_voids_ends_at_the_tax_on_what_remains(
    request, seed, moment, pesos
):
    trade, dice, done = (
        request.getfixturevalue("manila" if pesos else "trade"),
        random.Random(seed),
        Counter(),
    )
    rates = {"WC160": 2, "WC011": 15} if pesos else {"PPH23_JASA": 2, "PPH42_KONS_KECIL": Decimal("1.75")}
    unit, expected = Decimal("0.01" if pesos else 1), Counter()
    trade.set(withholding_moment=moment)

    def some_of(amount):
        return (
            dice.choice([int(amount / unit), *(dice.randint(1, int(amount / unit)) for _one in "ab")]) * unit
        )

    for _bill in range(2):
        codes = [*rates, dice.choice(list(rates)), None]
        left = [dice.randint(1000, 999_999) * unit for _code in codes]
        taxes = [dice.choice([None, "VAT" if pesos else "PPN"]) for _code in codes]
        bill, standing = bill_of(trade, *zip(map(str, left), codes, taxes, strict=True)), []
        for move in dice.sample(["pay", "credit"] * 4, 8):
            index = dice.randrange(len(left))
            if move == "pay" and (balance := owed(trade, bill)):
                amount = some_of(abs(balance)).copy_sign(balance)
                standing.append(("payments", trade.pay((bill, str(amount))), index, 0))
                done[move] += 1
            elif move == "credit" and left[index]:
                amount = some_of(left[index])
                standing.append(("supplier-credits", credit(trade, bill, index, amount), index, amount))
                left[index] -= amount
                done[move] += 1
            if standing and dice.random() < 0.35:
                path, document, index, amount = chosen = dice.choice(standing)
                answer = trade.accountant.post(f"{path}/{document['id']}/void", {"reason": "Salah"}, None)
                assert answer.status_code in ((200,) if chosen is standing[-1] else (200, 409))
                if answer.status_code == 200:
                    standing.remove(chosen)
                    left[index] += amount
                    done["void"] += 1
        if owed(trade, bill):
            trade.pay(bill)
        for code, rate in rates.items():
            base = sum(amount for amount, its in zip(left, codes, strict=True) if its == code)
            expected[code] += (base * rate / 100).quantize(unit, ROUND_HALF_UP)
        assert {code: tax for code, (_base, tax) in reported(trade).items() if tax} == +expected
        books = trade.books()
        assert PAYABLE not in books
        assert -sum(books.get(account, 0) for account in (PPH23, PPH42, "2211")) == expected.total()
    assert min(done[move] for move in ("pay", "credit", "void")) >= 2 and expected.total(), done
