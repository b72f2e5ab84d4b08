"""A token interpreter, written from chapter 13 of BPMN 2.0 and the rules in docs/flows.md.

It is the yardstick for the product, so it imports nothing from `app`. Time is in minutes since submission.
To add an element, give it a line in `_EXECUTE`.
"""

from dataclasses import dataclass, field

from tests.flows.oracle import model
from tests.flows.oracle.logic import Incident, look_up, truth
from tests.flows.oracle.model import DEFAULT, END, EXCLUSIVE, INCLUSIVE, PARALLEL, REQUESTER, TASK, Node
from tests.flows.oracle.paths import onward_arrows

APPROVED, REJECTED, RETURNED, INCIDENT = "approved", "rejected", "returned", "incident"
_MOST_STEPS = 1000


@dataclass(eq=False)
class Instance:
    """The process, or one activation of a sub-process."""

    node: Node | None = None
    parent: "Instance | None" = None
    tokens: list = field(default_factory=list)  # the arrow that each lies on

    def is_within(self, other):
        return self is other or (self.parent is not None and self.parent.is_within(other))


@dataclass(eq=False)
class OpenTask:
    node: Node
    instance: Instance
    timers: dict  # when each is due, until it fires
    due: int | None
    approvals: int = 0


class Chart:
    """What holds for every round of a flow."""

    def __init__(self, flow):
        self.flow = flow
        self.position = {node: number for number, node in enumerate(flow.in_file_order())}
        self.incoming = {node: flow.into(node) for node in flow.nodes}
        self.outgoing = {node: flow.out_of(node) for node in flow.nodes}
        self.onward = onward_arrows(flow)

    def preparation(self):
        """The requester's task that the submission itself completes, if there is one."""
        node, passed = self.flow.start_of(None), set()
        while node.kind in (model.START, EXCLUSIVE) and node not in passed:
            passed.add(node)
            arrows = self.outgoing[node]
            if len(arrows) != 1 or arrows[0].condition not in (None, DEFAULT):
                return None
            node = arrows[0].target
        is_bare = not node.fields and not self.flow.timers_on(node)
        return node if node.kind == TASK and node.lane == REQUESTER and is_bare else None


class Round:
    def __init__(self, chart, variables):
        self.chart, self.now = chart, 0
        self.variables = {"decision": None, **dict.fromkeys(chart.flow.fields), **variables}
        self.instances, self.tasks = [Instance()], []  # both oldest first
        self.outcome = self.cause = None
        self.has_approver = self.reached_approved = False
        self.performed = []  # the ids of the service steps so far
        self.seen = set()  # the situations that came up, for the census
        self._move(self._submit)

    def open_ids(self):
        return () if self.outcome else tuple(sorted(task.node.id for task in self.tasks))

    def next_timer(self):
        return min((due for task in self.tasks for due in task.timers.values()), default=None)

    def oldest(self, element):
        return next(task for task in self.tasks if task.node.id == element)

    def decide(self, element, decision="approve", fields=None, after=0):
        """One person's decision, `after` some minutes in which no timer was looked at."""
        self.now += after
        if decision != "approve":
            self.outcome = REJECTED if decision == "reject" else RETURNED
            return
        self._move(lambda: self._approve(self.oldest(element), fields or {}))

    def jump(self, minutes):
        """An outage: the timers are looked at only when it is over."""
        self.now += minutes
        self._move(lambda: None)

    def wait(self, minutes):
        """Each timer is looked at when it is due."""
        until = self.now + minutes
        while not self.outcome and (due := self.next_timer()) is not None and due <= until:
            self.jump(due - self.now)
        self.now = until

    def _move(self, first):
        try:
            first()
            self._run()
            while not self.outcome and self._fire_timer():
                self._run()
            self.outcome = self.outcome or self._verdict()
        except Incident as incident:
            self.outcome, self.cause = INCIDENT, incident.args[0]

    def _verdict(self):
        if self.tasks:
            return None
        if any(instance.tokens for instance in self.instances):
            raise Incident("deadlock")
        if not self.reached_approved:
            raise Incident("no outcome")
        if not (self.has_approver or self.variables["total"] < self.variables["auto_approve_limit"]):
            raise Incident("approval with nobody")
        return APPROVED

    def _submit(self):
        self._leave(self.chart.flow.start_of(None), self.instances[0])
        self._run()
        if preparation := self.chart.preparation():
            self.seen.add("submission completes a task")
            self._approve(self.oldest(preparation.id), {})

    def _approve(self, task, fields):
        self.has_approver = self.has_approver or task.node.is_approval
        task.approvals += 1
        if task.approvals >= task.node.quorum:
            self.tasks.remove(task)
            self.variables |= {one.name: fields.get(one.name) for one in task.node.fields}
            self.variables["decision"] = "approve"
            self._leave(task.node, task.instance)

    def _fire_timer(self):
        overdue = [
            (due, self.chart.position[timer], age, timer)
            for age, task in enumerate(self.tasks)
            for timer, due in task.timers.items()
            if due <= self.now
        ]
        if not overdue:
            return False
        if len(overdue) > 1:
            self.seen.add("several timers due at once")
        *_, age, timer = min(overdue)
        task = self.tasks[age]
        del task.timers[timer]
        if timer.interrupts:
            self.seen.add("timer interrupts a task")
            self.tasks.remove(task)
        self._leave(timer, task.instance)
        return True

    def _run(self):
        for _ in range(_MOST_STEPS):
            ready = [] if self.outcome else list(self._ready())
            if not ready:
                return
            _, node, instance, arrows = min(ready, key=lambda step: step[0])
            for arrow in arrows:
                instance.tokens.remove(arrow)
            if node is instance.node:
                self.instances.remove(instance)
                self._leave(node, instance.parent)
            else:
                _EXECUTE[node.kind](self, node, instance)
        raise Incident("endless loop")

    def _ready(self):
        """Each step that could come next: its rank, the node, its instance and the tokens that it takes."""
        position = self.chart.position
        for instance in self.instances:
            if instance.parent and not instance.tokens and not any(self._activities(instance)):
                yield (0, 0, position[instance.node]), instance.node, instance, []
            for arrow in instance.tokens:
                node, incoming = arrow.target, self.chart.incoming[arrow.target]
                filled = [one for one in incoming if one in instance.tokens]
                if node.kind == PARALLEL:
                    if filled == incoming:
                        yield (0, 0, position[node]), node, instance, filled
                elif node.kind == INCLUSIVE and len(incoming) > 1:
                    if not self._is_held_back(node, instance, set(filled)):
                        yield (1, 0, position[node]), node, instance, filled
                elif node.terminates and not node.id.startswith(REJECTED):
                    yield (2, -node.depth, position[node]), node, instance, [arrow]
                else:
                    yield (0, 0, position[node]), node, instance, [arrow]

    def _activities(self, instance):
        """For each task or sub-process that runs in an instance, the nodes from which it can go on."""
        yield from ([task.node, *task.timers] for task in self.tasks if task.instance is instance)
        yield from ([inner.node] for inner in self.instances if inner.parent is instance)

    def _is_held_back(self, join, instance, filled):
        """Section 13.3.2: by a token that can reach an empty incoming arrow, and no filled one."""
        empty = set(self.chart.incoming[join]) - filled
        tokens = [[arrow] for arrow in instance.tokens]
        for exits in self._activities(instance):
            tokens.append([arrow for node in exits for arrow in self.chart.outgoing[node]])
        for first in tokens:
            ahead = model.reachable(
                first, lambda arrow: () if arrow.target is join else self.chart.onward[arrow.target]
            )
            if ahead & empty and not ahead & filled:
                self.seen.add("inclusive join waits")
                return True
        return False

    def _leave(self, node, instance):
        arrows = self.chart.outgoing[node]
        taken = []
        for arrow in arrows:
            if arrow.condition is DEFAULT or (taken and node.kind == EXCLUSIVE):
                continue
            holds = arrow.condition is None or node.kind == PARALLEL or truth(arrow.condition, self.variables)
            if holds is None:
                self.seen.add("condition is null")
            if holds:
                taken.append(arrow)
        taken = taken or [arrow for arrow in arrows if arrow.condition is DEFAULT]
        if arrows and not taken:
            raise Incident("no arrow fits")
        instance.tokens += taken

    def _open_task(self, node, instance):
        if any(task.node is node for task in self.tasks):
            self.seen.add("task open twice")
        timers = {timer: self.now + timer.minutes for timer in self.chart.flow.timers_on(node)}
        self.tasks.append(OpenTask(node, instance, timers, min(timers.values(), default=None)))

    def _enter(self, node, instance):
        self.instances.append(Instance(node, instance))
        self._leave(self.chart.flow.start_of(node), self.instances[-1])

    def _apply_table(self, node, instance):
        self.variables[node.table.output] = look_up(node.table, self.variables)
        self._leave(node, instance)

    def _serve(self, node, instance):
        self.performed.append(node.id)
        self._leave(node, instance)

    def _end(self, node, instance):
        if node.step:
            self.performed.append(node.id)
        if node.id.startswith(REJECTED):
            self.outcome = REJECTED
        if node.id.startswith(APPROVED) and node.parent is None:
            self.reached_approved = True
        if node.terminates:
            if any(task.instance.is_within(instance) for task in self.tasks):
                self.seen.add("terminate end cancels a task")
            instance.tokens.clear()
            self.tasks = [task for task in self.tasks if not task.instance.is_within(instance)]
            self.instances = [one for one in self.instances if one is instance or not one.is_within(instance)]


_EXECUTE = {
    TASK: Round._open_task,
    END: Round._end,
    EXCLUSIVE: Round._leave,
    INCLUSIVE: Round._leave,
    PARALLEL: Round._leave,
    model.SUB: Round._enter,
    model.RULE: Round._apply_table,
    model.SERVICE: Round._serve,
}
