"""Posting, voiding and closing can also take more of a budget or a request, and are held to both."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from app.erp.purchasing import budgeting, ordering
from app.flows.approvals.approvable import Document
from app.foundation.core.actor import Actor
from app.foundation.crud.resource import Action


def _limited(run: Callable[..., object]) -> Callable[..., object]:
    def limited(actor: Actor, document: Document, **answers: object) -> object:
        with (
            budgeting.within(actor, budgeting.budgets_around(document)),
            ordering.within_requests(budgeting.order_of(document)),
        ):
            return run(actor, document, **answers)

    return limited


def within_limits(actions: Iterable[Action]) -> tuple[Action, ...]:
    return tuple(
        replace(one, run=_limited(one.run)) if one.name in ("post", "void", "close") else one
        for one in actions
    )
