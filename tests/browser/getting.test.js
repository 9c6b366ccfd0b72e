// A patron's way from a search of `sheaf demo` to reading, holding or requesting a book.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { after, test } from "node:test";
import { assertAccessible, inWindow, launch, PHONE, serveDemo, serveFiles } from "./support.js";

/** @import { AddressInfo } from "node:net" */
/** @import { Page } from "playwright-core" */

const browser = await launch();
const demo = await serveDemo();
after(() => Promise.all([browser.close(), demo.stop()]));
const options = { baseURL: demo.url, viewport: PHONE };

/**
 * Searches, opens the first hit and takes its first action.
 * @param {Page} page
 * @param {string} words
 * @param {string} action
 */
async function take(page, words, action) {
  await page.locator("input[name=q]").fill(words);
  await Promise.all([page.waitForURL(/search/), page.getByRole("button", { name: "Search" }).click()]);
  await page.waitForFunction(() => !document.querySelector("[aria-busy]"));
  await assertAccessible(page);
  await Promise.all([page.waitForURL(/publications/), page.locator(".hit-title a").first().click()]);
  await page.waitForFunction(() => !document.querySelector("[aria-busy]"));
  await assertAccessible(page);
  await Promise.all([
    page.waitForEvent("load"),
    page.locator(".get-it").getByRole("link", { name: action }).click(),
  ]);
  return page.locator("body").innerText();
}

/**
 * @param {Page} page
 * @param {string} library
 */
async function choose(page, library) {
  await page.goto("/libraries");
  await assertAccessible(page);
  await page.getByRole("button", { name: new RegExp(`This is my library.*${library}`) }).click();
  await page.getByText("My library", { exact: true }).waitFor();
}

test("an open book is read by anyone, and a licensed one through my library's proxy", () =>
  inWindow(browser, options, async (page) => {
    await page.goto("/");
    assert.match(await take(page, "mansfield park", "Read online"), /^Read online/);
    await choose(page, "National Library of Lilliput");
    assert.match(
      await take(page, "award:booker library:lilliput", "Read online"),
      /Sign in to the proxy.*read/s,
    );
  }));

test("a patron who came by their library's address places a hold there", () =>
  inWindow(browser, options, async (page) => {
    await page.goto("/at/brigadoon");
    assert.match(await page.locator(".brand").innerText(), /^Brigadoon Public Library/);
    assert.match(await take(page, "sense and sensibility", "Place a hold"), /Place a hold.*b1003/s);
    await page.goto("/libraries/brigadoon");
    await assertAccessible(page);
  }));

test("a book is requested from another library, by its form or by its resolver", () =>
  inWindow(browser, options, async (page) => {
    await choose(page, "Brigadoon Public Library");
    assert.match(await take(page, "austen emma", "Request"), /Request a loan.*Emma.*Austen/s);
    await page.goto("/");
    const onlyAtLilliput = "year:1900.. library:lilliput -library:atlantis -library:brigadoon online:no";
    assert.match(await take(page, onlyAtLilliput, "Request"), /Link resolver.*rft\.btitle/s);
  }));

test("a book that is only found live shows its copies", () =>
  inWindow(browser, options, async (page) => {
    await page.goto("/search?q=ishiguro");
    await page.locator(".hit", { hasText: "Klara" }).getByText("MacConnachy Square").waitFor();
    await assertAccessible(page);
  }));

test("a cover comes from the catalog itself", () =>
  inWindow(browser, options, async (page) => {
    await page.goto("/search?q=pride+and+prejudice+1813");
    await page.waitForFunction(() => [...document.images].some((image) => image.naturalHeight === 140));
  }));

test("a reader signs in on the way to a request by mail", async () => {
  let letter = "";
  const smtp = createServer((socket) => {
    let isInLetter = false;
    socket.write("220 ready\r\n");
    socket.on("data", (text) => {
      if (isInLetter) letter += text;
      if (isInLetter && !letter.endsWith("\r\n.\r\n")) return;
      isInLetter = String(text).startsWith("DATA");
      socket.write(isInLetter ? "354 go on\r\n" : "250 ok\r\n");
    });
    socket.on("error", () => socket.destroy());
  });
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {AddressInfo} */ (smtp.address());
  const site = await serveFiles({
    "sheaf.toml": `[readers]\nregistration = "open"
      [mail]\nserver = "127.0.0.1"\nport = ${port}\nsecurity = "none"\nfrom = "sheaf@example.org"`,
    "books.csv": "id,title\n1,Tides of winter\n",
    "catalogs/hill.toml": `name = "Hill"\nfiles.paths = ["books.csv"]\nlibrary.request_email = "loans@example.org"`,
  });
  await inWindow(browser, { ...options, baseURL: site.url }, async (page) => {
    await page.goto("/");
    await take(page, "tides", "Request");
    await page.getByRole("link", { name: "Create an account" }).click();
    await page.getByLabel("Name, shown").fill("pat");
    await page.getByLabel("Password").fill("quiet harbour lantern");
    await page.getByRole("button", { name: "Create an account" }).click();
    await page.getByLabel("How the library can reach you").fill("555 0100");
    await assertAccessible(page);
    await page.getByRole("button", { name: "Send the request" }).click();
    await page.getByText("Your request has gone to Hill").waitFor();
    assert.match(letter, /Tides of winter.*555 0100/s);
  }).finally(() => Promise.all([site.stop(), smtp.close()]));
});
