// What the browser tests share: the running binary, Chromium, and the accessibility check.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */
/** @typedef {{ url: string, log: string, folder: string, stop: () => Promise<void> }} Server */

const ROOT = resolve(import.meta.dirname, "../..");
const SHEAF = resolve(ROOT, process.env.SHEAF ?? "target/debug/sheaf");

export const PHONE = { width: 360, height: 740 };
export const DESKTOP = { width: 1280, height: 900 };

/** Starts `sheaf demo`. */
export function serveDemo() {
  return start(scratchFolder(), "demo");
}

/**
 * Harvests and serves a copy of a workspace under `fixtures/`.
 * @param {string} name
 * @param {string} settings The text of its sheaf.toml.
 */
export function serveFixture(name, settings) {
  const folder = scratchFolder();
  cpSync(join(ROOT, "fixtures", name), folder, { recursive: true });
  writeFileSync(join(folder, "sheaf.toml"), settings);
  execFileSync(SHEAF, ["-C", folder, "harvest"], { stdio: "pipe" });
  return start(folder, "serve");
}

/**
 * Harvests and serves a workspace of these files.
 * @param {Record<string, string>} files Each text by its path.
 */
export function serveFiles(files) {
  const folder = scratchFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  execFileSync(SHEAF, ["-C", folder, "harvest"], { stdio: "pipe" });
  return start(folder, "serve");
}

/** Serves a workspace without catalogs. Gives the password of its administrator, `admin`. */
export async function serveEmpty() {
  const folder = scratchFolder();
  execFileSync(SHEAF, ["-C", folder, "init"], { stdio: "pipe" });
  return { password: addAdministrator(folder), ...(await start(folder, "serve")) };
}

/**
 * Makes a workspace's first account, `admin`, and gives its password.
 * @param {string} folder
 */
export function addAdministrator(folder) {
  return String(execFileSync(SHEAF, ["-C", folder, "user", "add", "admin"], { stdio: "pipe" })).trim();
}

/**
 * Replaces a file of a served workspace, and harvests beside the server.
 * @param {Server} server
 * @param {string} path
 * @param {string} text
 */
export function harvestWith(server, path, text) {
  writeFileSync(join(server.folder, path), text);
  execFileSync(SHEAF, ["-C", server.folder, "harvest"], { stdio: "pipe" });
}

function scratchFolder() {
  return mkdtempSync(join(tmpdir(), "sheaf-browser-"));
}

/**
 * @param {string} folder Removed when the server stops.
 * @param {string} command
 * @returns {Promise<Server>}
 */
function start(folder, command) {
  const child = spawn(SHEAF, ["-C", folder, command, "--listen", "127.0.0.1:0"], { cwd: folder });
  const ended = once(child, "exit");
  const stop = async () => {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  };
  return new Promise((found, failed) => {
    let log = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        log += text;
        const url = /Serving.*?(http:\/\/[\d.]+:\d+).*\n/.exec(log)?.[1];
        if (url) found({ url, log, folder, stop });
      });
    }
    ended.then(() => failed(new Error(`sheaf ${command} ended:\n${log}`)), failed);
  });
}

/** Starts `$CHROMIUM`, or the one on the path. It can look up no host, so it stays on loopback. */
export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const installed = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? installed;
  assert.ok(executablePath, "install Chromium, or set CHROMIUM to its path");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ];
  return chromium.launch({ executablePath, args });
}

/**
 * Runs `use` in a fresh window, and fails if a page threw, broke its security policy, opened a dialog or
 * asked another site for anything. Such a request is not sent.
 * @param {Browser} browser
 * @param {BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} use
 */
export async function inWindow(browser, options, use) {
  const context = await browser.newContext({ viewport: DESKTOP, locale: "en-GB", ...options });
  /** @type {string[]} */
  const troubles = [];
  try {
    await context.route(
      (url) => url.hostname !== "127.0.0.1",
      (route) => {
        troubles.push(`a page asked for ${route.request().url()}`);
        return route.abort();
      },
    );
    const page = await context.newPage();
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("dialog", (dialog) => {
      troubles.push(`a dialog said ${dialog.message()}`);
      return dialog.dismiss();
    });
    page.on("console", (message) => {
      if (message.text().includes("Content Security Policy")) troubles.push(message.text());
    });
    await use(page);
    assert.deepEqual(troubles, []);
  } finally {
    await context.close();
  }
}

/**
 * Fails on any violation of WCAG 2.1 AA that axe-core finds, and on a page wider than its window.
 * @param {Page} page
 */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const violations = await page.evaluate(async () => {
    const checker = /** @type {typeof axe} */ (Reflect.get(window, "axe"));
    const tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"];
    const { violations } = await checker.run({ runOnly: tags, resultTypes: ["violations"], preload: false });
    return violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
  });
  assert.deepEqual(violations, [], page.url());
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);
  assert.ok(overflow <= 0, `${page.url()} is ${overflow} pixels too wide`);
}
