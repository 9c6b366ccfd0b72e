// A reader's way from registering to an alert.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertAccessible, harvestWith, inWindow, launch, PHONE, serveFiles } from "./support.js";

/** @import { Page } from "playwright-core" */

const PASSWORD = "quiet harbour lantern";
const BOOKS = 'id,title,author,year\n1,Tides of winter,"Abara, Ngozi",1990\n2,Pears,"Lind, Maja",2001\n';
const NEW_BOOK = '3,Tides and ice in northern seas,"Berg, Lars",2008\n';
const BIBLIOGRAPHY = `@book{lind, author = {Maja Lind}, title = {Pears}, year = 2001, shelf = {kitchen}}
@book{holm, author = {Eva Holm}, title = {Letters from the lighthouse}, year = 1955}`;

const browser = await launch();
const site = await serveFiles({
  "sheaf.toml": '[readers]\nregistration = "open"\n',
  "books.csv": BOOKS,
  "catalogs/home.toml": 'name = "Home Library"\n[files]\npaths = ["books.csv"]\n',
});
after(() => Promise.all([browser.close(), site.stop()]));

/** @param {Page} page @param {string} name */
const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
/** @param {Page} page @param {string} name */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

test("without scripts, a reader registers, keeps a list and a note, and is alerted after a harvest", () =>
  inWindow(browser, { baseURL: site.url, javaScriptEnabled: false }, async (page) => {
    await page.goto("/search?q=tides");
    await follow(page, "Save");
    await follow(page, "Create an account");
    await page.getByLabel("Name").fill("pat");
    await page.getByLabel("Password").fill(PASSWORD);
    await press(page, "Create an account");
    await press(page, "Save to the new list");
    await follow(page, "Alert me to new results");
    await press(page, "Create the alert");
    await page.getByText("Nothing new has arrived yet").waitFor();

    await follow(page, "Lists");
    await follow(page, "To read");
    const file = { name: "mine.bib", mimeType: "text/plain", buffer: Buffer.from(BIBLIOGRAPHY) };
    await page.getByLabel("BibTeX or RIS").setInputFiles(file);
    await press(page, "Import");
    await follow(page, "Go to the list");
    await page.locator(".hit", { hasText: "kitchen" }).getByText("Home Library").waitFor();

    await follow(page, "Tides of winter");
    await follow(page, "Write a note");
    await page.getByLabel("Your note").fill("Start with the second chapter.");
    await page.getByLabel("Link to other").fill(`${site.url}/publications/p2`);
    await page.getByLabel("Who sees it").selectOption("public");
    await press(page, "Save");
    await page.locator(".note").getByRole("link", { name: "Pears" }).waitFor();

    harvestWith(site, "books.csv", BOOKS + NEW_BOOK);
    await page.goto("/account/alerts");
    assert.deepEqual(await page.locator(".hit-title").allInnerTexts(), ["Tides and ice in northern seas"]);
    const feed = await page.request.get(await page.getByLabel("Atom feed").inputValue());
    assert.match(await feed.text(), /<entry>.*northern seas/s);
  }));

for (const [name, options] of Object.entries({
  "on a desktop": {},
  "in Chinese on a dark phone": {
    viewport: PHONE,
    locale: "zh-TW",
    colorScheme: /** @type {const} */ ("dark"),
  },
})) {
  test(`the reader's pages are accessible ${name}`, () =>
    inWindow(browser, { baseURL: site.url, ...options }, async (page) => {
      /** @param {string} path @param {string[]} clicks Each leads to a further page. */
      const check = async (path, ...clicks) => {
        await page.goto(path);
        await assertAccessible(page);
        for (const selector of clicks) {
          await Promise.all([page.waitForEvent("load"), page.locator(selector).first().click()]);
          await assertAccessible(page);
        }
      };
      await check("/register");
      await page.request.post("/sign-in", { form: { name: "pat", password: PASSWORD } });
      await check("/search?q=tides", ".hit-save");
      await check("/account", ".card-link");
      await check("/publications/p1", ".note a[href*=account]");
      await check("/account/alerts", ".chip");
      await check("/account/settings");
      await check("/account/groups");
      await page.locator("[name=name]").fill("Seminar");
      await page.locator("main .primary").click();
      await page.locator("form[action$=invite] button").click();
      await page.locator(".secret-link").waitFor();
      await assertAccessible(page);
    }));
}
