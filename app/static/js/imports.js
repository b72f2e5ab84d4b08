// What is imported is what was checked, so a changed mapping must be checked first.
document.querySelector("#mapping")?.addEventListener("input", (event) => {
  for (const button of document.querySelectorAll("form[action*='/confirm/'] button")) button.disabled = true;
  event.currentTarget.querySelector(".form-actions button").classList.add("primary");
});

// Follows an import that the worker is doing, and shows its outcome when it ends.
(() => {
  const card = document.querySelector("[data-progress]");

  async function look() {
    try {
      const response = await fetch(card.dataset.progress, { headers: { Accept: "application/json" } });
      const { status, percent } = await response.json();
      if (response.status < 500 && status !== card.dataset.status) return location.reload();
      if (percent) card.querySelector("progress").value = percent;
    } catch {
      // The connection may come back.
    }
    setTimeout(look, 1000);
  }

  if (card) look();
})();
