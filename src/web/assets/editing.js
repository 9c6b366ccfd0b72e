// The console's editors. Every form works without this; with it, answers arrive in place.

const PAUSE_IN_TYPING = 500;

/**
 * Posts a form in the background, and replaces each `[data-part]` with the one in the answer.
 * @param {HTMLFormElement} form
 */
function answerInPlace(form) {
  let latest = new AbortController();
  let timer = 0;

  /** @param {HTMLElement | null} button */
  const send = async (button) => {
    clearTimeout(timer);
    latest.abort();
    latest = new AbortController();
    const { signal } = latest;
    const body = new URLSearchParams();
    for (const [name, value] of new FormData(form, button)) body.append(name, String(value));
    form.ariaBusy = "true";
    const answer = await fetch(form.action, { method: "POST", body, signal })
      .then((response) => response.text())
      .catch(() => "");
    if (signal.aborted) return;
    form.ariaBusy = null;
    if (replaceParts(form, new DOMParser().parseFromString(answer, "text/html"))) {
      form.dispatchEvent(new CustomEvent("answered", { detail: button }));
    } else if (button?.isConnected) {
      // Let the browser show what went wrong.
      button.dataset.leaves = "";
      form.requestSubmit(button);
    }
  };

  form.addEventListener("submit", (event) => {
    // Each label builds on the answer to the one before.
    if (form.ariaBusy && !form.dataset.live) return event.preventDefault();
    if (event.submitter?.hasAttribute("data-leaves")) return;
    event.preventDefault();
    send(event.submitter);
  });
  if (!form.dataset.live) return;
  form.classList.add("automatic");
  form.addEventListener(form.dataset.live, ({ target }) => {
    if (!(target instanceof Element && target.closest("[data-previewed]"))) return;
    // The count was of other rules.
    form.querySelector(".effect button[data-leaves]")?.setAttribute("disabled", "");
    clearTimeout(timer);
    timer = window.setTimeout(() => send(null), PAUSE_IN_TYPING);
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {Document} answer
 */
function replaceParts(form, answer) {
  const parts = [...form.querySelectorAll("[data-part]")];
  if (!parts.every((part) => answer.getElementById(part.id))) return false;
  const focused = document.activeElement;
  for (const part of parts) {
    const { scrollTop } = part;
    part.replaceChildren(...(answer.getElementById(part.id)?.childNodes ?? []));
    part.scrollTop = scrollTop;
  }
  if (focused && !focused.isConnected) document.getElementById(focused.id || "value")?.focus();
  const status = form.querySelector("[data-status]");
  if (status instanceof HTMLElement && status.dataset.status) {
    const news = [...form.querySelectorAll(status.dataset.status)];
    status.textContent = news.map((element) => element.textContent).join(" ");
  }
  return true;
}

/**
 * Puts what is clicked or selected on the member's page into the box.
 * @param {HTMLElement} page
 * @param {HTMLInputElement} box
 */
function pickValues(page, box) {
  const unmark = () => page.querySelector(".picked")?.classList.remove("picked");
  const selected = () => {
    const selection = getSelection();
    return selection && page.contains(selection.anchorNode) ? selection.toString().trim() : "";
  };
  /** @param {string} text */
  const pick = (text) => {
    unmark();
    box.value = text.replace(/\s+/g, " ").trim();
  };
  document.addEventListener("selectionchange", () => selected() && pick(selected()));
  page.addEventListener("click", ({ target }) => {
    const value = target instanceof Element && target.closest(".value");
    if (!value || selected()) return;
    pick(value.textContent ?? "");
    value.classList.add("picked");
  });
  let sent = "";
  box.form?.addEventListener("formdata", () => {
    sent = box.value;
  });
  box.form?.addEventListener("answered", (event) => {
    const isNamed = event instanceof CustomEvent && event.detail?.name === "field";
    if (isNamed && box.value === sent) pick("");
  });
}

/**
 * Numbers the lines, marks those with a mistake, and lets a mistake lead to its place.
 * @param {HTMLTextAreaElement} text
 * @param {Element} gutter
 */
function numberLines(text, gutter) {
  const draw = () => {
    const numbers = text.value.split("\n").map((_, index) => {
      const number = document.createElement("div");
      number.dataset.number = String(index + 1);
      return number;
    });
    for (const mistake of document.querySelectorAll("[data-line]")) {
      numbers[Number(mistake.getAttribute("data-line")) - 1]?.classList.add("wrong");
    }
    gutter.replaceChildren(...numbers);
    gutter.scrollTop = text.scrollTop;
  };
  text.addEventListener("input", draw);
  text.addEventListener("scroll", () => gutter.scrollTo(0, text.scrollTop));
  text.form?.addEventListener("answered", draw);
  text.form?.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement && target.dataset.line)) return;
    const before = text.value.split("\n").slice(0, Number(target.dataset.line) - 1);
    const place = before.reduce((sum, line) => sum + line.length + 1, Number(target.dataset.column) - 1);
    text.setSelectionRange(place, place);
    text.focus();
  });
  draw();
}

for (const form of document.forms) {
  if (form.hasAttribute("data-live")) answerInPlace(form);
  if (form.hasAttribute("data-slow")) {
    form.addEventListener("submit", () => form.setAttribute("aria-busy", "true"));
    window.addEventListener("pageshow", () => form.removeAttribute("aria-busy"));
  }
}

// A server that refuses an upload halfway can only hang up, so the limit is also told beforehand.
for (const upload of document.querySelectorAll("input")) {
  if (!upload.dataset.most) continue;
  upload.addEventListener("change", () => {
    const isTooLarge = (upload.files?.[0]?.size ?? 0) > Number(upload.dataset.most) * 2 ** 20;
    upload.setCustomValidity(isTooLarge ? (upload.labels?.[0]?.textContent ?? "") : "");
  });
}

const page = document.getElementById("member-page");
const box = document.getElementById("value");
if (page && box instanceof HTMLInputElement) pickValues(page, box);

const text = document.querySelector(".code textarea");
const gutter = document.querySelector(".code .gutter");
if (text instanceof HTMLTextAreaElement && gutter) numberLines(text, gutter);
