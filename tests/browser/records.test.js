// Awkward records, on a site with a path prefix and a colour too pale to read.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { addAdministrator, assertAccessible, inWindow, launch, PHONE, serveFixture } from "./support.js";

/** @import { Page } from "playwright-core" */

const browser = await launch();
const site = await serveFixture("pages", '[site]\naddress = "/union"\ncolour = "#ffd700"\n');
after(() => Promise.all([browser.close(), site.stop()]));

const baseURL = site.url;

/**
 * @param {Page} page
 * @param {string} query
 */
async function openFirstHit(page, query) {
  await page.goto(`/union/search?${new URLSearchParams({ q: query })}`);
  await page.locator(".hit-title a").first().click();
  await page.waitForURL(/\/union\/publications\//);
}

/** A second of silence, as a WAV file of 8,000 one-byte samples. */
function silence() {
  const header = "52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000";
  return Buffer.concat([Buffer.from(header, "hex"), Buffer.alloc(8000, 128)]);
}

test("sound is fetched only when the patron presses play, and then plays", () =>
  inWindow(browser, { baseURL }, async (page) => {
    let fetched = 0;
    await page.route("https://media.invalid/songs.wav", (route) => {
      fetched++;
      return route.fulfill({ contentType: "audio/wav", body: silence() });
    });
    await openFirstHit(page, "songs");
    await assertAccessible(page);
    assert.equal(fetched, 0);

    await page.locator("audio").press("Space");
    await page.waitForFunction(() => (document.querySelector("audio")?.currentTime ?? 0) > 0);
    assert.ok(fetched > 0);
  }));

test("markup in a record is shown as text and never runs", () =>
  inWindow(browser, { baseURL, viewport: PHONE }, async (page) => {
    await page.goto("/union/staff");
    await page.getByLabel("Name").fill("admin");
    await page.getByLabel("Password").fill(addAdministrator(site.folder));
    await page.getByRole("button", { name: "Sign in" }).click();
    await page.waitForURL("/union/staff");
    await openFirstHit(page, "markup");
    await assertAccessible(page);
    await page.getByRole("link", { name: "Staff view" }).click();
    await page.getByText("Markup </title></script><script>alert(1)</script>").last().waitFor();
    await page.goto("/union/");
    await page.getByRole("combobox").fill("markup");
    await page.getByRole("option", { name: /Markup/ }).waitFor();
    assert.equal(await page.locator("body :is(img, script)").count(), 0);
  }));

test("a right-to-left value runs right to left and leaves its neighbours in order", () =>
  inWindow(browser, { baseURL }, async (page) => {
    await openFirstHit(page, "الهجرة");
    assert.equal(await page.locator("h1 bdi").evaluate((title) => getComputedStyle(title).direction), "rtl");
    const imprint = page.locator(".facts div", { hasText: "Published" }).locator("bdi");
    assert.equal(await imprint.evaluate((value) => getComputedStyle(value).direction), "rtl");
    const label = await page.locator(".facts dt", { hasText: "Published" }).boundingBox();
    assert.ok(label && label.x < ((await imprint.boundingBox())?.x ?? 0));
  }));

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  test(`a pale site colour stays legible on a ${colorScheme} page`, () =>
    inWindow(browser, { baseURL, colorScheme }, async (page) => {
      await page.goto("/union/collections/sea?q=whale&language=eng");
      await assertAccessible(page);
    }));
}
