// An administrator's ways through the dashboard and the accounts of `sheaf demo`.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertAccessible, DESKTOP, inWindow, launch, PHONE, serveDemo } from "./support.js";

/** @import { Page } from "playwright-core" */

const browser = await launch();
const demo = await serveDemo();
after(() => Promise.all([browser.close(), demo.stop()]));

const baseURL = demo.url;
const password = /with the password (\S+)/.exec(demo.log)?.[1] ?? "";
const workspace = /The workspace is (.+?)\. Edit/.exec(demo.log)?.[1] ?? "";

/** @param {Page} page */
async function signIn(page) {
  await page.goto("/staff");
  await page.getByLabel("Name").fill("admin");
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.waitForURL("/staff");
}

test("the dashboard follows a run by itself, and keeps the keyboard's place", () =>
  inWindow(browser, { baseURL }, async (page) => {
    // Slowed down, so that the run can be seen under way.
    const file = join(workspace, "catalogs/atlantis.toml");
    const definition = readFileSync(file, "utf8");
    writeFileSync(file, `${definition}\n[http]\ndelay = "1h"\n`);
    await signIn(page);
    const atlantis = page.locator("#catalog-atlantis");
    // Pausing also puts the edit above in force.
    await atlantis.getByRole("button", { name: "Pause" }).click();
    await atlantis.getByRole("button", { name: "Resume" }).waitFor();
    await atlantis.getByRole("button", { name: "Run now" }).click();
    await atlantis.getByRole("progressbar").waitFor();
    await assertAccessible(page);

    const cancel = atlantis.getByRole("button", { name: "Cancel" });
    const link = atlantis.getByRole("link", { name: /Atlantis/ });
    await link.focus();
    await cancel.evaluate(async (button) => {
      const form = /** @type {HTMLFormElement} */ (button.closest("form"));
      await fetch(form.action, { method: "POST", body: new FormData(form), redirect: "manual" });
    });
    await atlantis.getByText("Paused").waitFor();
    assert.ok(await link.evaluate((element) => element === document.activeElement));
    writeFileSync(file, definition);
  }));

for (const [screen, viewport, colorScheme] of /** @type {const} */ ([
  ["phone", PHONE, "dark"],
  ["desktop", DESKTOP, "light"],
])) {
  test(`on a ${colorScheme} ${screen}, the pages for harvests and accounts meet WCAG 2.1 AA`, () =>
    inWindow(browser, { baseURL, viewport, colorScheme }, async (page) => {
      await page.goto("/sign-in");
      await assertAccessible(page);
      await signIn(page);
      await page.goto("/search?q=pride+and+prejudice+1813");
      const publication = await page.locator(".hit-title a").first().getAttribute("href");
      const ofCatalog = ["", "/runs", "/runs/1", "/rejected"].map((path) => `/catalogs/atlantis${path}`);
      const paths = ["", ...ofCatalog, "/users", "/users/admin", "/new-user", "/log", "/account", "/tokens"];
      for (const path of [`${publication}/originals`, ...paths.map((path) => `/staff${path}`)]) {
        assert.equal((await page.goto(path))?.status(), 200, path);
        await assertAccessible(page);
      }
      await page.getByLabel("What it is for").fill("Night job");
      await page.getByRole("button", { name: "Make a token" }).click();
      await page.getByText("Copy the token now").waitFor();
      await assertAccessible(page);
    }));
}
