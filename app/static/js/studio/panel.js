// The properties panel: shows the sections that fit the selected element, and writes their values back.
studio.panel = (() => {
  const { modeler, changes, say, byId, draft } = studio;
  const panel = byId("panel");
  const selection = modeler.get("selection");
  const TITLES = {
    UserTask: "User task", ServiceTask: "Service task", BusinessRuleTask: "Business rule task", StartEvent: "Start event",
    EndEvent: "End event", BoundaryEvent: "Timer", ExclusiveGateway: "Exclusive gateway", ParallelGateway: "Parallel gateway",
    InclusiveGateway: "Inclusive gateway", SubProcess: "Sub-process", SequenceFlow: "Arrow", Lane: "Lane",
  };
  let selected;

  const attribute = (name) => [
    ({ businessObject }) => businessObject.get(name),
    (element, value) => modeler.get("modeling").updateProperties(element, { [name]: value || undefined }),
  ];
  const wait = (timer) => changes.durationOf(timer).match(/^PT?(\d+)([DHM])$/) ?? [];
  const deadline = (step) => [
    (task) => changes.timerFor(task, step) && changes.durationOf(changes.timerFor(task, step)).match(/^P(\d+)D$/)?.[1],
    (task, days) => changes.setDeadline(task, step, days),
  ];
  const named = (code) => [(element) => changes.nameOf(element, code), (element, text) => changes.setName(element, code, text)];
  const roleOf = (task) => changes.laneOf(task)?.businessObject.get("role");
  const conditionOf = (arrow) => arrow.businessObject.conditionExpression?.body ?? "";
  const isDefault = (arrow) => arrow.source.businessObject.default === arrow.businessObject;

  const isInner = (element) => element.businessObject.$parent?.$type === "bpmn:SubProcess";
  const terminates = ({ businessObject }) => businessObject.eventDefinitions?.[0]?.$type === "bpmn:TerminateEventDefinition";

  // Whether every way to it starts at a timer.
  function followsTimer(element) {
    const behind = new Set([element]);
    for (const one of behind) {
      for (const { type, source } of one.incoming) if (type === "bpmn:SequenceFlow") behind.add(source);
      if (one.type === "bpmn:StartEvent" && one.parent.type === "bpmn:SubProcess") behind.add(one.parent);
    }
    const origins = [...behind].filter((one) => one.host || (one.type === "bpmn:StartEvent" && !isInner(one)));
    return origins.length > 0 && origins.every(({ host }) => host);
  }

  function outcomesFor(end) {
    const plain = followsTimer(end) && !terminates(end) ? ["end"] : [];
    return isInner(end) ? ["rejected", plain[0] ?? "inner"] : ["approved", "rejected", ...plain];
  }
  const outcomeOf = (end) => end.id.match(/^(approved|rejected)/)?.[0] ?? outcomesFor(end).find((one) => /end|inner/.test(one)) ?? "";

  // What cannot run is not offered. If it is set already, it shows until it is changed.
  function offer(select, values) {
    for (const option of select.options) {
      option.disabled = !values(option.value);
      option.hidden = option.disabled && !option.selected;
    }
  }

  // How each property is read and written.
  const PROPERTIES = {
    "name-id": named("id"),
    "name-en": named("en"),
    role: [attribute("role")[0], changes.setRole],
    lane: [roleOf, (task, role) => role && changes.moveToRole(task, role)],
    form: attribute("form"),
    step: attribute("step"),
    decision: attribute("decision"),
    approvals: [(task) => task.businessObject.get("approvals") ?? "1", (task, count) => attribute("approvals")[1](task, count !== "1" && count)],
    remind: deadline("remind"),
    escalate: deadline("escalate"),
    outcome: [outcomeOf, (end, outcome) => changes.setOutcome(end, outcome === "inner" ? "end" : outcome)],
    wait: [(timer) => wait(timer)[1], (timer, count) => changes.setDuration(timer, count || 1, wait(timer)[2] ?? "D")],
    unit: [(timer) => wait(timer)[2] ?? "D", (timer, unit) => changes.setDuration(timer, wait(timer)[1] ?? 1, unit)],
    interrupts: [({ businessObject }) => businessObject.cancelActivity, (timer, cancelActivity) => modeler.get("modeling").updateProperties(timer, { cancelActivity })],
    default: [isDefault, changes.setDefault],
    condition: [conditionOf, changes.setCondition],
  };

  function sectionsFor(element) {
    if (!element) return { nothing: true };
    const type = element.type.replace("bpmn:", "");
    const branch = type === "SequenceFlow" && /Exclusive|Inclusive/.test(element.source.type);
    const outcomeEnd = /^(approved|rejected)/.test(element.id);
    const untimed = draft.approves && /ServiceTask|EndEvent/.test(type) && !followsTimer(element);
    const hasStep = Boolean(element.businessObject.get("step"));
    return {
      named: !/Lane|Annotation|Association|Group/.test(type),
      lane: type === "Lane",
      task: type === "UserTask",
      approval: type === "UserTask" && roleOf(element) !== "REQUESTER",
      end: type === "EndEvent",
      "inner-end": type === "EndEvent" && isInner(element),
      terminate: type === "EndEvent" && terminates(element),
      service: hasStep || (!untimed && (type === "ServiceTask" || (type === "EndEvent" && draft.approves && !outcomeEnd))),
      untimed: untimed && (hasStep || type === "ServiceTask"),
      "sub-process": type === "SubProcess",
      inclusive: type === "InclusiveGateway",
      rule: type === "BusinessRuleTask",
      timer: type === "BoundaryEvent" && element.businessObject.eventDefinitions?.[0]?.$type === "bpmn:TimerEventDefinition",
      gateway: /Exclusive|Inclusive/.test(type),
      branch,
      condition: type === "SequenceFlow" && (Boolean(conditionOf(element)) || (branch && !isDefault(element))),
    };
  }

  const valueOf = (control) => (control.type === "checkbox" ? control.checked : control.value);
  const setValue = (control, value) => (control.type === "checkbox" ? (control.checked = String(value) === "true") : (control.value = value ?? ""));

  function showQuestions(task) {
    const questions = changes.questionsOf(task).map(({ name, type, required, nameId, nameEn }) => ({ name, type, required, nameId, nameEn }));
    const write = (changed) => changes.setQuestions(task, changed);
    const rows = questions.map((question, place) => {
      const row = studio.copyOf("question");
      for (const control of row.querySelectorAll("[data-key]")) {
        const { key } = control.dataset;
        control.id = `question-${place}-${key}`;
        setValue(control, question[key]);
        control.onchange = () => write(questions.with(place, { ...question, [key]: String(valueOf(control)) }));
      }
      row.querySelector("[data-remove]").onclick = () => write(questions.toSpliced(place, 1));
      return row;
    });
    byId("questions").replaceChildren(...rows);
    const taken = new Set(modeler.get("elementRegistry").getAll().flatMap(changes.questionsOf).map(({ name }) => name));
    let number = 1;
    while (taken.has(`field_${number}`)) number += 1;
    byId("add-question").onclick = () => write([...questions, { name: `field_${number}`, type: "text" }]);
  }

  function show() {
    const [first, second] = selection.get();
    const focused = document.activeElement.id;
    selected = second ? undefined : (first?.labelTarget ?? first);
    const shown = sectionsFor(selected);
    byId("panel-title").textContent = say(shown.terminate ? "Terminate end event" : TITLES[selected?.type.replace("bpmn:", "")] ?? "Properties");
    byId("p-decision").replaceChildren(...studio.options([["", say("Choose")], ...studio.tables.list()]));
    for (const section of panel.querySelectorAll("[data-shows]")) {
      section.hidden = !shown[section.dataset.shows];
      for (const control of section.hidden ? [] : section.querySelectorAll("[data-property]")) {
        setValue(control, PROPERTIES[control.dataset.property][0](selected));
      }
    }
    if (shown.end && draft.approves) offer(byId("p-outcome"), (value) => outcomesFor(selected).includes(value));
    if (shown.service) offer(byId("p-step"), (value) => !value || !shown.untimed);
    if (shown.task && draft.approves) showQuestions(selected);
    if (shown.condition) studio.conditions.show(conditionOf(selected), (text) => changes.setCondition(selected, text));
    if (panel.contains(byId(focused))) byId(focused).focus();
    studio.showOwnProblems(selected?.id);
  }

  panel.addEventListener("change", ({ target }) => {
    const write = PROPERTIES[target.dataset.property]?.[1];
    if (write && selected && target.reportValidity()) changes.together(() => write(selected, valueOf(target)));
  });

  byId("insert")?.querySelector("button").addEventListener("click", () => {
    const amount = byId("p-new-amount");
    const above = amount.value.trim() && studio.numberIn(amount);
    if (above === null) return;
    if (selected.outgoing.length !== 1) return studio.announce("failure", say("This step needs exactly one arrow leaving it."));
    const task = selected;
    let added;
    changes.together(() => (added = changes.addApproval(task, byId("p-new-role").value, above)));
    byId("insert").open = false;
    amount.value = "";
    studio.fit();
    selection.select(added);
    modeler.get("canvas").focus(); // for Ctrl+Z
  });

  // Leaving a field must save it to the element that it was typed for, before another is selected.
  byId("canvas").addEventListener("pointerdown", () => panel.contains(document.activeElement) && document.activeElement.blur(), true);
  modeler.on("selection.changed", show);
  // Later, so that Tab has moved the focus before the rows are made anew; and never between a press and its click.
  let pressed = false;
  let due = false;
  const showSoon = () => (pressed ? (due = true) : setTimeout(show));
  panel.addEventListener("pointerdown", () => (pressed = true));
  document.addEventListener("pointerup", () => {
    pressed = false;
    if (due) showSoon();
    due = false;
  });
  // A listener that returns a value keeps the event from the others.
  modeler.on("commandStack.changed", () => void showSoon());
  return { show };
})();
