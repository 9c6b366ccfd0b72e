// Live search as it unfolds in a page.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { assertAccessible, inWindow, launch, serveFiles } from "./support.js";

/** @import { AddressInfo } from "node:net" */

const BOOK = "<title>Tides of winter</title><creator>Abara, Ngozi</creator><date>1900</date>";
const NEW_BOOK = "<title>Tides of the north</title><creator>Berg, Lars</creator><date>1908</date>";

// Two SRU members: `/quick` holds the union's book too, and `/late` answers when it is let go.
const members = createServer(async (request, response) => {
  const isLate = request.url?.startsWith("/late");
  if (isLate) await released;
  const record = `<dc xmlns="http://www.openarchives.org/OAI/2.0/oai_dc/">${isLate ? NEW_BOOK : BOOK}</dc>`;
  response.end(`<searchRetrieveResponse><numberOfRecords>1</numberOfRecords>
    <records><record><recordData>${record}</recordData></record></records></searchRetrieveResponse>`);
});
const released = once(members, "release");
await once(members.listen(0, "127.0.0.1"), "listening");
const { port } = /** @type {AddressInfo} */ (members.address());

/**
 * @param {string} name
 * @param {string} path
 * @param {string} settings
 */
const catalog = (name, path, settings) =>
  `name = "${name}"\n[sru]\nurl = "http://127.0.0.1:${port}/${path}"\n${settings}\n`;

const browser = await launch();
const site = await serveFiles({
  "sheaf.toml": '[readers]\nregistration = "open"',
  "books.csv": 'id,title,author,year\n1,Tides of winter,"Abara, Ngozi",1900\n',
  "catalogs/home.toml": 'name = "Home Library"\n[files]\npaths = ["books.csv"]\n',
  "catalogs/quick.toml": catalog("Quick Library", "quick", ""),
  "catalogs/late.toml": catalog("Late Library", "late", 'live.deadline = "60s"'),
});
after(() => Promise.all([browser.close(), site.stop(), once(members.close(), "close")]));

test("answers join the page one by one, and a held book gains its new library in place", () =>
  inWindow(browser, { baseURL: site.url }, async (page) => {
    await page.goto("/search?q=tides");
    await page.locator(".hit", { hasText: "Home Library" }).getByText("Quick Library").waitFor();
    assert.match(await page.locator(".live-members").innerText(), /Late Library\s+Asking/);
    assert.equal(await page.locator(".hit").count(), 1);

    const link = page.getByRole("link", { name: "Save" });
    await link.focus();
    members.emit("release");
    await page.locator(".live .hit", { hasText: "of the north" }).waitFor();
    assert.equal(await page.locator(".hit").count(), 2);
    assert.ok(await link.first().evaluate((element) => element === document.activeElement));
    await assertAccessible(page);
  }));

test("a poll that is cut off offers a retry, and nothing says that nothing was found above a live hit", () =>
  inWindow(browser, { baseURL: site.url }, async (page) => {
    members.emit("release");
    await page.route("**/live/part*", (route) => route.abort(), { times: 1 });
    await page.goto("/search?q=north&spelling=off");
    await page.getByRole("button", { name: "Try again" }).click();
    await page.locator(".hit", { hasText: "of the north" }).waitFor();
    assert.match(await page.locator("h1").innerText(), /found live/);
    assert.doesNotMatch(await page.locator("main").innerText(), /Nothing found|Try again/);
    await assertAccessible(page);
  }));
