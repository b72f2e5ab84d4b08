import io
import re
from datetime import timedelta
from html import unescape

import pypdfium2
import pytest
from python_calamine import CalamineWorkbook

from app.foundation.core import clock
from tests.support.firms import Firm
from tests.support.trade import Trade

STATEMENTS = ("trial-balance", "general-ledger?account=1201&", "income-statement", "balance-sheet")


@pytest.fixture(scope="module")
def traded(application):
    trade = Trade(Firm(application))
    trade.journal(("1102", 10_000), ("3101", -10_000))
    trade.stock_up(10, 100)
    trade.sold = trade.invoice(
        300, 4, "PPN", line={"stocked": True}, customer=trade.customer(name="=SUM(A1)")
    )
    trade.expense(250, line={"account": "6102"})
    return trade


def amounts(trade, name):
    return {row["account"]: int(row["amount"]) for row in trade.report(f"ledger-reports/{name}")}


def test_the_statements_agree(traded):
    income, sheet = amounts(traded, "income-statement"), amounts(traded, "balance-sheet")
    assert [income[name] for name in ("Revenue", "Gross profit", "Net profit")] == [1200, 800, 550]
    assert sheet["Total assets"] == sheet["Total liabilities and equity"] == 11_932
    assert sheet["Profit not yet closed"] == 550
    total = traded.report("ledger-reports/trial-balance")[-1]
    assert total["debit"] == total["credit"] and total["ending_debit"] == total["ending_credit"] == "12582"


@pytest.mark.parametrize("name", ["trial-balance", "balance-sheet", "income-statement"])
def test_each_statement_drills_down_to_the_document(traded, name):
    pages, path = traded.pages("accountant"), f"/ledger-reports/{name}"
    for label in ("4101" if name == "income-statement" else "1201", traded.sold["number"]):
        path = unescape(re.search(rf'href="([^"]+)">{label}', pages.get(path).text)[1])
    assert path == f"/sales-invoices/show/{traded.sold['id']}"


@pytest.mark.parametrize("name", STATEMENTS)
def test_each_statement_exports_numbers_as_numbers_and_text_as_text(traded, name):
    path = f"ledger-reports/{name}{'' if '?' in name else '?'}format="
    rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(traded.owner.get(f"{path}xlsx", None).data))
        .get_sheet_by_index(0)
        .to_python()
    )
    cells = [cell for row in rows for cell in row]
    assert (1200 if name == "income-statement" else 1332) in cells
    assert "=SUM(A1)" in cells or "ledger" not in name
    text = pypdfium2.PdfDocument(traded.owner.get(f"{path}pdf", None).data)[0].get_textpage().get_text_range()
    assert f"PT {traded.slug}" in text and ("Rp1,200" in text or "Rp1,332" in text)


def test_what_a_report_refuses(traded, other_firm):
    for query in (
        "first=2026-13",
        "first=2026-05&last=2026-04",
        "format=doc",
        f"company={other_firm.owner.all('companies')[0]['id']}",
    ):
        traded.owner.get(f"ledger-reports/trial-balance?{query}", 422)
    traded.warehouse.get("ledger-reports/trial-balance", 403)
    traded.hire("local")
    traded.owner.add(
        "role-assignments",
        user=traded.email("local"),
        role="ACCOUNTANT",
        branch=traded.owner.all("branches")[0]["id"],
    )
    traded.local.get("ledger-reports/trial-balance", 422)
    assert traded.local.all("journal-entries") == []


def test_ageing_buckets_by_days_overdue_on_any_day(trade):
    today, customer = clock.today("Asia/Jakarta"), trade.customer(payment_terms=0)
    invoices = [
        trade.invoice(10**n, customer=customer, document_date=str(today - timedelta(days=days)))
        for n, days in enumerate((0, 30, 31, 90, 91))
    ]
    trade.collect((invoices[4], 4000))
    assert list(trade.report("ageing/receivables")[0].values()) == [
        "Pelanggan",
        "1",
        "10",
        "100",
        "1000",
        "6000",
        "7111",
    ]
    yesterday = trade.report(f"ageing/receivables?day={today - timedelta(days=1)}&customer={customer}")
    assert (len(yesterday), yesterday[-1]["days_61_90"]) == (5, "11000")


def test_cached_figures_are_never_stale_even_if_redis_missed_the_posting(trade, redis, monkeypatch):
    trade.journal(("6101", 5), ("1101", -5))
    assert trade.books()["6101"] == 5
    (key,) = redis.client.keys(f"tenant:{trade.id}:report:*")
    redis.client.set(key, redis.client.get(key).replace("5.00", "7.00"))
    assert trade.books()["6101"] == 7  # so the cache is what answers
    redis.client.save()
    redis.kill()
    trade.journal(("6101", 1), ("1101", -1))
    assert trade.books()["6101"] == 6
    redis.start()
    assert (redis.client.exists(key), trade.books()["6101"]) == (1, 6)
