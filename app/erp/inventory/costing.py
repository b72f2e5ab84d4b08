"""The moving average of one product in one warehouse. Nothing here touches the database."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple
from uuid import UUID

from app.erp.ledger.models import ZERO
from app.foundation.core.money import CURRENCIES, round_money

RETURNS = "purchase_returns"

# A place in the order of costing: a day, and a movement's position within it.
Point = tuple[date, int]


class Step(NamedTuple):
    """All that a document moved on a day, corrections included. If it was voided that day, nothing."""

    day: date
    position: int
    source_type: str
    source_id: UUID
    source_number: str
    is_reversal: bool
    quantity: Decimal
    value: Decimal

    @property
    def point(self) -> Point:
        return self.day, self.position


def share_of(value: Decimal, part: Decimal, whole: Decimal, currency: str) -> Decimal:
    return round_money(Fraction(value) * Fraction(part) / Fraction(whole), currency) if whole else ZERO


@dataclass
class Held:
    """What a warehouse holds, as its steps are taken one by one."""

    quantity: Decimal
    value: Decimal
    currency: str

    def __post_init__(self) -> None:
        self._smallest_amount = Decimal(1).scaleb(-CURRENCIES[self.currency].places)
        self._average_costs()

    def _average_costs(self) -> None:
        """`_costs` are those of the goods that can still be told apart: all that came since any left."""
        self._costs = {Fraction(self.value) / Fraction(self.quantity)} if self.quantity > 0 else set()

    def take(self, step: Step, value: Decimal) -> None:
        self.quantity, self.value = self.quantity + step.quantity, self.value + value
        if step.quantity > 0:
            self._costs.add(Fraction(value) / Fraction(step.quantity))
        elif step.quantity < 0 and (step.source_type != RETURNS or self.quantity <= 0):
            self._average_costs()

    def cost_of(self, quantity: Decimal, price: Decimal | None = None) -> Decimal:
        """What leaves with this quantity: the average, or its own price if the rest can bear that."""
        if quantity >= self.quantity or self.value <= 0:
            return max(self.value, ZERO)
        if price is not None and self._is_fair(self.quantity - quantity, self.value - price):
            return price
        average = share_of(self.value, quantity, self.quantity, self.currency)
        return max(min(average, self.value - self._smallest_amount), ZERO)

    def _is_fair(self, quantity: Decimal, value: Decimal) -> bool:
        """Whether goods could be worth this, going by what those in stock have cost."""
        least, most = (pick(self._costs) * Fraction(quantity) for pick in (min, max))
        rounding = Fraction(self._smallest_amount)
        return least - rounding <= value <= most + rounding and (value > 0 or value == least)

    def due_value(self, step: Step) -> Decimal:
        """What a step that was posted earlier should add to the value, with the stock as it now is."""
        left = self.quantity + step.quantity
        if left <= 0:
            return -self.value
        if step.quantity >= 0:
            if self.quantity <= 0:  # earlier versions could leave a debt of goods, or a value without any
                return share_of(step.value, left, step.quantity, self.currency) - self.value
            return max(step.value if step.quantity else ZERO, -self.value)
        due = -self.cost_of(-step.quantity, -step.value if step.source_type == RETURNS else None)
        may_stay = step.is_reversal or abs(due - step.value) <= self._smallest_amount
        return step.value if may_stay and self.value + step.value > 0 else max(due, -self.value)


def _in_costing_order(quantity: Decimal, steps: Iterable[Step]) -> Iterator[Step]:
    """As posted, but what finds too little waits for what comes in later on its day."""
    for _day, of_the_day in groupby(steps, key=lambda step: step.day):
        waiting: list[Step] = []
        for step in of_the_day:
            waiting.append(step)
            while ready := next((one for one in waiting if one.quantity >= min(-quantity, ZERO)), None):
                waiting.remove(ready)
                quantity += ready.quantity
                yield ready
        quantity += sum(one.quantity for one in waiting)
        yield from waiting


def replay(held: Held, steps: Iterable[Step], changed_at: Point | None = None) -> list[tuple[Step, Decimal]]:
    """Takes `held` through the steps. Returns what to add to each one's value, from a change onwards."""
    corrections, is_changed = [], False
    for step in _in_costing_order(held.quantity, steps):
        is_changed = is_changed or (changed_at is not None and step.point >= changed_at)
        value = held.due_value(step) if is_changed else step.value
        if value != step.value:
            corrections.append((step, value - step.value))
        held.take(step, value)
    return corrections
