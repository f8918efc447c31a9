// The page in headless Chromium, against the binary in $KLEENE. With $SCREENSHOTS, each view is saved to that folder.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const kleene = resolve(process.env.KLEENE ?? "../target/debug/kleene");
const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/**
 * Serves the files, of which the first is given, and opens the page. The test fails if the page throws, breaks its
 * policy or asks another address for anything.
 * @param {Record<string, string>} files
 * @param {(page: Page, folder: string) => Promise<void>} walk
 * @param {string[]} options
 */
async function visit(files, walk, options = []) {
  const folder = mkdtempSync(join(tmpdir(), "kleene-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const server = spawn(kleene, ["serve", ...Object.keys(files).slice(0, 1), "--port", "0", ...options], {
    cwd: folder,
  });
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  try {
    const address = `${(await once(server.stdout, "data"))[0]}`.trim();
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(`${error.stack}`));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => request.url().includes(address.slice(0, -1)) || faults.push(request.url()));
    await page.goto(address);
    await walk(page, folder);
    assert.deepEqual(faults, []);
  } catch (error) {
    await photograph(page, "failure");
    throw error;
  } finally {
    await page.close();
    server.kill();
    rmSync(folder, { recursive: true });
  }
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function photograph(page, name) {
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function press(page, name) {
  await page.getByRole("button", { name, exact: true }).click();
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function openTab(page, name) {
  await page.getByRole("tab", { name }).click();
}

/** @type {(page: Page, selector: string, text: string | RegExp) => Promise<void>} */
async function see(page, selector, text) {
  await page.locator(selector, { hasText: text }).first().waitFor();
}

/** @type {(page: Page) => Promise<string>} */
function withoutAccess(page) {
  return page.locator(".node.faded").evaluateAll((nodes) =>
    nodes
      .map((node) => node.dataset.node)
      .sort()
      .join(""),
  );
}

/**
 * Edits as a user would: finds the text, which selects it, and types over it.
 * @type {(page: Page, old: string, text: string) => Promise<void>}
 */
async function replace(page, old, text) {
  await page.getByRole("textbox", { name: "Source" }).press("ControlOrMeta+f");
  await page.keyboard.type(old);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Escape");
  await page.keyboard.insertText(text);
}

test("figure 2: pick an edge, try each scheme, read why, and edit a rule", () =>
  visit({}, async (page) => {
    await page.locator('[data-from="A"][data-to="B"] text').click();
    await photograph(page, "start");
    const losers = { WLD: "", WGD: "C", SLD: "B", SGD: "BCEF", WLN: "", WGN: "C", SLN: "B", SGN: "BCEF" };
    for (const [scheme, expected] of Object.entries(losers)) {
      await page.getByLabel("scheme").selectOption(scheme);
      await press(page, "Take step");
      await see(page, "[aria-current]", `action(${scheme},A,B)`);
      assert.equal(await withoutAccess(page), expected, scheme);
      await press(page, "Undo");
      await see(page, "[aria-current]", "Start");
    }

    await press(page, "Take step");
    await see(page, "[aria-current]", "SGN");
    await photograph(page, "negative");
    await page.getByLabel("scheme").selectOption("WGD");
    await press(page, "Replace step");
    await see(page, "[aria-current]", "WGD");
    await see(page, ".changes .fact", "− access_right(C)");
    await page.locator('[data-node="C"]').click();
    await see(page, ".why [aria-pressed=true]", "~access_right(C)");
    await see(page, ".account", "the step revokes A's authorization to B (TT)");
    await photograph(page, "workbench");
    await page.getByText("The tree of reasons").click();
    await page
      .locator(".reasons")
      .getByRole("button", { name: /<revocation>:\d+/ })
      .first()
      .click();
    await see(page, "[role=tab][aria-selected=true]", "<revocation>");
    await photograph(page, "tree");

    await replace(
      page,
      "!t: access_right(t, SOA).",
      "!t: access_right(t, SOA). !t v: access_right(t, v) <- ?u a: pos_perm_start(u, v, a).",
    );
    await page.locator(".node.faded").waitFor({ state: "detached" });
    await see(page, ".why [aria-pressed=true]", /^access_right\(C\)/);

    await page.reload();
    await see(page, "[aria-current]", "WGD");
    assert.equal(await withoutAccess(page), "");
    await press(page, "Revert");
    await page.locator('.node.faded[data-node="C"]').waitFor();
  }));

test("figure 2 works from the keyboard, in the dark and in a narrow window", () =>
  visit({}, async (page) => {
    await page.emulateMedia({ colorScheme: "dark" });
    /** @param {string} label */
    const tabTo = async (label) => {
      await page.getByLabel(label).waitFor();
      for (
        let presses = 0;
        !(await page.evaluate(() => document.activeElement?.ariaLabel))?.startsWith(label);
        presses++
      ) {
        assert(presses < 120, `Tab does not reach ${label}`);
        await page.keyboard.press("Tab");
      }
    };
    await tabTo("Edge from A to B");
    for (const key of ["Enter", "ArrowDown"]) await page.keyboard.press(key);
    for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    await see(page, "[aria-current]", "action(WGD,A,B)");
    await tabTo("Node C");
    await page.keyboard.press("Enter");
    await see(page, ".verdict", "C no longer has access after step 1, action(WGD,A,B)");
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(21, 24, 29)");
    await photograph(page, "dark");
    await page.getByLabel("Colours").selectOption("Light");
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(255, 255, 255)");
    await page.setViewportSize({ width: 380, height: 740 });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
    await photograph(page, "narrow");
  }));

test("query, why, plan and verify", () =>
  visit(
    {
      "checks.idp":
        "include <revocation>\nstructure S : Revocation {\n    principal = {A; B; C}\n    SOA = A\n    pos_perm_start = {A,B,TT; B,C,FF}\n    inactive_start = {}\n    neg_perm_start = {}\n}\n",
    },
    async (page) => {
      await openTab(page, "Plan");
      await page.getByLabel("Goal").fill("~access_right(B) & access_right(C)");
      await page.getByLabel("All plans").check();
      await press(page, "Plan");
      await see(page, "td", "action(WLD,A,B)");
      await photograph(page, "plan");
      await page.getByRole("button", { name: "Show on the timeline" }).first().click();
      await page.locator('.node.faded[data-node="B"]').waitFor();

      await openTab(page, "Query");
      await page.getByRole("textbox", { name: "Query" }).fill("{p : access_right(p)}");
      await press(page, "Ask");
      await see(page, ".verdict", "2 rows");
      assert.deepEqual(await page.locator("td").allTextContents(), ["A", "C"]);
      await photograph(page, "query");
      await page.getByRole("textbox", { name: "Query" }).fill("access_right(Alise)");
      await press(page, "Ask");
      await see(page, ".failure", "Alise");

      await openTab(page, "Why");
      await page.getByLabel("Atom").fill("access_right(C)");
      await press(page, "Ask why");
      await see(page, ".account", "A authorizes C with FF, since step 1");
      await photograph(page, "why");

      await openTab(page, "Verify");
      await page.getByLabel("Invariants").fill("!p: access_right(p)");
      await press(page, "Verify");
      await see(page, ".verdict.no", "Violated");
      await photograph(page, "verify");
      await page.getByLabel("Invariants").fill("access_right(SOA)");
      await press(page, "Verify");
      await see(page, ".verdict.yes", "holds");
    },
  ));

test("given files: errors in place, text that stays text, no model, and stopping a run", () => {
  const markup = "<img src=x onerror=alert(1)>";
  const files = {
    "main.idp": `include "v.idp"\ntheory T : V { ?x: edge(x, x). }\nstructure S : V { Node = {"${markup}"} }\n`,
    "v.idp": "vocabulary V { /* é😀 */ type Node\n    edge(Node, Node)\n}\nprocedure spin() { while true do end }\n",
  };
  return visit(files, async (page, folder) => {
    await press(page, "Expand");
    await see(page, "td", markup);
    await see(page, "svg text", markup);
    assert.equal(await page.locator("img:not(.cm-widgetBuffer)").count(), 0);
    await photograph(page, "expand");

    await openTab(page, "v.idp");
    await replace(page, "Node, Node", "Node, Nod");
    await see(page, ".problems", "did you mean `Node`?");
    assert.equal(await page.locator(".cm-lintRange-error").textContent(), "Nod");
    await photograph(page, "error");
    await page.reload();
    await see(page, ".cm-lintRange-error", "Nod");
    assert.equal(readFileSync(join(folder, "v.idp"), "utf8"), files["v.idp"]);
    await press(page, "Revert");
    await see(page, ".problems", "No errors");

    await page.getByText("Options").click();
    await page.getByLabel("Assume").fill("!x: ~edge(x, x)");
    await press(page, "Expand");
    await press(page, "Explain why");
    await see(page, ".result", "?x: edge(x, x)");
    await photograph(page, "explain");

    await page.getByLabel("Set", { exact: true }).fill("edge = procedure spin");
    await press(page, "Expand");
    await see(page, ".runner", "Running");
    await press(page, "Stop");
    await see(page, ".failure", "Stopped");
  });
});

test("every example opens without errors and has a model", () =>
  visit({}, async (page) => {
    await see(page, ".problems", "No errors");
    for (const label of await page.locator("optgroup option").allTextContents()) {
      await page.getByLabel("Open").selectOption({ label });
      await see(page, ".problems", "No errors");
      if (await page.getByRole("tab", { name: "Simulate" }).isVisible()) {
        await see(page, "[aria-current]", "Start");
      } else {
        await press(page, "Expand");
        await see(page, ".verdict.yes", "1 model");
      }
      await photograph(page, `example-${label}`);
    }
  }));

test("a step may be impossible, or have several outcomes", () => {
  const coin = `LTCvocabulary V { type Time isa nat Start : Time partial Next(Time) : Time toss(Time) heads(Time) }
    theory T : V { ~heads(Start). !t: toss(t) => ~heads(t). !t: ~toss(t) => (heads(Next(t)) <=> heads(t)). }`;
  return visit({ "coin.idp": coin }, async (page) => {
    await page.getByText("Options").click();
    await page.getByLabel("Inputs").fill("toss");
    await page.getByText("Options").click();
    await see(page, "select", /^toss\(none\)$/);
    await press(page, "Take step");
    await see(page, "[aria-current]", "toss");
    const outcomes = page.getByLabel("This step has several outcomes");
    if ((await page.locator(".changes .fact").count()) === 0) await outcomes.selectOption("2 of 2");
    await see(page, ".changes .fact", "+ heads");
    await press(page, "Take step");
    await see(page, ".failure", "no state after toss");
    assert.equal(await page.locator(".timeline li").count(), 2);
    await photograph(page, "outcomes");
  });
});

test("the bundled tests run, a failure says why, and a script cannot write a file", () =>
  visit({}, async (page) => {
    await openTab(page, "Test");
    await press(page, "Run tests");
    await see(page, ".verdict.yes", "5 tests passed and 0 failed");
    const script = page.getByRole("textbox", { name: "Tests" });
    await script.fill("action(WGD,A,B)\n:expect access_right(C)");
    await press(page, "Run tests");
    await see(page, ".verdict.no", "1 failed");
    await see(page, ".result pre", "B no longer authorizes C");
    await photograph(page, "tests");
    await script.fill(":save taken.idp\n:expect true");
    await press(page, "Run tests");
    await see(page, ".result pre", "never uses the disk");
  }));

const POLICY = `include <revocation>
structure S : Revocation {\n    SOA = p0\n    inactive_start = {}\n    neg_perm_start = {}\n}\n`;

test("10,000 principals from --data: find one, zoom, pan, revoke and read why", () => {
  const rows = Array.from({ length: 9999 }, (_, nth) => `p${Math.floor(nth / 3)},p${nth + 1},TT\n`);
  const files = { "policy.idp": POLICY, "grants.csv": `grantor,grantee,permission\n${rows.join("")}` };
  /** @param {Page} page */
  const walk = async (page) => {
    await see(page, ".quiet", "Left out: 9980 nodes");
    await page.getByLabel("actor").fill("p1");
    await page.getByLabel("target").fill("p4");
    await page.getByLabel("scheme").selectOption("WGD");
    await press(page, "Take step");
    await page.locator('.node.faded[data-node="p4"]').waitFor();
    await photograph(page, "large");

    const finder = page.getByRole("searchbox", { name: "Find" });
    await finder.fill("p1100");
    await finder.press("Enter");
    await page.locator('.node.faded[data-node="p1100"]').waitFor();
    await see(page, ".account", "the step revokes p1's authorization to p4");
    await photograph(page, "found");
    await finder.fill("nobody");
    await finder.press("Enter");
    await see(page, ".failure", "no node `nobody`");
    await finder.fill("");
    await finder.press("Enter");
    await see(page, ".quiet", "what changed");

    const picture = page.locator(".picture");
    const width = async () => (await picture.locator("svg").boundingBox())?.width ?? 0;
    const before = await width();
    for (let presses = 0; presses < 4; presses++) await press(page, "Zoom in");
    assert((await width()) > 2 * before);
    const scrolled = () => picture.evaluate((frame) => frame.scrollLeft);
    const [start, box] = [await scrolled(), await picture.boundingBox()];
    assert(box);
    await page.mouse.move(box.x + 200, box.y + 100);
    await page.mouse.down();
    await page.mouse.move(box.x + 120, box.y + 100, { steps: 4 });
    await page.mouse.up();
    assert.equal(Math.round((await scrolled()) - start), 80);
    await press(page, "Fit");
    assert((await width()) <= box.width);
  };
  return visit(files, walk, ["--data", "pos_perm_start=grants.csv"]);
});

test("a dropped CSV gives a table, and its names stay text", () =>
  visit({ "policy.idp": POLICY }, async (page) => {
    const markup = "<img src=x onerror=alert(1)>";
    await see(page, ".problems", "No errors");
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "export.csv"));
      return transfer;
    }, `grantor,grantee,permission\np0,José,TT\nJosé,${markup},FF\n`);
    await page.locator(".cm-content").dispatchEvent("drop", { dataTransfer });
    await page.getByLabel("export.csv gives").selectOption("pos_perm_start");
    await page.locator(".node", { hasText: markup }).click();
    await see(page, ".account", `José authorizes ${markup} with FF [export.csv:3]`);
    assert.equal(await page.locator("img:not(.cm-widgetBuffer)").count(), 0);
    await photograph(page, "dropped");
    await page.reload();
    await see(page, ".node", "José");
    await page.locator(".data summary").click();
    await press(page, "Remove export.csv");
    await page.locator(".node", { hasText: "José" }).waitFor({ state: "detached" });
  }));
