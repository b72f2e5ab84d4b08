// Builds a condition from rows of variable, comparison and value. The text is what counts; rows are read from it.
studio.conditions = (() => {
  const { say, make, draft, byId, options } = studio;
  const DECISIONS = [['"approve"', say("Approve")], ['"reject"', say("Reject")], ['"revise"', say("Send back")]];
  const FLAGS = [["true", say("Yes")], ["false", say("No")]];
  const BLANK = { number: "0", text: '""', flag: "true", date: `date("${new Date().toISOString().slice(0, 10)}")`, decision: '"approve"' };
  const LITERALS = { number: /^(\d+(?:\.\d+)?)$/, text: /^"([^"\\]*)"$/, flag: /^(true|false)$/, date: /^date\("([\d-]+)"\)$/, decision: /^("approve"|"reject"|"revise")$/ };

  function variables() {
    const asked = studio.modeler.get("elementRegistry").getAll().flatMap(studio.changes.questionsOf);
    const fields = asked.map((one) => ({ name: one.name, type: one.type, label: (draft.language === "id" ? one.nameId : one.nameEn) || one.name }));
    const decision = draft.approves ? [{ name: "decision", label: say("Decision"), type: "decision" }] : [];
    return new Map([...draft.variables, ...decision, ...fields, ...studio.tables.outputs()].map((one) => [one.name, one]));
  }

  // Null if the text is more than comparisons joined by "and".
  function termsOf(text, known) {
    const terms = (text.trim() ? text.trim().split(/\s+and\s+/) : []).map((part) => {
      const [, name, sign = "=", value = "true"] = part.match(/^(\w+)(?:\s*(!=|<=|>=|=|<|>)\s*(.+))?$/) ?? [];
      return LITERALS[known.get(name)?.type]?.test(value) ? { name, sign, value } : null;
    });
    return terms.includes(null) ? null : terms;
  }

  const choicesOf = (variable) => ({ flag: FLAGS, decision: DECISIONS })[variable.type] ?? variable.options?.map(([key, label]) => [JSON.stringify(key), label]);

  function valueControl(row, variable, literal) {
    const { type } = variable;
    const input = row.querySelector("[data-key=value]");
    const [, shown] = literal.match(LITERALS[type]);
    if (choicesOf(variable)) {
      const select = make("select", { ariaLabel: input.ariaLabel }, ...options(choicesOf(variable)));
      input.replaceWith(Object.assign(select, { value: literal }));
      return [select, () => select.value];
    }
    Object.assign(input, { type: type === "date" ? "date" : "text", value: type === "number" ? studio.writeNumber(shown) : shown });
    const read = { number: () => studio.numberIn(input), text: () => JSON.stringify(input.value), date: () => input.value && `date("${input.value}")` };
    return [input, read[type]];
  }

  function show(text, onChange) {
    const known = variables();
    const terms = termsOf(text, known);
    const write = (changed) => onChange(changed.map(({ name, sign, value }) => `${name} ${sign} ${value}`).join(" and "));
    const first = (name) => ({ name, sign: known.get(name).type === "number" ? ">" : "=", value: choicesOf(known.get(name))?.[0][0] ?? BLANK[known.get(name).type] });
    byId("add-term").hidden = !terms;
    byId("add-term").onclick = () => write([...terms, first(draft.approves && !terms.length ? "decision" : draft.variables[0].name)]);
    const rows = terms?.map((term, place) => {
      const row = studio.copyOf("term");
      const [name, sign] = row.querySelectorAll("select");
      const [value, read] = valueControl(row, known.get(term.name), term.value);
      name.append(...options([...known.values()].map((one) => [one.name, one.label])));
      name.value = term.name;
      sign.value = term.sign;
      [name, sign, value].forEach((control, column) => (control.id = `term-${place}-${column}`));
      name.onchange = () => write(terms.with(place, first(name.value)));
      sign.onchange = value.onchange = () => read() && write(terms.with(place, { name: term.name, sign: sign.value, value: read() }));
      row.querySelector("[data-remove]").onclick = () => write(terms.toSpliced(place, 1));
      return row;
    });
    byId("terms").replaceChildren(...(rows ?? [make("p", { className: "muted" }, say("This condition is too involved for the builder. Edit it as text."))]));
  }

  return { show };
})();
