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
 */
async function visit(files, walk) {
  const folder = mkdtempSync(join(tmpdir(), "kleene-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const server = spawn(kleene, ["serve", ...Object.keys(files).slice(0, 1), "--port", "0"], { cwd: folder });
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
    await page
      .locator(".reasons")
      .getByRole("button", { name: /<revocation>:\d+/ })
      .first()
      .click();
    await see(page, "[role=tab][aria-selected=true]", "<revocation>");
    await photograph(page, "workbench");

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
        assert(presses < 100, `Tab does not reach ${label}`);
        await page.keyboard.press("Tab");
      }
    };
    await tabTo("Edge from A to B");
    for (const key of ["Enter", "ArrowDown"]) await page.keyboard.press(key);
    for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    await see(page, "[aria-current]", "action(WGD,A,B)");
    await tabTo("Node C");
    await page.keyboard.press("Enter");
    await see(page, ".verdict", "goes back to action(0,WGD,A,B)");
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
      await see(page, ".reasons", "pos_perm(1,A,C,FF)");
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
