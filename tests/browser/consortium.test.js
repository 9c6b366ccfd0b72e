// Running a consortium by clicks alone: members come and go, reports are read, and a recording is catalogued.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertAccessible, inWindow, launch, PHONE, serveEmpty } from "./support.js";

/** @import { Page } from "playwright-core" */

const browser = await launch();
const server = await serveEmpty();
after(() => Promise.all([browser.close(), server.stop()]));
const baseURL = server.url;

/**
 * Follows a link or presses a button, and checks the page that it leads to.
 * @param {Page} page
 * @param {"link" | "button"} role
 * @param {string | RegExp} name
 */
async function choose(page, role, name) {
  await Promise.all([page.waitForEvent("load"), page.getByRole(role, { name, exact: true }).first().click()]);
  await assertAccessible(page);
}

/** @param {Page} page */
async function signIn(page) {
  await page.goto("/staff");
  await page.getByLabel("Name").fill("admin");
  await page.getByLabel("Password").fill(server.password);
  await choose(page, "button", "Sign in");
}

/**
 * Reloads until a harvest in the background has brought something onto the page.
 * @param {Page} page
 * @param {string} selector
 */
async function reloadUntil(page, selector) {
  for (let tries = 0; tries < 120 && !(await page.locator(selector).count()); tries++) {
    await page.waitForTimeout(500);
    await page.reload();
  }
  assert.ok(await page.locator(selector).count(), selector);
}

/** Ten seconds of silence, at 8,000 samples a second. */
function recording() {
  const head = Buffer.from(
    "RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0data....",
  );
  head.writeUInt32LE(80_036, 4);
  head.writeUInt32LE(80_000, 40);
  return Buffer.concat([head, Buffer.alloc(80_000, 128)]);
}

test("a member is added from the diagram, its last copies are read, and it is removed again", () =>
  inWindow(browser, { baseURL }, async (page) => {
    await signIn(page);
    await choose(page, "link", "Workspace");
    await choose(page, "link", "Add a catalog");
    const buffer = Buffer.from("id,title,location,call number,barcode\n1,Tides,Stacks,551.46 REE,3100\n");
    await page
      .locator("input[type=file]")
      .setInputFiles({ name: "Harbour.csv", mimeType: "text/csv", buffer });
    await choose(page, "button", /^Upload/);
    await choose(page, "button", /^Add /);
    await choose(page, "link", "Holdings");
    await reloadUntil(page, ".shared");
    await assertAccessible(page);
    await choose(page, "link", "Last copies");
    assert.match(await page.locator("tbody").innerText(), /Tides\s+Stacks\s+551.46 REE\s+3100/);
    await choose(page, "link", "Overlap");

    await choose(page, "link", "Workspace");
    await choose(page, "link", "Remove Harbour");
    await choose(page, "button", "Remove it and delete 1 record");
    await page.getByText("Harbour has been removed").waitFor();
    assert.equal(await page.locator(".standing").count(), 0);
  }));

test("a recording is catalogued with its file, and a patron finds it and plays it", async () => {
  await inWindow(browser, { baseURL }, async (page) => {
    await signIn(page);
    await choose(page, "link", "Add a catalog");
    await page.getByLabel("Name of the new catalog").fill("Village Archive");
    await choose(page, "button", "Keep a catalog in Sheaf");
    await choose(page, "link", "New record");
    await page.locator("[name=title]").fill("The bells of St Olave");
    await page.locator("[name=type]").selectOption("sound");
    await page.locator("[name='contributors.0.name']").fill("Village Ringers");
    await page.getByRole("button", { name: /^Add another.*Contributors/ }).click();
    await page.locator("[name='contributors.1.name']").fill("Reed, Ann");
    await choose(page, "button", "Save");
    const file = { name: "bells.wav", mimeType: "audio/wav", buffer: recording() };
    await page.getByLabel("PDF, image, audio or video").setInputFiles(file);
    await choose(page, "button", "Add the file");
    await page.getByRole("link", { name: "bells.wav" }).waitFor();
    await page.setViewportSize(PHONE);
    await assertAccessible(page);
  });

  await inWindow(browser, { baseURL, viewport: PHONE }, async (page) => {
    await page.goto("/");
    await page.locator("input[name=q]").fill("bells ringers reed");
    await choose(page, "button", "Search");
    await reloadUntil(page, ".hit-title a");
    await choose(page, "link", "The bells of St Olave");
    await reloadUntil(page, "audio");
    await page.locator("audio").click({ position: { x: 24, y: 24 } });
    await page.waitForFunction(() => (document.querySelector("audio")?.currentTime ?? 0) > 0);
    const seekable = await page.evaluate(() => document.querySelector("audio")?.seekable.end(0));
    assert.equal(seekable, 10);
    // Opened on its own, the file gets the browser's player.
    await Promise.all([page.waitForURL(/files/), page.locator(".get-it a").first().click()]);
    await page.waitForFunction(() => document.querySelector("video")?.duration === 10);
  });

  await inWindow(browser, { baseURL }, async (page) => {
    await signIn(page);
    await choose(page, "link", "Usage");
    assert.match(await page.locator("#month").innerText(), /Village Archive\s+1/);
    await choose(page, "link", "Site");
    await choose(page, "link", "Thesauri");
  });
});
