// Saves shortly after each change, and notices other people's work on the same draft.
studio.saving = (() => {
  const { say, byId, call, announce, draft } = studio;
  const [PAUSE, RETRY, HEARTBEAT] = [900, 5000, 15000];
  let { version } = draft.report;
  let unsaved = false;
  let conflicted = false;
  let saving;
  let timer;

  const tell = (text) => (byId("save-state").textContent = say(text));
  const work = async () => ({ bpmn: (await studio.modeler.saveXML({ format: true })).xml, dmn: studio.tables.xml(), language: draft.language });

  function conflict() {
    conflicted = true;
    byId("conflict").hidden = false;
    tell("Not saved");
  }

  async function save() {
    unsaved = false;
    try {
      const report = await call("save", { ...(await work()), version });
      version = report.version;
      announce("failure", "");
      studio.showProblems(report);
      if (!unsaved) tell("Saved");
    } catch (error) {
      unsaved = true;
      tell("Not saved");
      if (error.status === 409) conflict();
      else announce("failure", error.message);
      if (!error.status || error.status >= 500) later(RETRY);
      throw error;
    } finally {
      saving = undefined;
    }
  }

  async function flush() {
    clearTimeout(timer);
    while (saving || unsaved) await (saving ??= save());
  }

  function later(pause) {
    clearTimeout(timer);
    timer = setTimeout(() => flush().catch(() => {}), pause); // `save` has shown the cause
  }

  function changed() {
    if (!draft.editable) return;
    unsaved = true;
    byId("replay").hidden = true;
    if (conflicted) return;
    tell("Saving…");
    later(PAUSE);
  }

  async function heartbeat() {
    const seen = await call("presence").catch(() => null);
    if (!seen) return;
    const names = seen.others.join(", ");
    announce("others", names && say("Also open in the editor of {names}. Whoever saves second must choose whose work to keep.", { names }));
    if (seen.version > version && !saving) conflict();
  }

  function leave(address) {
    unsaved = false;
    location.assign(address);
  }

  byId("load-theirs").addEventListener("click", () => leave(location.pathname));
  byId("keep-mine").addEventListener("click", async () => {
    try {
      leave((await call("save", { ...(await work()), as_copy: true })).address);
    } catch (error) {
      announce("failure", error.message);
    }
  });
  window.addEventListener("beforeunload", (event) => (unsaved || saving) && event.preventDefault());
  if (draft.editable) {
    heartbeat();
    setInterval(() => document.hidden || heartbeat(), HEARTBEAT);
  }

  return { changed, flush, work, version: () => version };
})();
