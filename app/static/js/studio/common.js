// What the editor's scripts share: the draft, its words, and calls to the server.
const studio = (() => {
  const root = document.getElementById("studio");
  const draft = JSON.parse(root.dataset.studio);
  const words = JSON.parse(root.dataset.words);

  const say = (text, values = {}) => (words[text] ?? text).replace(/{\s*(\w+)\s*}/g, (all, name) => values[name] ?? all);

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  async function call(verb, body = {}) {
    let response;
    try {
      response = await fetch(root.dataset.address.replace("/show/", `/${verb}/`), {
        method: "POST",
        headers: { Accept: "application/json", "X-CSRFToken": root.dataset.token },
        body: body instanceof FormData ? body : JSON.stringify(body),
      });
    } catch {
      throw new Error(say("The server cannot be reached. Your changes stay on this page, and saving is tried again."));
    }
    if (response.redirected) throw new Error(say("You are signed out. Sign in on another tab; your changes stay on this page."));
    const answer = await response.json().catch(() => ({ message: response.statusText }));
    if (!response.ok) throw Object.assign(new Error(answer.message), { status: response.status });
    return answer;
  }

  function announce(id, text) {
    const notice = document.getElementById(id);
    notice.hidden = !text;
    notice.querySelector("span").textContent = text || "";
  }

  const MARKS = { id: [".", ","], en: [",", "."] };
  const [GROUP, POINT] = MARKS[draft.language];

  // Kept as text throughout, so that no amount passes through a float. Null unless it is unmistakable.
  function readNumber(typed) {
    const text = typed.replace(/^Rp\s*/i, "").trim();
    const spelling = new RegExp(`^(\\d+|[1-9]\\d{0,2}(\\${GROUP}\\d{3})+)(\\${POINT}\\d+)?$`);
    return spelling.test(text) ? text.replaceAll(GROUP, "").replace(POINT, ".") : null;
  }

  function writeNumber(plain, language = draft.language) {
    const [group, point] = MARKS[language];
    const [whole, fraction] = String(plain).split(".");
    return whole.replace(/\B(?=(\d{3})+$)/g, group) + (fraction ? point + fraction : "");
  }

  function numberIn(input) {
    const number = readNumber(input.value);
    input.setCustomValidity(number === null ? say("Enter a number such as {example}.", { example: writeNumber("50000000") }) : "");
    input.reportValidity();
    return number;
  }

  const copyOf = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);
  const options = (pairs) => pairs.map(([value, textContent]) => make("option", { value, textContent }));

  return { root, draft, say, make, call, announce, writeNumber, numberIn, copyOf, options, byId: (id) => document.getElementById(id) };
})();
