// Conveniences only: every page works without this file.

const PAUSE_MS = 120;
const FEWEST_CHARACTERS = 2;

/**
 * Makes a search box a combobox that suggests while the patron types.
 * @param {HTMLInputElement} input
 */
function suggestIn(input) {
  const list = document.createElement("ul");
  list.id = "suggestions";
  list.className = "suggestions";
  list.hidden = true;
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", input.dataset.label ?? "");
  input.after(list);
  input.autocomplete = "off";
  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", list.id);
  input.setAttribute("aria-expanded", "false");

  let active = -1;
  let asking = new AbortController();

  /** @param {number} index The option to mark, or -1 for the typed text. */
  function mark(index) {
    active = index;
    for (const [position, option] of [...list.children].entries()) {
      option.setAttribute("aria-selected", String(position === index));
    }
    const id = list.children[index]?.id;
    if (id) input.setAttribute("aria-activedescendant", id);
    else input.removeAttribute("aria-activedescendant");
  }

  /** @param {{text: string, kind: string, href: string}[]} suggestions */
  function show(suggestions) {
    const options = suggestions.map(({ text, kind, href }, index) => {
      const option = document.createElement("li");
      option.id = `suggestion-${index}`;
      option.dataset.href = href;
      option.setAttribute("role", "option");
      option.appendChild(document.createElement("bdi")).textContent = text;
      option.appendChild(document.createElement("small")).textContent = kind;
      option.addEventListener("click", () => location.assign(href));
      return option;
    });
    list.replaceChildren(...options);
    list.hidden = options.length === 0;
    input.setAttribute("aria-expanded", String(!list.hidden));
    mark(-1);
  }

  function close() {
    asking.abort();
    show([]);
  }

  async function ask() {
    const typed = input.value.trim();
    // One Chinese character is already a word.
    if (typed.length < FEWEST_CHARACTERS && !/\p{Script=Han}/u.test(typed)) return close();
    asking.abort();
    asking = new AbortController();
    const { signal } = asking;
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    try {
      const answer = await fetch(`${input.dataset.suggest}?${new URLSearchParams({ q: typed })}`, { signal });
      show(answer.ok ? await answer.json() : []);
    } catch {
      if (!signal.aborted) show([]);
    }
  }

  input.addEventListener("input", ask);
  input.addEventListener("blur", close);
  // Keeps the focus in the box, or the list would close before the click lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (list.hidden || event.isComposing) return;
    const stops = list.children.length + 1;
    const href = list.children[active]?.getAttribute("data-href");
    if (event.key === "ArrowDown") mark(((active + 2) % stops) - 1);
    else if (event.key === "ArrowUp") mark(((active + stops) % stops) - 1);
    else if (event.key === "Escape") close();
    else if (event.key === "Enter" && href) location.assign(href);
    else return;
    event.preventDefault();
  });
}

/**
 * Changes the page, and gives the keyboard's focus to what has taken the place of the element that had it.
 * @param {() => void} change
 */
function keepingFocus(change) {
  const focused = document.activeElement;
  const unfolded = [...document.querySelectorAll("details[id][open]")].map(({ id }) => id);
  /** @param {Element} element */
  const alike = (element) =>
    [...document.getElementsByTagName(element.tagName)].filter(
      (other) => other.getAttribute("href") === element.getAttribute("href"),
    );
  const place = focused ? alike(focused).indexOf(focused) : -1;
  change();
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
  if (!focused || focused.isConnected) return;
  const heirs = alike(focused);
  const heir = heirs[place] ?? heirs[0] ?? document.getElementById("content");
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * Fills an element with a slow part of the page. If that fails, what it held stays, and the button that
 * `data-retry` names is shown. The part may hold further fragments, and `data-replaces="ID"` around a new
 * state of another element.
 * @param {Element} element
 */
async function fill(element) {
  element.setAttribute("aria-busy", "true");
  const html = await fetch(element.getAttribute("data-fragment") ?? "")
    .then((answer) => (answer.ok ? answer.text() : null))
    .catch(() => null);
  element.removeAttribute("aria-busy");
  const retry = document.getElementById(element.getAttribute("data-retry") ?? "");
  if (retry) {
    retry.hidden = html !== null;
    retry.onclick = () => fill(element);
  }
  if (html === null) return;
  keepingFocus(() => {
    element.innerHTML = html;
    for (const update of element.querySelectorAll("[data-replaces]")) {
      document.getElementById(update.getAttribute("data-replaces") ?? "")?.replaceWith(...update.children);
      update.remove();
    }
  });
  element.querySelectorAll("[data-fragment]").forEach(fill);
}

/**
 * Tells the server which member a followed link leads to, and nothing else.
 * @param {MouseEvent} event
 */
function countClick({ target, button }) {
  const member = target instanceof Element && target.closest("a[data-member]")?.getAttribute("data-member");
  const address = document.body.dataset.clicks;
  if (member && address && button < 2) navigator.sendBeacon(address, member);
}

document.addEventListener("click", countClick);
document.addEventListener("auxclick", countClick);
const box = document.querySelector("input[data-suggest]");
if (box instanceof HTMLInputElement) suggestIn(box);
document.querySelectorAll("[data-fragment]").forEach(fill);
