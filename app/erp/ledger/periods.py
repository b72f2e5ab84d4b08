"""Locking periods, and closing years. The financial year is the calendar year."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import func, select

from app.erp.ledger import posting
from app.erp.ledger.documents import REASON
from app.erp.ledger.models import CLOSING, EXPENSE, REVENUE, Account, Books, JournalEntry, PeriodBalance
from app.erp.modules import LEDGER
from app.flows.approvals.approvable import POSTED
from app.foundation.audit import trail
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict, invalid_field
from app.foundation.core.i18n import _, _l
from app.foundation.crud.fields import Computed, Day, Integer, Month, Reference, Text
from app.foundation.crud.resource import Action, Resource
from app.people.tenants.models import Company
from app.people.tenants.settings import configuration


def _today(books: Books) -> date:
    return clock.today(configuration(books.company_id).timezone)


def lock(actor: Actor, books: Books, month: date) -> None:
    if clock.month_end(month) >= _today(books):
        raise invalid_field("month", _("Only a month that is over can be locked."))
    if books.locked_until and clock.month_end(month) <= books.locked_until:
        raise invalid_field("month", _("This month is already locked."))
    books.locked_until = clock.month_end(month)


def close_year(actor: Actor, books: Books, year: int) -> None:
    """Moves all revenue and expenses up to its end into retained earnings, and locks it."""
    if not 1970 <= year < _today(books).year:
        raise invalid_field("year", _("Only a year that is over can be closed."))
    if books.closed_year and year <= books.closed_year:
        raise invalid_field("year", _("This year is already closed."))
    end, net = date(year, 12, 31), func.sum(PeriodBalance.credit_total - PeriodBalance.debit_total)
    results = (
        select(Account, net)
        .join(PeriodBalance, PeriodBalance.account_id == Account.id)
        .where(
            PeriodBalance.company_id == books.company_id,
            PeriodBalance.period <= end,
            Account.type.in_((REVENUE, EXPENSE)),
        )
        .group_by(Account.id)
    )
    legs: list[Any] = list(session.execute(results))
    if lines := posting.lines_of(
        [*legs, ("retained", -sum((amount for _account, amount in legs), Decimal(0)))]
    ):
        title = _("Closing of %(year)s", year=year)
        posting.post(
            posting.new_entry(
                books.company_id, end, str(books.currency), title, lines, kind=CLOSING, is_closing=True
            ),
            despite_lock=True,
        )
    books.closed_year, books.locked_until = year, max(end, books.locked_until or end)


def reopen(actor: Actor, books: Books, month: date, reason: str) -> None:
    """From that month on. The closing entries of the years that it touches are reversed."""
    if books.locked_until is None or month > books.locked_until:
        raise invalid_field("month", _("This month is not locked."))
    closings = select(JournalEntry).filter_by(company_id=books.company_id, kind=CLOSING, status=POSTED)
    for entry in session.scalars(closings.order_by(JournalEntry.entry_date.desc())).all():
        if entry.entry_date >= month:
            posting.reverse(entry, entry.entry_date, reason)
    last = session.scalar(closings.with_only_columns(func.max(JournalEntry.entry_date)))
    if books.closed_year and books.closed_year >= month.year:
        books.closed_year = last.year if last else None
    books.locked_until = month - timedelta(days=1)
    trail.record("reopen", books, new={"month": month, "reason": reason})


def keep_currencies(setting: Any) -> None:
    if setting.key != "currency":
        return
    posting.lock_books()
    for books in session.scalars(select(Books).where(Books.currency.is_not(None))).all():
        if configuration(books.company_id).currency != books.currency:
            raise Conflict(
                _(
                    "%(company)s has postings in %(currency)s, so its currency cannot change.",
                    company=str(books),
                    currency=books.currency,
                )
            )


def _last_month(actor: Actor) -> date:
    return (clock.today(actor.timezone).replace(day=1) - timedelta(days=1)).replace(day=1)


class Year(Integer):
    def to_input(self, value: Any) -> str:
        return str(value or "")


class Periods(Resource):
    model = Books
    key = "periods"
    module = LEDGER
    icon = "calendar-check"
    name = _l("Periods")
    plural = _l("Periods and year-end")
    purpose = _l(
        "Nothing can be posted on a locked day. Closing a year moves its result to retained earnings."
    )
    permissions = ("read", "close", "reopen")
    placed = True
    order = ("created_at", "asc")
    fields = (
        Reference("company", _l("Company"), listed=True, readonly=True),
        Text("currency", _l("Currency"), listed=True, readonly=True),
        Day("locked_until", _l("Locked until"), listed=True, readonly=True),
        Computed("closed_year", _l("Last year closed"), listed=True),
    )
    actions = (
        Action(
            "lock",
            _l("Lock months"),
            lock,
            done=_l("Locked."),
            permission="close",
            confirm=_l("Everything up to the end of this month is locked."),
            asks=(Month("month", _l("Month"), required=True, default=_last_month),),
            style="primary",
        ),
        Action(
            "close-year",
            _l("Close a year"),
            close_year,
            done=_l("The year is closed."),
            permission="close",
            confirm=_l("Its revenue and expenses move to retained earnings, and it is locked."),
            asks=(
                Year(
                    "year",
                    _l("Year"),
                    required=True,
                    default=lambda actor: clock.today(actor.timezone).year - 1,
                ),
            ),
        ),
        Action(
            "reopen",
            _l("Reopen"),
            reopen,
            done=_l("Reopened."),
            permission="reopen",
            offered=lambda actor, books: books.locked_until is not None,
            confirm=_l("This month and all after it are opened again, and their years are no longer closed."),
            asks=(Month("month", _l("Month"), required=True, default=_last_month), *REASON),
            style="danger",
        ),
    )

    def before_write(self, actor: Actor) -> None:
        posting.lock_books()

    def listed(self) -> list[Any]:
        return [Books.company.has(Company.deleted_at.is_(None))]


PERIODS = Periods()
