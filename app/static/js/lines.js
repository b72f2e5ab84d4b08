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

  editor.addEventListener("click", ({ target }) => {
    if (target.closest("[data-add-line]")) {
      table.insertAdjacentHTML("beforeend", editor.querySelector("template").innerHTML.replaceAll("__index__", nextIndex++));
      window.enhancePickers(table.lastElementChild);
      table.lastElementChild.querySelector("input[name]:not([type=hidden])").focus();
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
