// A patron's ways through `sheaf demo`.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertAccessible, DESKTOP, inWindow, launch, PHONE, serveDemo } from "./support.js";

/** @import { Locator, Page } from "playwright-core" */

const browser = await launch();
const demo = await serveDemo();
after(() => Promise.all([browser.close(), demo.stop()]));

const baseURL = demo.url;
const LIBRARIES = ["Brigadoon Public Library", "National Library of Lilliput", "University of Atlantis"];

for (const [screen, viewport] of Object.entries({ phone: PHONE, desktop: DESKTOP })) {
  test(`on a ${screen} without JavaScript, a search and a facet lead to the book`, () =>
    inWindow(browser, { baseURL, viewport, javaScriptEnabled: false }, async (page) => {
      await page.goto("/");
      await page.getByRole("searchbox").fill("austen pride");
      await page.getByRole("button", { name: "Search" }).click();
      await page.waitForURL(/search/);
      await page.getByRole("link", { name: "2 editions" }).click();
      await page.waitForURL(/work=/);
      assert.equal(await page.locator(".hit").count(), 2);

      if (screen === "phone") await page.getByText("Narrow the results").click();
      await page
        .locator("#facet-library")
        .getByRole("link", { name: /Atlantis/ })
        .click();
      await page.waitForURL(/library=atlantis/);
      await page.locator(".hit", { hasText: "1813" }).getByRole("link", { name: /Pride/ }).click();
      await page.waitForURL(/publications/);
      assert.equal(await page.locator("h1").innerText(), "Pride and prejudice");
      assert.deepEqual(await page.locator(".holder h3").allInnerTexts(), LIBRARIES);
    }));

  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    test(`on a ${colorScheme} ${screen}, every kind of page meets WCAG 2.1 AA`, () =>
      inWindow(browser, { baseURL, viewport, colorScheme }, async (page) => {
        await page.goto("/search?q=pride+and+prejudice+1813");
        const publication = await page.locator(".hit-title a").first().getAttribute("href");
        const paths = [
          "/",
          "/search?q=frankenstien&type=book&year_from=1800",
          "/search?limit=3&offset=30",
          "/search?q=qqqqqq",
          `${publication}`,
          "/advanced",
          "/browse/subject?from=M",
          "/libraries/atlantis?limit=3",
          "/collections",
          "/nowhere",
        ];
        for (const path of paths) {
          await page.goto(path);
          await page.waitForFunction(() => !document.querySelector("[aria-busy]"));
          await page.evaluate(() => document.querySelector(".refine details")?.setAttribute("open", ""));
          await assertAccessible(page);
        }
      }));
  }
}

/**
 * Presses Tab until the element has the focus, then Enter.
 * @param {Page} page
 * @param {Locator} target
 */
async function tabTo(page, target) {
  for (
    let presses = 0;
    !(await target.evaluate((element) => element === document.activeElement));
    presses++
  ) {
    assert.ok(presses < 60, `${target} cannot be reached by keyboard`);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
}

test("the keyboard alone goes from search through facet to record", () =>
  inWindow(browser, { baseURL }, async (page) => {
    await page.goto("/search?q=dickens");
    await tabTo(page, page.locator("#facet-library").getByRole("link", { name: /Lilliput/ }));
    await page.waitForURL(/library=lilliput/);
    const title = await page.locator(".hit-title").first().innerText();
    await tabTo(page, page.getByRole("link", { name: "Skip to the results" }));
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await page.waitForURL(/publications/);
    assert.equal(await page.locator("h1").innerText(), title);
  }));

test("suggestions appear while typing and are chosen with the arrow keys", () =>
  inWindow(browser, { baseURL }, async (page) => {
    await page.goto("/");
    const box = page.getByRole("combobox");
    await box.fill("wuther");
    await page.getByRole("option", { name: /Wuthering Heights/ }).waitFor();
    await box.press("Escape");
    assert.equal(await page.getByRole("option").count(), 0);

    await box.press("i");
    await page.getByRole("option", { name: /Wuthering Heights/ }).waitFor();
    await box.press("ArrowDown");
    await assertAccessible(page);
    await box.press("Enter");
    await page.waitForURL(/search/);
    assert.equal(await page.locator(".hit-title").first().innerText(), "Wuthering Heights");
  }));

test("the advanced form joins its lines and limits into one search", () =>
  inWindow(browser, { baseURL, javaScriptEnabled: false }, async (page) => {
    await page.goto("/advanced");
    await page.getByRole("group", { name: "Line 3" }).getByLabel("Words").fill("austen");
    const last = page.getByRole("group", { name: "Line 4" });
    await last.getByLabel("Joined").selectOption("not");
    await last.getByLabel("Words").fill("sisters");
    await page.getByLabel("From the year").fill("1815");
    await page.getByLabel("To the year").fill("1816");
    await page.getByRole("button", { name: "Search" }).click();
    await page.waitForURL(/search/);
    assert.deepEqual(await page.locator(".hit-title").allInnerTexts(), ["Emma"]);
  }));

test("the switch to Traditional Chinese keeps the page and lasts", () =>
  inWindow(browser, { baseURL }, async (page) => {
    await page.goto("/search?q=emma");
    await page.getByRole("button", { name: "繁體中文" }).click();
    await page.getByRole("heading", { name: /「emma」共 \d+ 筆結果/ }).waitFor();
    await page.goto("/advanced");
    assert.equal(await page.locator("html").getAttribute("lang"), "zh-Hant");
    await assertAccessible(page);
  }));
