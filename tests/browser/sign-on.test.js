// Signing in through a real OpenID Connect provider on loopback.

import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import Provider from "oidc-provider";
import { addAdministrator, assertAccessible, inWindow, launch, serveFiles } from "./support.js";

/** @import { AddressInfo } from "node:net" */
/** @import { Page } from "playwright-core" */

/** @type {Record<string, object>} */
const people = {
  u1: { preferred_username: "Pat@example.org", email: "pat@example.org", email_verified: true, home: "H" },
  u2: { preferred_username: "mei", groups: ["hill-desk"] },
  u3: { preferred_username: "admin" },
};

const server = createServer();
await once(server.listen(0, "127.0.0.1"), "listening");
const issuer = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`;

process.env.SIGN_ON_SECRET = "a secret & its signs";
const browser = await launch();
const site = await serveFiles({
  "sheaf.toml": `[sign_on]\nissuer = "${issuer}"\nclient_id = "sheaf"\nclient_secret_env = "SIGN_ON_SECRET"
    name = "Campus"\nlibrary_claim = "home"\nlibraries.H = "hill"\nstaff.hill-desk = ["hill"]`,
  "books.csv": "id,title\n1,Tides of winter\n",
  "catalogs/harbour.toml": 'name = "Harbour"\nfiles.paths = ["books.csv"]',
  "catalogs/hill.toml": 'name = "Hill"\nfiles.paths = ["books.csv"]',
});
addAdministrator(site.folder);
after(() => Promise.all([browser.close(), site.stop(), server.close()]));

const provider = new Provider(issuer, {
  clients: [
    {
      client_id: "sheaf",
      client_secret: process.env.SIGN_ON_SECRET,
      redirect_uris: [`${site.url}/sign-on/return`],
    },
  ],
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  claims: { profile: ["preferred_username", "groups", "home"], email: ["email", "email_verified"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
});
server.on("request", async (request, response) => {
  if (!request.url?.startsWith("/interaction/")) return provider.callback()(request, response);
  const accountId = new URL(request.url, issuer).searchParams.get("as");
  if (!accountId)
    return response.writeHead(200, { "content-type": "text/html" }).end("<form><input name=as></form>");
  const grant = new provider.Grant({ accountId, clientId: "sheaf" });
  grant.addOIDCScope("openid profile email");
  const signedIn = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(
    request,
    response,
    accountId in people ? signedIn : { error: "access_denied" },
  );
});

/**
 * @param {Page} page
 * @param {string} subject
 */
async function signOn(page, subject) {
  await page.getByRole("link", { name: "Sign in with Campus" }).click();
  await page.locator("[name=as]").fill(subject);
  await page.keyboard.press("Enter");
  await page.waitForURL((url) => url.origin === site.url);
}

/** @param {(page: Page) => Promise<void>} use */
const visit = (use) => inWindow(browser, { baseURL: site.url }, use);

test("a patron comes back to where they were, with their library and address and no password", () =>
  visit(async (page) => {
    await page.goto("/account/settings");
    await assertAccessible(page);
    await signOn(page, "u1");
    assert.equal(await page.locator(".lede").innerText(), "pat");
    assert.equal(await page.locator("[name=email]").inputValue(), "pat@example.org");
    assert.equal(await page.locator("[type=password]").count(), 0);
    assert.equal((await page.goto("/staff"))?.status(), 403);
    await page.goto("/libraries");
    assert.match(await page.locator(".card").first().innerText(), /Hill.*My library/s);
  }));

test("a role comes and goes with its claim", async () => {
  /** @param {number[]} expected */
  const check = (expected) =>
    visit(async (page) => {
      await page.goto("/sign-in");
      await signOn(page, "u2");
      const statuses = [];
      for (const id of ["hill", "harbour"])
        statuses.push((await page.goto(`/staff/catalogs/${id}`))?.status());
      assert.deepEqual(statuses, expected);
    });
  await check([200, 403]);
  people.u2 = { preferred_username: "mei" };
  await check([403, 403]);
});

test("a name that an account already has does not lead into that account", () =>
  visit(async (page) => {
    await page.goto("/account/settings");
    await signOn(page, "u3");
    assert.match(await page.locator(".lede").innerText(), /^admin-\w+$/);
  }));

test("a refusal, a wrong code and an answer meant for another browser sign nobody in", () =>
  visit(async (page) => {
    await page.goto("/sign-in");
    await signOn(page, "nobody");
    await page.getByText("did not sign you in").waitFor();

    const begun = await page.request.get("/sign-on", { maxRedirects: 0 });
    const state = new URL(begun.headers().location ?? "").searchParams.get("state");
    await page.goto(`/sign-on/return?code=wrong&state=${state}`);
    await page.getByText("is not working just now").waitFor();
    await page.goto("/sign-on/return?code=wrong&state=other");
    await page.getByText("began in another browser").waitFor();
  }));
