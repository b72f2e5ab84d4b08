import js from "@eslint/js";
import globals from "globals";

// Classic scripts that share globals. Anything new is an ES module, and is checked.
const scripts = ["charts", "diagram", "imports", "inbox", "lines", "page", "pickers"];
const studioScripts = ["changes", "common", "conditions", "editor", "modeler", "panel", "replay", "saving", "simulation", "tables", "tidying"];

export default [
  { ignores: [".venv/", "app/static/vendor/", `app/static/js/{${scripts}}.js`, `app/static/js/studio/{${studioScripts}}.js`] },
  js.configs.recommended,
  { files: ["app/static/js/**/*.js"], languageOptions: { sourceType: "module", globals: globals.browser } },
];
