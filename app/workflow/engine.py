"""One run of a definition on SpiffWorkflow, with no eval, a budget of steps, and our clock. No database."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, Self
from uuid import UUID

from SpiffWorkflow.bpmn import BpmnWorkflow
from SpiffWorkflow.bpmn.script_engine import PythonScriptEngine
from SpiffWorkflow.bpmn.script_engine.python_environment import BasePythonScriptEngineEnvironment
from SpiffWorkflow.bpmn.specs.event_definitions import timer
from SpiffWorkflow.exceptions import WorkflowException
from SpiffWorkflow.util.task import TaskState

from app.core import clock
from app.core.i18n import _l
from app.workflow import decisions, feel, state
from app.workflow.definition import Definition
from app.workflow.diagram import CHOOSING, Node
from app.workflow.errors import FlowError

STEP_BUDGET = 200


class _OurClock(datetime):
    @classmethod
    def now(cls, tz: tzinfo | None = None) -> Any:
        return clock.now()


timer.datetime = _OurClock  # the engine has no other way to be given a clock


class _FeelOnly(BasePythonScriptEngineEnvironment):
    def evaluate(self, expression: str, context: Mapping[str, Any], external_context: Any = None) -> Any:
        return feel.evaluate(expression or "", context)

    def execute(self, *_arguments: Any, **_options: Any) -> None:
        raise FlowError(_l("Scripts are not allowed. Use a decision table or a service step."))

    call_service = execute


class _Engine(PythonScriptEngine):
    """Lets our errors through as they are; the stock methods wrap them in English."""

    def __init__(self, definition: Definition) -> None:
        super().__init__(_FeelOnly())
        self.unanswered = definition.unanswered

    def evaluate(self, task: Any, expression: str, external_context: Any = None) -> Any:
        value = self.environment.evaluate(expression, self.unanswered | task.data)
        if task.task_spec.__class__.__name__.endswith("Gateway") and not isinstance(value, bool | None):
            raise FlowError(_l("The condition “%(text)s” is not true or false.", text=expression))
        return value

    def execute(self, task: Any, script: str, external_context: Any = None) -> None:
        self.environment.execute()


@dataclass(frozen=True)
class Waiting:
    """A user task that the run is waiting for."""

    id: UUID
    node: Node
    due_at: datetime | None
    variables: Mapping[str, Any]


@dataclass(frozen=True)
class Step:
    """An automatic step that the run has reached."""

    node: Node
    variables: Mapping[str, Any]
    timed_task_id: UUID | None  # on a timer's branch: the user task that the timer is attached to


class Run:
    def __init__(self, definition: Definition, workflow: Any) -> None:
        self.definition = definition
        self.nodes = definition.diagram.nodes
        self.workflow = workflow
        self.workflow.script_engine = _Engine(definition)  # loading restores the engine that uses eval
        self.perform: Callable[[Step], None] = lambda step: None
        self.current: str | None = None
        self._steps = 0

    @classmethod
    def start(cls, definition: Definition, variables: Mapping[str, Any]) -> Self:
        try:
            workflow = BpmnWorkflow(*definition.specs, script_engine=_Engine(definition))
        except RecursionError:
            raise _runaway() from None
        workflow.task_tree.data.update(variables)
        workflow.get_next_task(state=TaskState.READY).data.update(variables)
        return cls(definition, workflow)

    @classmethod
    def load(cls, definition: Definition, saved: bytes) -> Self:
        return cls(definition, state.load(definition, saved))

    def dump(self) -> bytes:
        return state.dump(self.definition, self.workflow)

    def answer(self, task_id: UUID, data: Mapping[str, Any]) -> None:
        """Notes a person's answer. Nothing that could fail runs until `advance`."""
        task = self.workflow.get_task_from_id(task_id)
        task.data.update(data)
        task.internal_data["answered"] = True

    def advance(self) -> None:
        """Runs until only people and timers are awaited."""
        try:
            for task in self._ready():
                if task.internal_data.get("answered") and task.state == TaskState.READY:
                    self._before(task)
                    task.run()
            self.workflow.do_engine_steps(will_complete_task=self._before)
            # That ends by firing the timers that are due, which can make more steps ready.
            while any(not task.task_spec.manual for task in self._ready()):
                self._count_step()
                self.workflow.do_engine_steps(will_complete_task=self._before)
        except RecursionError:
            raise _runaway() from None
        except WorkflowException as error:
            if "No conditions satisfied" not in str(error):
                raise
            raise FlowError(
                _l("No path out of this gateway fits the document, and it has no default path."), self.current
            ) from None

    def _variables(self, task: Any) -> dict[str, Any]:
        return self.definition.unanswered | task.data

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > STEP_BUDGET:
            raise _runaway()

    def _before(self, task: Any) -> None:
        self._count_step()
        node = self.nodes.get(task.task_spec.bpmn_id)
        if node is None or task.state != TaskState.READY:
            return
        self.current = node.id
        if node.kind == "businessRuleTask":
            task.data.update(
                decisions.decide(
                    self.definition.tables, node.options.get("decision", ""), self._variables(task)
                )
            )
        elif node.kind == "serviceTask" or "step" in node.options:
            self.perform(Step(node, self._variables(task), self._timed_task_above(task)))

    def _timed_task_above(self, task: Any) -> UUID | None:
        while task.parent is not None:
            node = self.nodes.get(task.task_spec.bpmn_id)
            if node and node.attached_to:
                return next(
                    one.id for one in task.parent.children if one.task_spec.bpmn_id == node.attached_to
                )
            task = task.parent
        return None

    def _ready(self) -> list[Any]:
        return self.workflow.get_tasks(state=TaskState.READY)

    def waiting(self) -> list[Waiting]:
        return [
            Waiting(task.id, self.nodes[task.task_spec.bpmn_id], _deadline(task), self._variables(task))
            for task in self._ready()
            if task.task_spec.manual and not task.internal_data.get("answered")
        ]

    def next_timer(self) -> datetime | None:
        moments = map(_firing_time, self.workflow.get_tasks(state=TaskState.WAITING))
        return min(filter(None, moments), default=None)

    @property
    def finished(self) -> bool:
        return not self.workflow.get_tasks(state=TaskState.READY | TaskState.WAITING | TaskState.STARTED)

    def _completed(self) -> list[tuple[Any, Node]]:
        tasks = self.workflow.get_tasks(state=TaskState.COMPLETED)
        return [
            (task, self.nodes[task.task_spec.bpmn_id])
            for task in tasks
            if task.task_spec.bpmn_id in self.nodes
        ]

    def reached_end(self, prefix: str) -> bool:
        return any(
            node.kind == "endEvent" and node.parent is None and node.id.startswith(prefix)
            for _task, node in self._completed()
        )

    def path(self) -> list[str]:
        """The ids of the nodes that are done and of the edges that were followed."""
        taken: dict[str, None] = {}
        for task, node in self._completed():
            taken[node.id] = None
            chosen = {child.task_spec.name.removesuffix(".BoundaryEventSplit") for child in task.children}
            for edge in self.definition.diagram.outgoing[node.id]:
                if node.kind not in CHOOSING or edge.target in chosen:
                    taken[edge.id] = None
        return list(taken)


def _firing_time(task: Any) -> datetime | None:
    value = task.internal_data.get("event_value")
    return datetime.fromisoformat(value) if isinstance(value, str) else None


def _deadline(task: Any) -> datetime | None:
    """A task is due when its first timer fires."""
    if not task.parent.task_spec.name.endswith(".BoundaryEventSplit"):
        return None
    return min(filter(None, map(_firing_time, task.parent.children)), default=None)


def _runaway() -> FlowError:
    return FlowError(
        _l("The flow ran %(n)s steps without waiting for anyone, so it was stopped.", n=STEP_BUDGET)
    )
