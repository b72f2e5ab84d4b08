// Steps a sample document through the saved draft. The server plays all the moves again on each call.
studio.simulation = (() => {
  const { say, make, byId, draft } = studio;
  const OUTCOMES = { approved: ["Approved", "good"], rejected: ["Rejected", "bad"], returned: ["Sent back", "attention"], finished: ["Finished", "good"] };
  let sample;
  let moves = [];
  let busy = false;

  function control({ name, label, type, example }) {
    const input =
      type === "flag"
        ? make("select", { name }, ...studio.options([["no", say("No")], ["yes", say("Yes")]]))
        : make("input", { name, type: type === "date" ? "date" : "text", autocomplete: "off", value: type === "number" ? studio.writeNumber(example ?? 0) : (example ?? "") });
    return make("label", {}, label, input);
  }
  const valuesIn = (container) => Object.fromEntries([...container.querySelectorAll("[name]")].map(({ name, value }) => [name, value]));

  function taskCard(task) {
    const card = studio.copyOf("waiting-task");
    const count = task.quorum > 1 && say("{part} of {whole}", { part: task.approvals, whole: task.quorum });
    card.querySelector("strong").textContent = task.name;
    card.querySelector("small").textContent = [task.role, count, task.overdue && say("Overdue")].filter(Boolean).join(" · ");
    card.elements.user.append(...studio.options(task.people.map(({ id, name }) => [id, name])));
    card.elements.user.size = Math.min(task.people.length, 4);
    card.elements.user.selectedIndex = 0;
    card.querySelector("[data-people]").hidden = !task.people.length;
    card.querySelector("[data-nobody]").hidden = task.people.length > 0 || !task.needs_approver;
    card.querySelector("[data-fields]").append(...task.fields.map(control));
    card.addEventListener("submit", (event) => {
      event.preventDefault();
      const fields = valuesIn(card.querySelector("[data-fields]"));
      play([...moves, { element: task.element, decision: event.submitter.value, user: card.elements.user.value || null, fields }]);
    });
    return card;
  }

  function show({ outcome, error, path, waiting, log, elapsed }) {
    const [label, tone] = error ? ["Stopped", "bad"] : (OUTCOMES[outcome] ?? ["Running", "waiting"]);
    Object.assign(byId("outcome"), { textContent: say(label), className: `badge badge-${tone}` });
    byId("simulation-error").textContent = error?.message ?? "";
    byId("waiting").replaceChildren(...waiting.map(taskCard));
    byId("log").replaceChildren(...log.map(({ after, text }) => make("li", {}, text, make("small", {}, after && ` +${after}`))));
    byId("elapsed").textContent = elapsed && say("Time passed: {time}", { time: elapsed });
    byId("clock").hidden = !waiting.length;
    byId("step-back").hidden = !moves.length;
    byId("simulation").hidden = false;
    studio.mark("taken", path);
    studio.mark("current", waiting.map(({ element }) => element));
    const here = waiting.length && studio.modeler.get("elementRegistry").get(waiting[0].element);
    if (here) studio.modeler.get("canvas").scrollToElement(here, 60);
    studio.mark("failed", [error?.element]);
  }

  async function play(wanted) {
    if (busy) return;
    busy = true;
    try {
      await studio.saving.flush();
      const state = await studio.call("simulation", { ...sample, moves: wanted });
      moves = wanted;
      show(state);
    } catch (error) {
      byId("simulation-error").textContent = error.message;
    } finally {
      busy = false;
    }
  }

  byId("sample").addEventListener("submit", async (event) => {
    event.preventDefault();
    sample = { variables: valuesIn(byId("sample-fields")), requester: byId("sample-requester")?.value || null };
    await play([]);
    if (innerWidth > 900) byId("simulation").parentElement.scrollTo({ top: byId("sample").offsetHeight - 44 });
  });
  byId("step-back").addEventListener("click", () => play(moves.slice(0, -1)));
  for (const button of byId("clock").querySelectorAll("button")) {
    button.addEventListener("click", () => play([...moves, { hours: Number(button.dataset.hours) }]));
  }

  // Asks only for the variables that the flow reads.
  async function open() {
    const conditions = studio.modeler.get("elementRegistry").getAll().map((one) => one.businessObject.conditionExpression?.body);
    const cells = [...new DOMParser().parseFromString(studio.tables.xml() ?? "<none/>", "text/xml").querySelectorAll("text")];
    const read = new Set(["total", ...([...conditions, ...cells.map((cell) => cell.textContent)].join(" ").match(/\w+/g) ?? [])]);
    const typed = valuesIn(byId("sample-fields"));
    byId("sample-fields").replaceChildren(...draft.variables.filter(({ name }) => read.has(name)).map(control));
    for (const input of byId("sample-fields").querySelectorAll("[name]")) input.value = typed[input.name] ?? input.value;
  }

  function close() {
    byId("simulation").hidden = true;
    byId("simulation-error").textContent = "";
    for (const marker of ["taken", "current", "failed"]) studio.mark(marker, []);
  }

  return { open, close };
})();
