// The draft's decision tables, in dmn-js. It is loaded when they are first opened.
studio.tables = (() => {
  const { say, make, byId, draft } = studio;
  const DMN = "https://www.omg.org/spec/DMN/20191111/MODEL/";
  const TYPES = { boolean: "flag", number: "number", integer: "number", long: "number", double: "number", date: "date" };
  const choice = byId("table-choice");
  const LOGIC = ["decision", "businessKnowledgeModel", "decisionService", "import"];
  const settings = make("fieldset", { id: "table-settings", className: "field", disabled: !draft.editable });
  let xml = draft.dmn;
  let editor;
  let opened;
  const earlier = []; // the file before each change that dmn-js cannot undo

  const parsed = () => new DOMParser().parseFromString(xml ?? `<definitions xmlns="${DMN}" id="tables" name="Tables" namespace="urn:paraf:flows"/>`, "text/xml");
  // An import can bring logic that is no table. It is listed too, so that it can be removed.
  const logic = (file = parsed()) => [...file.documentElement.children].filter((one) => LOGIC.includes(one.localName));
  const keyOf = (element) => element.id || element.getAttribute("name") || element.localName;
  const option = (element) => [keyOf(element), element.getAttribute("name") || keyOf(element)];
  const chosen = (file = parsed()) => logic(file).find((one) => keyOf(one) === choice.value);
  const isTable = (element) => Boolean(element?.querySelector(":scope > decisionTable"));
  const list = () => logic().filter(isTable).map(option);
  const outputs = () =>
    [...parsed().querySelectorAll("output[name]")].map((one) => ({
      name: one.getAttribute("name"),
      label: one.getAttribute("label") || one.getAttribute("name"),
      type: TYPES[one.getAttribute("typeRef")] ?? "text",
    }));

  async function load() {
    await new Promise((onload, onerror) => document.head.append(make("script", { src: studio.root.dataset.tablesScript, onload, onerror })));
    const modeler = new DmnJS({ container: "#table", common: { additionalModules: [studio.translation] }, decisionTable: { additionalModules: [studio.translation] } });
    async function keep() {
      xml = (await modeler.saveXML({ format: true })).xml;
      showList(choice.value);
      showSettings();
      studio.saving.changed();
    }
    modeler.on("viewer.created", ({ viewer }) => {
      viewer.on("commandStack.changed", ({ trigger }) => {
        if (trigger !== "clear" && opened) keep();
      });
    });
    return modeler;
  }

  function showList(wanted) {
    const tables = logic().map(option);
    choice.replaceChildren(...studio.options(tables));
    if (tables.some(([id]) => id === wanted)) choice.value = wanted;
    for (const id of ["table-choice", "remove-table", "export-tables"]) if (byId(id)) byId(id).hidden = !tables.length;
    byId("table").hidden = !isTable(chosen());
  }

  // Leaves the controls as they are, so that the focus stays where the analyst has moved it.
  function setting(change) {
    earlier.push(xml);
    const file = parsed();
    change(chosen(file));
    store(file);
    return draw();
  }

  function element(parent, tag, ...children) {
    const made = parent.ownerDocument.createElementNS(parent.namespaceURI, tag);
    made.append(...children);
    return made;
  }

  function textSetting(column, place, tag, label) {
    const input = make("input", { id: `${tag}-${place}`, value: column.querySelector(`${tag} > text`)?.textContent ?? "", maxLength: 1000, spellcheck: false });
    input.onchange = () =>
      setting((decision) => {
        const target = decision.querySelectorAll(column.localName)[place];
        target.querySelector(tag)?.remove();
        if (input.value.trim()) target.insertBefore(element(target, tag, element(target, "text", input.value)), target.querySelector("defaultOutputEntry"));
      });
    return make("div", { className: "field" }, make("label", { htmlFor: input.id }, label), input);
  }

  const requirements = (decision) => [...decision.querySelectorAll("requiredDecision")];
  const targetOf = (link) => (link.getAttribute("href") ?? "").replace(/^#/, "");

  function drop(unwanted) {
    for (const figure of unwanted.ownerDocument.querySelectorAll("[dmnElementRef]")) {
      if ([unwanted, ...unwanted.children].some(({ id }) => id === figure.getAttribute("dmnElementRef"))) figure.remove();
    }
    unwanted.remove();
  }

  function requirementSetting(key, name, checked) {
    const box = make("input", { type: "checkbox", checked });
    box.onchange = () =>
      setting((decision) => {
        for (const link of requirements(decision)) if (targetOf(link) === key) drop(link.parentElement);
        if (!box.checked) return;
        const link = element(decision, "requiredDecision");
        link.setAttribute("href", `#${key}`);
        decision.insertBefore(element(decision, "informationRequirement", link), decision.querySelector("knowledgeRequirement, authorityRequirement, decisionTable"));
      });
    return make("label", { className: "toggle" }, box, say("Run “{name}” first", { name }));
  }

  const inOtherLanguages = (decision) =>
    [decision.parentElement, ...decision.querySelectorAll("*")].filter((one) => !/^$|feel/i.test(one.getAttribute("expressionLanguage") ?? ""));

  function readAsFeel() {
    setting((decision) => inOtherLanguages(decision).forEach((one) => one.removeAttribute("expressionLanguage")));
    showSettings();
  }

  // What a table can hold, but dmn-js has no control for.
  function showSettings() {
    const decision = chosen();
    settings.hidden = !decision;
    if (!isTable(decision)) return settings.replaceChildren(make("p", { className: "muted" }, say("This is not a decision table, so Paraf does not run it.")));
    const results = [...decision.querySelectorAll("output")].flatMap((column, place) => {
      const name = column.getAttribute("name") || decision.id;
      return [textSetting(column, place, "outputValues", say("{name}: allowed values, the most important first", { name })), textSetting(column, place, "defaultOutputEntry", say("{name}: if no rule fits", { name }))];
    });
    const inputs = [...decision.querySelectorAll("input")].flatMap((column, place) => {
      const name = column.querySelector("inputExpression > text")?.textContent ?? "";
      return column.querySelector("inputValues")?.textContent.trim() ? [textSetting(column, place, "inputValues", say("{name}: allowed values", { name }))] : [];
    });
    const required = requirements(decision).map(targetOf);
    const others = new Map([...required.map((key) => [key, key]), ...list().filter(([key]) => key !== decision.id)]);
    const ticks = [...others].map(([key, name]) => requirementSetting(key, name, required.includes(key)));
    const language = inOtherLanguages(decision).length ? [make("button", { type: "button", className: "button", onclick: readAsFeel }, say("Read the cells as FEEL"))] : [];
    const inUse = decision.querySelector("outputValues, inputValues, defaultOutputEntry, requiredDecision, [hitPolicy=PRIORITY], [hitPolicy='OUTPUT ORDER']");
    const open = Boolean(inUse || language.length || settings.querySelector("details")?.open);
    const fields = make("div", { className: "fields" }, ...results, ...inputs, make("div", {}, ...ticks, ...language));
    settings.replaceChildren(make("details", { open }, make("summary", {}, say("Allowed values, defaults and tables to run first")), fields));
  }

  function show(wanted = choice.value) {
    showList(wanted);
    showSettings();
    return draw();
  }

  async function draw() {
    byId("table").inert = !draft.editable;
    if (!isTable(chosen())) return;
    const modeler = await (editor ??= load());
    try {
      if (!opened) await modeler.importXML(xml, { open: false });
      await modeler.open(modeler.getViews().find(({ element }) => element.id === choice.value));
      opened = true;
    } catch {
      studio.announce("failure", say("The editor cannot open this file."));
    }
  }

  function replace(text) {
    xml = text;
    opened = false;
    showList(choice.value);
  }

  function store(file) {
    replace(logic(file).length ? new XMLSerializer().serializeToString(file) : null);
    studio.saving.changed();
  }

  function rewrite(change) {
    const file = parsed();
    const wanted = change(file);
    store(file);
    return show(wanted);
  }

  function add(file) {
    const taken = (number) => file.getElementById(`table_${number}`);
    let number = 1;
    while (taken(number)) number += 1;
    const id = `table_${number}`;
    const { name, type } = draft.variables[0];
    const decision = new DOMParser().parseFromString(
      `<decision xmlns="${DMN}" id="${id}"><decisionTable id="${id}_rules" hitPolicy="FIRST">
        <input id="${id}_input"><inputExpression id="${id}_expression" typeRef="${type === "number" ? "number" : "string"}"><text>${name}</text></inputExpression></input>
        <output id="${id}_output" name="result_${number}" typeRef="boolean"/>
        <rule id="${id}_rule"><inputEntry id="${id}_test"><text></text></inputEntry><outputEntry id="${id}_result"><text>false</text></outputEntry></rule>
      </decisionTable></decision>`,
      "text/xml",
    ).documentElement;
    decision.setAttribute("name", `${say("New table")} ${number}`);
    file.documentElement.insertBefore(decision, file.querySelector("DMNDI"));
    return id;
  }

  function remove(file) {
    earlier.push(xml);
    drop(chosen(file));
    for (const link of file.querySelectorAll("requiredDecision, requiredKnowledge")) if (targetOf(link) === choice.value) drop(link.parentElement);
  }

  async function undo() {
    const stack = opened && (await editor).getActiveViewer().get("commandStack");
    if (stack && stack.canUndo()) return stack.undo();
    if (!earlier.length) return;
    replace(earlier.pop());
    studio.saving.changed();
    show();
  }

  choice.addEventListener("change", () => show());
  byId("add-table")?.addEventListener("click", () => rewrite(add));
  byId("remove-table")?.addEventListener("click", () => rewrite(remove));
  byId("undo-table")?.addEventListener("click", undo);
  byId("table").before(settings);
  showList();

  const holding = (id) => parsed().getElementById(id)?.closest(LOGIC.join())?.id;
  return { list, outputs, show, replace, holding, xml: () => xml };
})();
