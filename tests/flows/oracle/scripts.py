"""Random moves on the interpreter, each with what the product must show after it."""

from dataclasses import dataclass, field

from tests.flows.oracle import values
from tests.flows.oracle.interpreter import INCIDENT, Round

MOST_MOVES, MOST_REPLAYED = 25, 200


@dataclass(frozen=True)
class Decide:
    element: str
    decision: str = "approve"
    fields: dict = field(default_factory=dict)
    after: int = 0  # minutes of outage before it


@dataclass(frozen=True)
class Wait:
    minutes: int
    is_outage: bool = False


@dataclass(frozen=True)
class Sight:
    """How a round stands. Once it has ended, only the outcome counts."""

    outcome: str | None = None
    tasks: tuple = ()  # the open ones, as sorted (element, the minute it is due)
    next_timer: int | None = None
    performed: tuple = ()  # the service steps of the last move


@dataclass
class Script:
    variables: dict
    moves: list
    sights: list  # after the submission, then after each move
    round: Round


def sight_of(tasks, next_timer, performed):
    return Sight(None, tuple(sorted(tasks)), next_timer, tuple(performed))


def _look(round):
    if round.outcome:
        return Sight(round.outcome)
    performed, round.performed = round.performed, []
    return sight_of([(task.node.id, task.due) for task in round.tasks], round.next_timer(), performed)


def _random_move(chance, round, outages, objections, gap):
    has_timer = round.next_timer() is not None
    if chance.random() < (0.35 if has_timer else 0.02):
        is_outage = chance.random() < outages
        # A timer that loops would fire all through a long wait, which is slow and shows nothing new.
        may_be_long = is_outage or not has_timer or round.next_timer() > round.now + 180
        hours = chance.choice((1, 1, 2, 3, 24, 100) if may_be_long else (1, 1, 2, 3))
        return Wait(60 * hours + gap, is_outage)
    node = chance.choice(round.tasks).node
    after = gap + (60 * chance.choice((1, 2, 30)) if has_timer and chance.random() < outages / 4 else 0)
    if chance.random() < objections:
        return Decide(node.id, chance.choice(("reject", "revise")), {}, after)
    return Decide(node.id, "approve", values.answers(chance, node.fields), after)


def write_script(chance, chart, outages=0.0, objections=0.04, gap=0):
    """`outages` is the share of waits in which no timer is looked at. Each move takes `gap` more minutes."""
    variables = values.document(chance)
    round = Round(chart, variables)
    script = Script(variables, [], [_look(round)], round)
    while not round.outcome and len(script.moves) < MOST_MOVES:
        match move := _random_move(chance, round, outages, objections, gap):
            case Decide(element, decision, fields, after):
                round.decide(element, decision, fields, after)
            case Wait(minutes, is_outage):
                (round.jump if is_outage else round.wait)(minutes)
        script.moves.append(move)
        script.sights.append(_look(round))
    return script


@dataclass(frozen=True)
class Replayed:
    stops: tuple
    approvals: tuple
    outcome: str | None
    gave_up: bool = field(default=False, compare=False)


def replay(chart, variables, answers, past, most=MOST_REPLAYED):
    """Everyone approves and no timer fires. `past` holds the completed tasks, as (element, fields)."""
    round, unplayed, approvals = Round(chart, variables), list(past), []
    stops = [round.open_ids()]
    while not round.outcome:
        if len(stops) > most:
            return Replayed((*stops[:-1], ()), tuple(approvals), INCIDENT, gave_up=True)
        if earlier := next((one for one in unplayed if one[0] in stops[-1]), None):
            unplayed.remove(earlier)
        first = min((task.node for task in round.tasks), key=chart.position.get)
        element, fields = earlier or (first.id, answers)
        task = round.oldest(element)
        for _ in range(task.node.quorum):
            round.decide(element, "approve", fields)
        if task.node.is_approval:
            approvals.append(element)
        stops.append(round.open_ids())
    return Replayed(tuple(stops), tuple(approvals), round.outcome)
