// Semantic queries in the console of `sheaf demo`, built by picking terms.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertAccessible, inWindow, launch, PHONE, serveDemo } from "./support.js";

const browser = await launch();
const demo = await serveDemo();
after(() => Promise.all([browser.close(), demo.stop()]));

const baseURL = demo.url;

/** @param {import("playwright-core").Page} page */
async function openRegistry(page) {
  const [, name = "", password = ""] = /Sign in as (\S+) with the password (\S+)/.exec(demo.log) ?? [];
  await page.goto("/staff/registry");
  await page.locator("main [name=name]").fill(name);
  await page.locator("main [name=password]").fill(password);
  await page.locator("main [name=password]").press("Enter");
  await page.waitForURL("**/staff/registry");
}

test("without scripts, picked terms propose a chain and find the outside service", () =>
  inWindow(browser, { baseURL, javaScriptEnabled: false }, async (page) => {
    await openRegistry(page);
    await page.getByRole("link", { name: "Services" }).click();
    await page.getByLabel("Union Catalog", { exact: true }).check();
    await page.getByRole("button", { name: "Ask" }).click();
    await page.getByText("harvester:brigadoon + sheaf:translation + sheaf:integration").waitFor();
    assert.ok(await page.getByLabel("Union Catalog", { exact: true }).isChecked());

    await page.getByRole("link", { name: "Relationships" }).click();
    await page.locator("[name=relationship]").selectOption("ManipulatedBy");
    await page.locator("[name=first]").selectOption("brigadoon");
    await page.getByRole("button", { name: "Ask" }).click();
    await page.getByRole("link", { name: "Laputa National Heritage Portal" }).waitFor();
  }));

test("the page is accessible on a phone, in Chinese", () =>
  inWindow(browser, { baseURL, viewport: PHONE, locale: "zh-TW" }, async (page) => {
    await openRegistry(page);
    for (const query of [
      "find=content&schema=oai_dc&infer=yes",
      "tab=service&q=SELECT+C.Id+FROM+Content+C+WHERE+C.Shema",
      "tab=related",
    ]) {
      await page.goto(`/staff/registry?${query}`);
      await page.getByRole("heading", { name: "註冊中心" }).waitFor();
      await assertAccessible(page);
    }
  }));
