// Keys for the review of duplicates. They act only while a pair has the focus.

const pairs = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(".pair")]);

for (const [place, pair] of pairs.entries()) {
  pair.addEventListener("keydown", (event) => {
    // A held key must not decide the next pair too.
    if (event.target instanceof HTMLInputElement || event.repeat) return;
    if (event.ctrlKey || event.metaKey || event.altKey || !/^[a-z]$/.test(event.key)) return;
    const button = pair.querySelector(`button[aria-keyshortcuts="${event.key}"]`);
    if (button instanceof HTMLButtonElement) button.click();
    else if (event.key === "j") pairs[place + 1]?.focus();
    else if (event.key === "k") pairs[place - 1]?.focus();
  });
}

document.querySelector("[data-keys]")?.removeAttribute("hidden");
