// Offers a line's product's units, and changes a price that nobody has touched to that of the chosen unit.
const editor = document.querySelector("[data-lines]");
const pricesOf = new WeakMap();
const inputOf = (row, name) => row.querySelector(`[name$=".${name}"]`);
const keyOf = (unit) => unit.trim().toLowerCase();

editor?.addEventListener("totals", ({ detail }) => {
  for (const row of editor.querySelectorAll("tbody[data-line]")) {
    const input = inputOf(row, "unit");
    const units = detail.units?.[row.dataset.line] ?? [];
    if (!input || JSON.stringify(units) === JSON.stringify(pricesOf.get(input))) continue;
    pricesOf.set(input, units);
    const list = input.list ?? input.parentElement.appendChild(document.createElement("datalist"));
    list.id = `units-${row.dataset.line}`;
    list.replaceChildren(...units.map(({ unit, size }) => new Option(size, unit)));
    input.setAttribute("list", list.id);
  }
});

editor?.addEventListener("input", ({ target }) => {
  const units = pricesOf.get(target) ?? [];
  const chosen = units.find(({ unit }) => keyOf(unit) === keyOf(target.value));
  const price = chosen && inputOf(target.closest("tbody"), "unit_price");
  if (price && units.some((one) => one.price === price.value)) price.value = chosen.price;
});
