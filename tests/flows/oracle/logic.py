"""Conditions and tables in FEEL's three-valued logic, where None is null."""

import operator

from tests.flows.oracle.model import And, Between, Compare, Name, Not, OneOf, Or

_OPERATORS = {
    "=": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


class Incident(Exception):
    """The run cannot go on. The argument names the kind of cause."""


def _both(left, right):
    if left is False or right is False:
        return False
    return None if left is None or right is None else True


def _negated(value):
    return None if value is None else not value


def _either(left, right):
    return _negated(_both(_negated(left), _negated(right)))


def _read(name, variables):
    if name not in variables:
        raise Incident("unknown name")
    return variables[name]


def _compare(left, sign, right):
    """Null has no place in an order, but it equals itself and nothing else."""
    if sign not in ("=", "!=") and (left is None or right is None):
        return None
    return _OPERATORS[sign](left, right)


def truth(condition, variables):
    match condition:
        case True:
            return True
        case Name(name):
            return _read(name, variables)
        case Compare(name, sign, Name(other)):
            return _compare(_read(name, variables), sign, _read(other, variables))
        case Compare(name, sign, value):
            return _compare(_read(name, variables), sign, value)
        case Between(name, low, high):
            return truth(And(Compare(name, ">=", low), Compare(name, "<=", high)), variables)
        case OneOf(name, values):
            return _read(name, variables) in values
        case Not(part):
            return _negated(truth(part, variables))
        case And(left, right):
            return _both(truth(left, variables), truth(right, variables))
        case Or(left, right):
            return _either(truth(left, variables), truth(right, variables))
    raise ValueError(condition)


def possible_truths(condition, decision):
    """What a condition can come to when only `decision` is known."""
    match condition:
        case None | True:
            return {True}
        case Not(part):
            return set(map(_negated, possible_truths(part, decision)))
        case And(left, right) | Or(left, right):
            combine = _both if isinstance(condition, And) else _either
            lefts, rights = possible_truths(left, decision), possible_truths(right, decision)
            return {combine(one, other) for one in lefts for other in rights}
    return {truth(condition, {"decision": decision})} if condition.name == "decision" else {True, False}


def look_up(table, variables):
    results = [result for cells, result in table.rules if all(truth(one, variables) for one in cells if one)]
    if not results:
        raise Incident("no rule fits")
    match table.policy:
        case "FIRST":
            return results[0]
        case "UNIQUE" if len(results) == 1:
            return results[0]
        case "PRIORITY":
            return min(results, key=table.priorities.index)
        case "SUM":
            return sum(results)
    raise Incident("several rules fit")
