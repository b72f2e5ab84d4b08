// Changes to the diagram that take several of bpmn-js's commands. Each is undone in one step.
studio.changes = (() => {
  const { modeler, draft } = studio;
  const [modeling, elements, factory, stack] = ["modeling", "elementRegistry", "bpmnFactory", "commandStack"].map((name) => modeler.get(name));
  stack.register("paraf.together", { preExecute: ({ run }) => run() });
  const together = (run) => stack.execute("paraf.together", { run });

  const middle = ({ x, y, width, height }) => ({ x: Math.round(x + width / 2), y: Math.round(y + height / 2) });
  const nameKey = (code) => `name${code[0].toUpperCase()}${code.slice(1)}`;
  const lanes = () => elements.filter(({ type }) => type === "bpmn:Lane");
  const expression = (body) => factory.create("bpmn:FormalExpression", { body });
  const pool = () => elements.find(({ type }) => type === "bpmn:Participant");
  const inAllLanguages = (key, values = {}) =>
    Object.fromEntries(Object.entries(draft.names[key]).map(([code, text]) => [code, text.replace(/{(\w+)}/, (_all, name) => values[name][code] ?? values[name])]));

  function setName(element, code, text) {
    if (code === draft.language) modeling.updateLabel(element, text);
    else modeling.updateProperties(element, { [nameKey(code)]: text || undefined });
  }
  const setNames = (element, names) => Object.entries(names).forEach(([code, text]) => setName(element, code, text));
  const nameOf = ({ businessObject }, code) => (code === draft.language ? businessObject.name : businessObject.get(nameKey(code)));

  function laneOf(element) {
    const own = lanes().findLast((lane) => lane.businessObject.get("flowNodeRef").includes(element.businessObject));
    return own ?? (element.parent?.type === "bpmn:SubProcess" ? laneOf(element.parent) : undefined);
  }

  // bpmn-js leaves a task in a sub-process to that one's lane, whichever lane the task is drawn in. So we list it.
  const planeOf = (element) => modeler.get("canvas").findRoot(element);
  const innerTasks = () => elements.filter(({ type, businessObject }) => type === "bpmn:UserTask" && businessObject.$parent?.$type === "bpmn:SubProcess");
  const listing = (task) => lanes().filter((lane) => lane.businessObject.get("flowNodeRef").includes(task.businessObject));
  function laneUnder(task) {
    const { x, y } = middle(task);
    return lanes().findLast((lane) => planeOf(lane) === planeOf(task) && x > lane.x && x < lane.x + lane.width && y >= lane.y && y < lane.y + lane.height);
  }

  function listIn(lane, task) {
    for (const one of new Set([...listing(task), lane])) {
      const others = one.businessObject.get("flowNodeRef").filter((node) => node !== task.businessObject);
      modeling.updateModdleProperties(one, one.businessObject, { flowNodeRef: one === lane ? [...others, task.businessObject] : others });
    }
    modeling.updateModdleProperties(task, task.businessObject, { lanes: [lane.businessObject] });
  }

  let settled = new Map();
  modeler.on(["commandStack.changed", "import.done"], () => {
    settled = new Map(innerTasks().map((task) => [task, { under: laneUnder(task), own: listing(task).at(-1) }]));
  });
  modeler.on("commandStack.lane.updateRefs.postExecute", ({ context: { flowNodeShapes } }) => {
    for (const task of innerTasks().filter((one) => flowNodeShapes.includes(one) || flowNodeShapes.includes(one.parent))) {
      const [under, before] = [laneUnder(task), settled.get(task)];
      const lane = before?.own?.parent && before.under === under ? before.own : under;
      if (lane) listIn(lane, task);
    }
  });

  const setRole = (lane, role) => modeling.updateProperties(lane, { role: role || undefined, name: draft.roles[role]?.[draft.language] ?? "" });

  // Everything beyond the line moves on together. Resizing a lane would instead take in its neighbour's tasks.
  function makeRoom(axis, line, size) {
    const { movingShapes, resizingShapes } = modeler.get("spaceTool").calculateAdjustments(elements.getAll(), axis, size, line);
    modeling.createSpace(movingShapes, resizingShapes, { x: 0, y: 0, [axis]: size }, axis === "x" ? "e" : "s", line);
  }

  function laneFor(role) {
    const existing = lanes().find((lane) => lane.businessObject.get("role") === role);
    if (existing) return existing;
    if (!pool()) {
      const root = modeler.get("canvas").getRootElement();
      modeling.createShape(modeler.get("elementFactory").createParticipantShape(), middle(root.children[0]), root);
    }
    const lane = modeling.addLane(pool(), "bottom");
    setRole(lane, role);
    return lane;
  }

  // A height in the lane where a task and its timers cover nothing. The lane grows if it has none.
  function freeRow(lane, x) {
    const boxes = elements.getAll().flatMap((one) => {
      if (!one.waypoints) return /Lane|Participant|Collaboration|Process|label/.test(one.type) ? [] : [[one.x, one.y, one.x + one.width, one.y + one.height]];
      return one.waypoints.slice(1).map((to, place) => {
        const from = one.waypoints[place];
        return [Math.min(from.x, to.x), Math.min(from.y, to.y), Math.max(from.x, to.x), Math.max(from.y, to.y)];
      });
    });
    const inLane = boxes.filter(([left, top, right, bottom]) => right > x - 60 && left < x + 60 && top > lane.y && bottom < lane.y + lane.height);
    let y = lane.y + 60;
    while (inLane.some(([, top, , bottom]) => bottom > y - 55 && top < y + 115)) y += 20;
    if (y + 140 > lane.y + lane.height) makeRoom("y", lane.y + lane.height - 1, y + 140 - lane.y - lane.height);
    return y;
  }

  const timersOf = (task) => task.attachers ?? [];
  const stepOf = (timer) => timer.outgoing[0]?.target.businessObject.get("step");
  const sideEnds = (task) => timersOf(task).filter(stepOf).map((timer) => timer.outgoing[0].target);

  // A deadline's end event goes with its task or timer.
  modeler.on("commandStack.elements.delete.preExecute", ({ context }) => {
    const timers = context.elements.flatMap((one) => (one.host ? [one] : timersOf(one)));
    context.elements = [...new Set([...context.elements, ...timers.filter(stepOf).map((timer) => timer.outgoing[0].target).filter(({ type }) => type === "bpmn:EndEvent")])];
  });

  // A task that changes its kind would keep settings that the panel no longer shows.
  const SETTINGS = { approvals: /UserTask/, form: /UserTask/, sometimes: /UserTask/, step: /ServiceTask|EndEvent/, decision: /BusinessRuleTask/ };
  modeler.on("commandStack.shape.replace.postExecute", ({ context: { newShape } }) => {
    const stale = Object.keys(SETTINGS).filter((name) => newShape.businessObject.get(name) && !SETTINGS[name].test(newShape.type));
    if (stale.length) modeling.updateProperties(newShape, Object.fromEntries(stale.map((name) => [name, undefined])));
    if (newShape.type !== "bpmn:UserTask" && questionsOf(newShape).length) setQuestions(newShape, []);
  });

  function moveToRole(task, role) {
    if (role === "REQUESTER") modeling.updateProperties(task, { approvals: undefined });
    const lane = laneFor(role);
    if (planeOf(lane) === planeOf(task)) {
      const y = freeRow(lane, middle(task).x);
      modeling.moveElements([task, ...sideEnds(task)], { x: 0, y: y - middle(task).y }, task.parent);
    }
    if (innerTasks().includes(task)) listIn(lane, task);
  }

  const durationOf = (timer) => timer.businessObject.eventDefinitions?.[0]?.timeDuration?.body ?? "";

  function setDuration(timer, count, unit) {
    const [definition] = timer.businessObject.eventDefinitions;
    modeling.updateModdleProperties(timer, definition, { timeDuration: expression(`P${unit === "D" ? "" : "T"}${count}${unit}`), timeDate: undefined, timeCycle: undefined });
    const names = inAllLanguages(unit, { n: count });
    setNames(timer, { ...names, en: names.en.replace(/^(1 \w+)s$/, "$1") });
  }

  const timerFor = (task, step) => timersOf(task).find((timer) => stepOf(timer) === step);

  function setDeadline(task, step, days) {
    let timer = timerFor(task, step);
    if (!days) return timer && modeling.removeElements([timer.outgoing[0].target, timer]);
    const x = step === "remind" ? task.x + 18 : task.x + task.width - 18;
    if (!timer) {
      const kind = { type: "bpmn:BoundaryEvent", eventDefinitionType: "bpmn:TimerEventDefinition", cancelActivity: false };
      timer = modeling.createShape(kind, { x, y: task.y + task.height }, task, { attach: true });
      const end = modeling.createShape({ type: "bpmn:EndEvent" }, { x, y: task.y + task.height + 56 }, task.parent);
      modeling.connect(timer, end);
      modeling.updateProperties(end, { step });
      setNames(end, inAllLanguages(step));
    }
    setDuration(timer, days, "D");
    const beside = { x: x + (step === "remind" ? -42 : 42), y: task.y + task.height + 16 };
    const label = middle(timer.label);
    modeling.moveShape(timer.label, { x: beside.x - label.x, y: beside.y - label.y });
  }

  const setCondition = (arrow, text) => modeling.updateProperties(arrow, { conditionExpression: text.trim() ? expression(text.trim()) : undefined });

  function setDefault(arrow, isDefault) {
    if (isDefault) setCondition(arrow, "");
    modeling.updateProperties(arrow.source, { default: isDefault ? arrow.businessObject : undefined });
  }

  function setOutcome(end, outcome) {
    modeling.updateProperties(end, { id: `${outcome}_${Math.random().toString(36).slice(2, 9)}` });
    if (outcome !== "end") modeling.updateProperties(end, { step: undefined });
    const stock = [undefined, "", ...["approved", "rejected", ...(outcome === "end" ? [] : ["remind", "escalate"])].map((key) => draft.names[key][draft.language])];
    if (stock.includes(end.businessObject.name)) setNames(end, outcome === "end" ? { id: "", en: "" } : inAllLanguages(outcome));
  }

  const questionsOf = (element) => (element.businessObject.extensionElements?.values ?? []).filter(({ $type }) => $type === "paraf:Field");

  function setQuestions(task, questions) {
    const values = questions.map((question) => factory.create("paraf:Field", question));
    modeling.updateProperties(task, { extensionElements: values.length ? factory.create("bpmn:ExtensionElements", { values }) : undefined });
  }

  // Whatever followed the task still deals with a rejection, so the new step is simply passed by after one.
  function addApproval(task, role, above) {
    const lane = laneFor(role);
    const [arrow] = task.outgoing;
    const next = arrow.target;
    const edge = task.x + task.width + 30;
    makeRoom("x", edge, 340);
    const gateway = modeling.createShape({ type: "bpmn:ExclusiveGateway" }, { x: edge + 50, y: middle(task).y }, task.parent);
    modeling.removeConnection(arrow);
    modeling.connect(task, gateway);
    // A merge of its own, since a second arrow into a parallel join would make that wait for both.
    const target = modeling.createShape({ type: "bpmn:ExclusiveGateway" }, { x: edge + 300, y: middle(task).y }, task.parent);
    modeling.connect(target, next);
    setDefault(modeling.connect(gateway, target), true);
    const added = modeling.createShape({ type: "bpmn:UserTask" }, { x: edge + 190, y: freeRow(lane, edge + 190) }, task.parent);
    setCondition(modeling.connect(gateway, added), `decision = "approve"${above ? ` and total > ${above}` : ""}`);
    modeling.connect(added, target);
    setNames(added, inAllLanguages("approval", { role: draft.roles[role] }));
    if (above) setNames(gateway, Object.fromEntries(["id", "en"].map((code) => [code, `> ${studio.writeNumber(above, code)}?`])));
    for (const step of ["remind", "escalate"]) {
      const days = timerFor(task, step) && durationOf(timerFor(task, step)).match(/^P(\d+)D$/)?.[1];
      if (days) setDeadline(added, step, days);
    }
    return added;
  }

  return { together, setName, nameOf, laneOf, setRole, moveToRole, durationOf, setDuration, timerFor, setDeadline, setCondition, setDefault, setOutcome, questionsOf, setQuestions, addApproval };
})();
