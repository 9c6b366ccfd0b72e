// Keeps the part of a page marked `data-watched` up to date. Without this file, a link reloads the page.

const ACTIVE_MS = 1500;
const IDLE_MS = 15000;
const WATCHED = "[data-watched]";

/** @param {Element} part */
function controlsOf(part) {
  return [...part.querySelectorAll("a, button")].filter((control) => control instanceof HTMLElement);
}

/**
 * The keyboard's focus stays on the same control. If that has gone, it goes to the page and never to
 * another button, which might be pressed by mistake.
 * @param {Element} old
 * @param {Element} fresh
 */
function replace(old, fresh) {
  /** @param {HTMLElement} control */
  const identity = (control) =>
    `${control.getAttribute("href") ?? control.closest("form")?.getAttribute("action")} ${control.textContent}`;
  const focused = controlsOf(old).find((control) => control === document.activeElement);
  old.replaceWith(fresh);
  if (!focused) return;
  const twin = controlsOf(fresh).find((control) => identity(control) === identity(focused));
  (twin ?? document.querySelector("main"))?.focus({ preventScroll: true });
}

/**
 * Each loading of a page gives its forms new ids.
 * @param {Element} part
 */
function withoutFormIds(part) {
  const copy = /** @type {Element} */ (part.cloneNode(true));
  for (const field of copy.querySelectorAll("[name=once]")) field.remove();
  return copy;
}

/** @returns {Promise<boolean>} Whether to go on, which is no use once the session has ended. */
async function refresh() {
  const answer = await fetch(location.href, { redirect: "manual" });
  if (!answer.ok) return answer.status >= 500;
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector(WATCHED);
  const old = document.querySelector(WATCHED);
  const isInUse = old?.matches(":active") || getSelection()?.isCollapsed === false;
  if (old && fresh && !isInUse && !withoutFormIds(old).isEqualNode(withoutFormIds(fresh)))
    replace(old, fresh);
  return true;
}

function wait() {
  const pause = document.querySelector(`${WATCHED}[data-active]`) ? ACTIVE_MS : IDLE_MS;
  setTimeout(async () => {
    if (document.hidden || (await refresh().catch(() => true))) wait();
  }, pause);
}

wait();
