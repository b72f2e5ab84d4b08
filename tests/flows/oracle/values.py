"""Random documents, answers, conditions and tables, from so few values that they often meet."""

from datetime import date
from decimal import Decimal

from tests.flows.oracle.model import And, Between, Compare, Name, Not, OneOf, Or, Table

FIELD_TYPES = {"risk": "number", "urgent": "flag", "grade": "text", "needed_by": "date"}
RESULTS = tuple(map(Decimal, (1, 2, 3)))  # of any table
VALUES = {
    "total": tuple(map(Decimal, (100, 1000, 5000, 90000))),
    "risk": tuple(map(Decimal, ("1", "5", "9.5"))),
    "urgent": (False, True),
    "grade": ("a", "b", "c"),
    "needed_by": (date(2030, 1, 1), date(2030, 6, 1), date(2031, 1, 1)),
}


def document(chance):
    limit = Decimal(chance.choice((0, 0, 1000, 6000)))
    return {"total": chance.choice(VALUES["total"]), "auto_approve_limit": limit}


def answers(chance, fields):
    """A field that is left blank is left out."""
    return {
        one.name: chance.choice(VALUES[one.name]) for one in fields if one.required or chance.random() < 0.7
    }


def comparison(chance, name):
    """Fits a table's cell as well as an arrow."""
    values, roll = VALUES.get(name, RESULTS), chance.random()
    if name in FIELD_TYPES and roll < 0.12:
        return Compare(name, chance.choice(("=", "!=")), None)
    if name == "grade" and roll < 0.4:
        return OneOf(name, tuple(chance.sample(values, 2)))
    if name in ("grade", "urgent") or roll < 0.3:
        return Compare(name, chance.choice(("=", "=", "!=")), chance.choice(values))
    if roll < 0.42:
        return Between(name, *sorted(chance.sample(values, 2)))
    return Compare(name, chance.choice(("<", "<=", ">", ">=")), chance.choice(values[1:-1]))


def condition(chance, names, depth=0):
    roll = chance.random()
    if depth < 2 and roll < 0.15:
        return Not(condition(chance, names, depth + 1))
    if depth < 2 and roll < 0.35:
        parts = (condition(chance, names, depth + 1) for _ in range(2))
        return chance.choice((And, Or))(*parts)
    name = chance.choice(names)
    return Name(name) if name == "urgent" and roll < 0.7 else comparison(chance, name)


def table(chance, key, names):
    output, policy = f"{key}_result", chance.choice(("FIRST", "FIRST", "UNIQUE", "PRIORITY", "SUM"))
    names = sorted(set(names))
    if policy == "UNIQUE":
        low, high = sorted(chance.sample(VALUES["total"], 2))
        bands = (Compare("total", "<", low), Between("total", low, high), Compare("total", ">", high))
        rules = [((band,), chance.choice(RESULTS)) for band in bands]
        return Table(key, policy, ("total",), output, tuple(rules))
    inputs = tuple(chance.sample(names, min(len(names), chance.randint(1, 2))))

    def cell(name):
        test, roll = comparison(chance, name), chance.random()
        if roll < 0.2:
            return None
        return Not(test) if roll < 0.4 and getattr(test, "operator", None) != "!=" else test

    rules = [(tuple(map(cell, inputs)), chance.choice(RESULTS)) for _ in range(chance.randint(1, 3))]
    rules.append(((None,) * len(inputs), RESULTS[0]))
    priorities = tuple(chance.sample(RESULTS, len(RESULTS))) if policy == "PRIORITY" else ()
    return Table(key, policy, inputs, output, tuple(rules), priorities)
