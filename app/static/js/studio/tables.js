// The draft's decision tables, in dmn-js. It is loaded when they are first opened.
studio.tables = (() => {
  const { say, byId, draft } = studio;
  const DMN = "https://www.omg.org/spec/DMN/20191111/MODEL/";
  const TYPES = { boolean: "flag", number: "number", integer: "number", long: "number", double: "number", date: "date" };
  const choice = byId("table-choice");
  let xml = draft.dmn;
  let editor;
  let opened;
  const removed = [];

  const parsed = () => new DOMParser().parseFromString(xml ?? `<definitions xmlns="${DMN}" id="tables" name="Tables" namespace="urn:paraf:flows"/>`, "text/xml");
  const decisions = (file = parsed()) => [...file.querySelectorAll("decision")].filter((one) => one.querySelector("decisionTable"));
  const list = () => decisions().map((one) => [one.id, one.getAttribute("name") || one.id]);
  const outputs = () =>
    [...parsed().querySelectorAll("output[name]")].map((one) => ({
      name: one.getAttribute("name"),
      label: one.getAttribute("label") || one.getAttribute("name"),
      type: TYPES[one.getAttribute("typeRef")] ?? "text",
    }));

  async function load() {
    await new Promise((onload, onerror) => document.head.append(studio.make("script", { src: studio.root.dataset.tablesScript, onload, onerror })));
    const modeler = new DmnJS({ container: "#table", common: { additionalModules: [studio.translation] }, decisionTable: { additionalModules: [studio.translation] } });
    async function keep() {
      xml = (await modeler.saveXML({ format: true })).xml;
      showList(choice.value);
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
    const tables = list();
    choice.replaceChildren(...studio.options(tables));
    if (tables.some(([id]) => id === wanted)) choice.value = wanted;
    for (const id of ["table-choice", "table", "remove-table", "export-tables"]) if (byId(id)) byId(id).hidden = !tables.length;
  }

  async function show(wanted = choice.value) {
    showList(wanted);
    byId("table").inert = !draft.editable;
    if (!choice.value) return;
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

  function rewrite(change) {
    const file = parsed();
    const wanted = change(file);
    replace(decisions(file).length ? new XMLSerializer().serializeToString(file) : null);
    studio.saving.changed();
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
    removed.push(xml);
    file.getElementById(choice.value).remove();
    for (const shape of file.querySelectorAll("DMNShape")) if (shape.getAttribute("dmnElementRef") === choice.value) shape.remove();
  }

  async function undo() {
    const stack = opened && (await editor).getActiveViewer().get("commandStack");
    if (stack && stack.canUndo()) return stack.undo();
    if (!removed.length) return;
    replace(removed.pop());
    studio.saving.changed();
    show();
  }

  choice.addEventListener("change", () => show());
  byId("add-table")?.addEventListener("click", () => rewrite(add));
  byId("remove-table")?.addEventListener("click", () => rewrite(remove));
  byId("undo-table")?.addEventListener("click", undo);
  showList();

  const holding = (id) => parsed().getElementById(id)?.closest("decision")?.id;
  return { list, outputs, show, replace, holding, xml: () => xml };
})();
