// Adding members and editing their rules in the console. The members are those of `sheaf demo`, and a
// WebPAC that Sheaf has never seen.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { assertAccessible, DESKTOP, inWindow, launch, PHONE, serveDemo, serveEmpty } from "./support.js";

/** @import { Page } from "playwright-core" */

const BOOKS = [
  ["Tide tables of the outer isles", "Marsh, Edith", "1931"],
  ["A grammar of knots", "Okafor, Ben", "1964"],
  ["Lighthouse cookery", "Lindqvist, Saga", "1978"],
  ["The herring years", "Baird, Tom", "1952"],
  ["Kelp and its uses", "Ito, Hana", "1989"],
  ["Ferrymen remember", "Costa, Rui", "2001"],
  ["Salt marsh birds", "Novak, Ida", "1996"],
  ["Mending nets", "Adler, Max", "1947"],
];

/** @type {string[]} */
const askedOfWebpac = [];
const webpac = createServer((request, response) => {
  const url = new URL(request.url ?? "", "http://127.0.0.1");
  askedOfWebpac.push(url.pathname);
  const item = BOOKS[Number(/^\/item\/(\d+)$/.exec(url.pathname)?.[1])];
  if (item) {
    response.writeHead(200, { "content-type": "text/html" });
    response.end(`<h1>Skerry Island Library</h1><dl><dt>Title<dd>${item[0]}<dt>Author<dd>${item[1]}</dl>
      <table><tr><th>Location<th>Shelfmark<th>Status<tr><td>Boathouse<td>SK ${item[2]}<td>Available</table>`);
    return;
  }
  const first = Number(url.searchParams.get("from"));
  const entries = BOOKS.slice(first, first + 4).map(
    ([title, author, year], place) =>
      `<li><a href="/item/${first + place}">${title}</a><br><i>${author}</i><br>Published in ${year}.`,
  );
  response.writeHead(url.pathname === "/shelf" ? 200 : 404, { "content-type": "text/html" });
  response.end(`<link rel=stylesheet href=/loaded.css><script>alert("ran")</script>
    <h1>Skerry Island Library</h1><img src=/loaded.png onerror="alert('ran')">
    <ol>${entries.join("")}</ol>${first ? "" : '<a href="/shelf?from=4">Next page</a>'}`);
}).listen(0, "127.0.0.1");
await once(webpac, "listening");

const [browser, demo, empty] = await Promise.all([launch(), serveDemo(), serveEmpty()]);
after(() => Promise.all([browser.close(), demo.stop(), empty.stop(), webpac.close()]));

const demoPassword = /with the password (\S+)/.exec(demo.log)?.[1] ?? "";
const repository = /Atlantis +oai +(\S+)/.exec(demo.log)?.[1] ?? "";
const { port } = /** @type {import("node:net").AddressInfo} */ (webpac.address());

/**
 * @param {Page} page
 * @param {string} name
 */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/**
 * @param {Page} page
 * @param {string} name
 */
const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();

/**
 * @param {Page} page
 * @param {string} password
 */
async function signIn(page, password) {
  await page.goto("/staff");
  await page.getByLabel("Name").fill("admin");
  await page.getByLabel("Password").fill(password);
  await press(page, "Sign in");
  await page.waitForURL("/staff");
}

/**
 * @param {Page} page
 * @param {string} address
 */
async function lookAt(page, address) {
  await follow(page, "Dashboard");
  await follow(page, "Add a catalog");
  await page.getByLabel("Address").fill(address);
  await press(page, "Look at this address");
}

/**
 * @param {Page} page
 * @param {string} name
 */
async function addAs(page, name) {
  await page.getByLabel("Name, as patrons see it").fill(name);
  await assertAccessible(page);
  await press(page, "Add this catalog");
  await page.getByRole("heading", { name, level: 1 }).waitFor();
}

/**
 * Searches until the first harvest has brought the hit.
 * @param {Page} page
 * @param {string} words
 * @param {RegExp} hit
 */
async function finds(page, words, hit) {
  await page.locator(".brand").click();
  for (let tries = 0; ; tries++) {
    await page.locator("input[name=q]").first().fill(words);
    await Promise.all([page.waitForEvent("load"), press(page, "Search")]);
    const shown = await page.locator("main").innerText();
    if (hit.test(shown)) return follow(page, "Staff");
    assert.ok(tries < 60, shown);
    await page.waitForTimeout(500);
  }
}

test("an unknown web catalog is added by its address, and a patron finds its last record with its copies", async () => {
  const fresh = await serveEmpty();
  await inWindow(browser, { baseURL: fresh.url }, async (page) => {
    await signIn(page, fresh.password);
    await lookAt(page, `http://127.0.0.1:${port}/shelf`);
    await addAs(page, "Skerry Island Library");
    await finds(page, "mending nets", /Adler.*Skerry Island Library/s);
    await page.context().clearCookies();
    await page.goto("/search?q=mending+nets");
    await follow(page, "Mending nets");
    await page.getByRole("row", { name: /Boathouse.*SK 1947.*Available/ }).waitFor();
  }).finally(fresh.stop);
});

test("clicks alone lead from an empty workspace to a searchable repository and a searchable WebPAC", () =>
  inWindow(browser, { baseURL: empty.url }, async (page) => {
    await signIn(page, empty.password);
    await lookAt(page, repository);
    await addAs(page, "University of Atlantis");
    await finds(page, "prejudice", /Austen.*University of Atlantis/s);

    await lookAt(page, `http://127.0.0.1:${port}/shelf`);
    await press(page, "Correct what is read");
    await page.locator(".labels").waitFor();
    await Promise.all([page.waitForEvent("load"), press(page, "Show")]);
    const shown = page.locator("#member-page");
    /** @param {string} field */
    const name = async (field) => {
      const value = await page.locator("#value").inputValue();
      await press(page, field);
      await page.locator(".labels").getByText(value, { exact: true }).waitFor();
    };
    for (const [title = "", author = "", year = ""] of BOOKS.slice(0, 2)) {
      await shown.getByText(title).click();
      await name("Title");
      await shown.getByText(author).click();
      await name("Author");
      // A double click selects the year alone, out of its sentence.
      const sentence = shown.getByText(year);
      const { width = 0, height = 0 } = (await sentence.boundingBox()) ?? {};
      await sentence.dblclick({ position: { x: width - 15, y: height / 2 } });
      await page.waitForFunction((year) => Reflect.get(window, "value").value === year, year);
      await name("Year");
    }
    assert.match(
      await page.getByLabel("Read from a second page").innerText(),
      /Mending nets\s+Adler, Max\s+1947/,
    );
    await assertAccessible(page);
    await press(page, "Save and continue");
    await addAs(page, "Skerry Island Library");
    await finds(page, "nets", /Adler.*Skerry Island Library/s);
    assert.deepEqual(
      askedOfWebpac.filter((path) => path.startsWith("/loaded")),
      [],
    );
  }));

test("the crosswalk editor answers while rules are typed, and a mistake leads to its line", () =>
  inWindow(browser, { baseURL: demo.url }, async (page) => {
    await signIn(page, demoPassword);
    await page.goto("/staff/catalogs/lilliput/crosswalk");
    const rules = page.locator("textarea");
    const start = await rules.inputValue();
    await rules.fill(`${start}rigths = "CC0"`);
    await press(page, "Line 4");
    assert.equal(await page.locator(".gutter .wrong").getAttribute("data-number"), "4");
    await assertAccessible(page);
    await rules.fill(`${start}rights = "CC0"`);
    await page.locator(".result ins", { hasText: "CC0" }).waitFor();
    await press(page, "Count what would change");
    await page.getByRole("heading", { name: /^(\d+) of \1 records would change/ }).waitFor();
    await assertAccessible(page);
  }));

for (const [screen, viewport, colorScheme, locale] of /** @type {const} */ ([
  ["phone", PHONE, "dark", "zh-TW"],
  ["desktop", DESKTOP, "light", "en-GB"],
])) {
  test(`on a ${colorScheme} ${screen}, every editor opens from the diagram and meets WCAG 2.1 AA`, () =>
    inWindow(browser, { baseURL: demo.url, viewport, colorScheme }, async (page) => {
      await signIn(page, demoPassword);
      await page.context().addCookies([{ name: "sheaf_language", value: locale, url: demo.url }]);
      await page.goto("/staff/diagram");
      const editors = [];
      for (const kind of ["catalog", "structure", "crosswalk", "collection", "output"]) {
        editors.push(await page.locator(`.place-${kind} a`).first().getAttribute("href"));
      }
      const ofCatalog = ["quality", "label", "label?layout=record", "crosswalk"];
      const paths = ["diagram", "add", "overlap", "duplicates?q=pride&pick=p1&pick=p2", "publications/p1"];
      paths.push(...ofCatalog.map((path) => `catalogs/brigadoon/${path}`));
      for (const path of [...editors, ...paths.map((path) => `/staff/${path}`)]) {
        assert.equal((await page.goto(path ?? ""))?.status(), 200, path ?? "");
        await assertAccessible(page);
      }
    }));
}
