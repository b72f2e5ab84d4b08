from datetime import timedelta

import psycopg
import pytest

from app.erp.ledger.verify import verify
from app.foundation.core import clock
from tests.support.firms import at_once

TODAY = clock.today("Asia/Jakarta")
LAST_YEAR = TODAY.year - 1


def period(trade, action, expect=200, by=None, **body):
    return (by or trade.accountant).post(
        f"periods/{trade.owner.all('periods')[0]['id']}/{action}", body, expect
    )


def test_an_entry_goes_from_draft_to_posted_to_voided(trade):
    draft = trade.accountant.add(
        "journal-entries", description="Gaji", lines=[{"account": "6101", "debit": 500}]
    )
    path = f"journal-entries/{draft['id']}"
    assert "must be equal" in trade.accountant.post(f"{path}/post", expect=409)["message"]
    trade.accountant.put(
        path, {"lines": [{"account": "6101", "debit": 500}, {"account": "1101", "credit": 500}]}
    )
    assert (draft["journal_number"], trade.books()) == (None, {})
    assert trade.accountant.post(f"{path}/post")["result"]["journal_number"].endswith("-000001")
    assert trade.books() == {"6101": 500, "1101": -500}
    trade.accountant.put(path, {"description": "Lain"}, 409)
    trade.accountant.delete(path, 409)
    trade.void("journal-entries", draft)
    assert sorted((one["kind"], one["status"]) for one in trade.owner.all("journal-entries")) == [
        ("manual", "voided"),
        ("reversal", "posted"),
    ]
    assert trade.books() == {}


def test_what_a_line_refuses(trade):
    for line in (
        {"account": "2101", "debit": 1},
        {"account": "6101"},
        {"account": "6101", "debit": 1, "credit": 1},
        {"account": "6101", "debit": "0.5"},
    ):
        trade.accountant.post("journal-entries/", {"description": "U", "lines": [line]}, 422)
    trade.invoice()
    assert (
        "Void that instead"
        in trade.void("journal-entries", trade.owner.all("journal-entries")[0], 409)["message"]
    )


def test_the_database_itself_refuses_an_unbalanced_or_altered_entry(trade, app_role):
    posted = trade.journal(("6101", 500), ("1101", -500))["id"]
    draft = trade.accountant.add("journal-entries", description="U", lines=[{"account": "6101", "debit": 5}])[
        "id"
    ]
    copy = (
        "INSERT INTO journal_lines"
        " SELECT (jsonb_populate_record(l, jsonb_build_object('id', gen_random_uuid()))).*"
        " FROM journal_lines l WHERE entry_id = %s"
    )
    for statement, key in (
        ("UPDATE journal_entries SET status = 'posted' WHERE id = %s", draft),
        ("UPDATE journal_entries SET status = 'draft' WHERE id = %s", posted),
        ("UPDATE journal_entries SET status = 'voided' WHERE id = %s", posted),
        ("UPDATE journal_entries SET entry_date = '2020-01-01' WHERE id = %s", posted),
        ("DELETE FROM journal_entries WHERE id = %s", posted),
        ("UPDATE journal_lines SET debit = debit * 2, credit = credit * 2 WHERE entry_id = %s", posted),
        ("DELETE FROM journal_lines WHERE entry_id = %s", posted),
        (f"UPDATE journal_lines SET entry_id = '{posted}' WHERE entry_id = %s", draft),
        (copy, posted),
    ):
        app_role.execute("SELECT set_config('paraf.tenant', %s, true)", [str(trade.id)])
        with pytest.raises(psycopg.errors.CheckViolation, match="journal entry"):
            app_role.execute(statement, [key])
        app_role.rollback()


def test_numbers_have_no_gaps_under_load(trade):
    trade.staff("accountant")
    numbers = at_once(*[lambda: trade.journal(("6101", 5), ("1101", -5))["journal_number"][-2:]] * 6)
    assert sorted(numbers) == ["01", "02", "03", "04", "05", "06"]


def test_opening_balances_of_every_kind_meet_in_opening_equity(trade):
    trade.journal(("1102", 9000), ("3101", -9500), kind="opening")
    trade.stock_up(10, 100)
    trade.expense(700, is_opening=True)
    trade.invoice(200, is_opening=True)
    trade.invoice(200, tax="PPN", is_opening=True, expect=422)
    assert trade.books() == {"1102": 9000, "1201": 200, "1301": 1000, "2101": -700, "3101": -9500}


def test_a_locked_month_takes_nothing_and_a_void_lands_after_it(trade):
    month_end = TODAY.replace(day=1) - timedelta(days=1)
    invoice, bill = (
        trade.invoice(document_date=str(month_end)),
        trade.expense(5, approve=False, document_date=str(month_end)),
    )
    period(trade, "lock", 422, month=f"{TODAY:%Y-%m}")
    period(trade, "lock", month=f"{month_end:%Y-%m}")
    assert (
        "locked until"
        in trade.journal(("6101", 5), ("1101", -5), entry_date=str(month_end), expect=409)["message"]
    )
    trade.stock_up(1, expect=409, document_date=str(month_end))
    trade.decide("finance", bill["id"], expect=409)
    trade.void("sales-invoices", invoice)
    assert trade.owner.all("journal-entries")[0]["entry_date"] == str(TODAY.replace(day=1))
    assert [row["total"] for row in trade.report(f"ageing/receivables?day={month_end}")] == ["1000", "1000"]
    assert trade.report("ageing/receivables") == []
    period(trade, "reopen", 403, month=f"{month_end:%Y-%m}", reason="R")
    period(trade, "reopen", by=trade.owner, month=f"{month_end:%Y-%m}", reason="R")
    trade.decide("finance", bill["id"])


def test_closing_a_year_moves_its_result_and_keeps_its_income_statement(trade):
    trade.invoice(1000, document_date=f"{LAST_YEAR}-03-01")
    trade.journal(("6101", 300), ("1101", -300), entry_date=f"{LAST_YEAR}-12-31")
    trade.invoice(50)
    period(trade, "close-year", 422, year=TODAY.year)
    period(trade, "close-year", year=LAST_YEAR)
    period(trade, "close-year", 422, year=LAST_YEAR)
    assert trade.books() == {"1101": -300, "1201": 1050, "3201": -700, "4102": -50}
    assert (
        trade.report(f"ledger-reports/income-statement?first={LAST_YEAR}-01&last={LAST_YEAR}-12")[-1][
            "amount"
        ]
        == "700"
    )
    period(trade, "reopen", by=trade.owner, month=f"{LAST_YEAR}-12", reason="Koreksi")
    assert "3201" not in trade.books()
    period(trade, "close-year", year=LAST_YEAR)
    assert trade.books()["3201"] == -700


def test_accounts_in_use_and_the_currency_of_the_books_stay(trade):
    by_code = {one["code"]: f"accounts/{one['id']}" for one in trade.owner.all("accounts")}
    trade.journal(("6101", 5), ("1101", -5))
    for code in ("6101", "2101"):
        trade.owner.delete(by_code[code], 409)
        trade.owner.put(by_code[code], {"type": "revenue"}, 422)
    trade.owner.put(by_code["2101"], {"code": "2-100", "name": "Hutang"})
    trade.owner.delete(by_code["6109"])
    trade.owner.post("accounts/", {"code": "7", "name": "N", "type": "asset", "group": "equity"}, 422)
    assert trade.owner.get(by_code["6101"])["result"]["balance"] == "5"
    trade.expense(9)
    assert trade.books()["2-100"] == -9
    (currency,) = trade.owner.all("settings", "(col:key,opr:eq,value:currency)")
    trade.owner.put(f"settings/{currency['id']}", {"value": "USD"}, 409)


@pytest.mark.parametrize(
    ("tampering", "named"),
    [
        ("UPDATE journal_lines SET debit = debit + 1 WHERE debit > 0 AND", "does not balance"),
        ("UPDATE period_balances SET debit_total = debit_total + 1 WHERE", "differs from the journal"),
        ("UPDATE stock_levels SET value = value + 1 WHERE", "stock of B differs"),
        ("UPDATE transactions SET balance = 1 WHERE", "open invoices come to 1"),
        ("UPDATE journal_entries SET status = 'voided' WHERE", "without a reversal"),
    ],
)
def test_verifying_names_what_a_superuser_changed(trade, superuser, tampering, named):
    trade.stock_up(5)
    trade.invoice()
    superuser.execute("SET session_replication_role = replica")
    superuser.execute(f"{tampering} tenant_id = %s", [trade.id])
    with trade.inside():
        assert named in " ".join(verify()[1])
