// Adding and removing a form's lines. The server does the sums, so they are the ones that will be saved.
(() => {
  const editor = document.querySelector("[data-lines]");
  if (!editor) return;
  const form = editor.closest("form");
  const table = editor.querySelector("table");
  let nextIndex = table.tBodies.length;
  let pause, latestRequest;

  async function showTotals() {
    if (!form.dataset.totals) return;
    latestRequest?.abort();
    latestRequest = new AbortController();
    let totals = {};
    try {
      const response = await fetch(form.dataset.totals, {
        method: "POST",
        body: new URLSearchParams(new FormData(form)),
        headers: { Accept: "application/json" },
        signal: latestRequest.signal,
      });
      totals = await response.json();
    } catch (error) {
      if (error.name === "AbortError") return;
    }
    for (const cell of form.querySelectorAll("[data-total]")) cell.textContent = totals[cell.dataset.total] ?? "–";
    editor.dispatchEvent(new CustomEvent("totals", { detail: totals }));
    for (const row of table.tBodies) {
      const cell = row.querySelector("[data-computed=amount]");
      if (cell) cell.textContent = totals.amounts?.[row.dataset.line] ?? "–";
    }
  }

  function changed() {
    const add = editor.querySelector("[data-add-line]");
    if (add) add.disabled = table.tBodies.length >= Number(editor.dataset.limit);
    clearTimeout(pause);
    pause = setTimeout(showTotals, 120);
  }

  function addLine({ inputs = {}, captions = {} } = {}) {
    table.insertAdjacentHTML("beforeend", editor.querySelector("template").innerHTML.replaceAll("__index__", nextIndex++));
    const row = table.lastElementChild;
    for (const [name, value] of Object.entries(inputs)) {
      const input = row.querySelector(`[name$=".${name}"]`);
      if (name in captions) input.add(new Option(captions[name], value));
      input.value = value;
    }
    window.enhancePickers(row);
    return row;
  }

  const isBlank = (row) => [...row.querySelectorAll("[name]")].every(({ name, value }) => !value || /quantity|tax_code/.test(name));
  const pasting = editor.querySelector("[data-paste]");

  async function readLines(name, content) {
    const body = new FormData();
    for (const entry of [["csrf_token", form.csrf_token.value], ["typed_in", form.typed_in.value], ["kind", pasting.dataset.kind], [name, content]]) body.append(...entry);
    const answer = await fetch(pasting.dataset.paste, { method: "POST", body, headers: { Accept: "application/json" } })
      .then((response) => response.json())
      .catch(() => ({ message: pasting.dataset.failed }));
    const { rows = [], notes = [], problems = [answer.message] } = answer;
    const blank = [...table.tBodies].filter(isBlank);
    if (rows.length) for (const row of blank) row.remove();
    rows.forEach((row) => addLine(row));
    const notice = editor.querySelector("[data-paste-notes]");
    notice.firstElementChild.replaceChildren(...[...problems, ...notes].map((text) => Object.assign(document.createElement("p"), { textContent: text })));
    notice.hidden = !problems.length && !notes.length;
    notice.classList.toggle("notice-warning", problems.length > 0);
    changed();
  }

  if (pasting) {
    table.addEventListener("paste", (event) => {
      const text = event.clipboardData.getData("text/plain");
      if (!/[\t\n]/.test(text.trim())) return;
      event.preventDefault();
      readLines("text", text);
    });
    pasting.addEventListener("change", ({ target }) => target.files[0] && readLines("file", target.files[0]).then(() => (target.value = "")));
  }

  editor.addEventListener("click", ({ target }) => {
    if (target.closest("[data-add-line]")) {
      addLine().querySelector("input[name]:not([type=hidden])").focus();
      changed();
    } else if (target.closest("[data-remove-line]")) {
      target.closest("tbody").remove();
      changed();
    }
  });
  editor.addEventListener("input", changed);
  form.addEventListener("change", changed);
  showTotals();
})();
