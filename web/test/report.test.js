// Opens reports in headless Chromium. FEATREC and CHROMIUM name the programs, if they are not
// target/debug/featrec and an installed Chromium or Chrome.

/** @import { Browser, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const project = fileURLToPath(new URL("../..", import.meta.url));
const featrec = process.env.FEATREC ?? join(project, "target/debug/featrec");
const shaft = readFileSync(join(project, "fixtures/report/shaft.step"), "utf8");
const scratch = mkdtempSync(join(tmpdir(), "featrec-report-"));

/** @type {Browser} */
let browser;

before(async () => {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const installed = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? installed,
    // WebGL on a machine without a graphics card.
    args: ["--enable-unsafe-swiftshader"],
  });
});

after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true });
});

/**
 * Opens the report of a part, and fails if the page reports an error or asks for anything.
 * @param {string} step @param {string[]} flags @param {(page: Page) => Promise<void>} use
 */
async function withReport(step, flags, use) {
  const [part, report] = [join(scratch, "part.step"), join(scratch, "part.html")];
  writeFileSync(part, step);
  execFileSync(featrec, ["report", part, "-o", report, ...flags]);
  const address = pathToFileURL(report).href;
  const page = await browser.newPage({ viewport: { width: 1000, height: 640 }, reducedMotion: "reduce" });
  page.setDefaultTimeout(120_000);
  /** @type {string[]} */
  const faults = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(`${error.stack}`));
  page.on("request", (request) => request.url() !== address && faults.push(`request for ${request.url()}`));
  await page.goto(address);
  await page.locator("#triad g").first().waitFor({ state: "attached" });
  await use(page);
  await page.close();
  assert.deepEqual(faults, []);
}

/** @type {(page: Page, name: string) => Promise<void>} */
const openTab = (page, name) => page.getByRole("tab", { name }).click();

/** Clicks the view at a share of its width, once it has been drawn. @type {(page: Page, share: number) => Promise<void>} */
async function clickPart(page, share) {
  await page.evaluate(() => new Promise(requestAnimationFrame));
  const box = await page.locator("#canvas").boundingBox();
  assert(box);
  await page.mouse.click(box.x + share * box.width, box.y + box.height / 2);
}

test("a row lights its faces, and a face finds its row", () =>
  withReport(shaft, [], async (page) => {
    const picture = () => page.locator("#canvas").screenshot();
    const plain = await picture();
    await page.locator('.row[data-feature="keyway-1"]').click();
    assert.match(await page.locator("#details").innerText(), /Width\s+8 mm[^]*rule keyway/);
    assert(!plain.equals(await picture()));
    await page.locator(".derivation li").first().waitFor();

    await openTab(page, "Graph");
    assert.equal(await page.locator(".node.lit").count(), 5, "a floor, two flanks and two ends");

    // From the top, the shaft's 150 mm take 76% of the width. The keyway is at 49 and the taper at 132.
    await openTab(page, "Features");
    await page.getByRole("button", { name: "Top" }).click();
    for (const [x, id] of /** @type {const} */ ([
      [132, "taper-1"],
      [49, "keyway-1"],
    ])) {
      await clickPart(page, 0.5 + (0.76 * (x - 75)) / 150);
      assert.equal(await page.locator(".row.chosen").getAttribute("data-feature"), id);
    }
    await clickPart(page, 0.02);
    assert(await page.locator("#details").isHidden());

    // The plane through the axis takes the near half, and what is cut is no face.
    await page.getByRole("button", { name: "Front" }).click();
    await clickPart(page, 0.5);
    assert(await page.locator("#details").isVisible());
    await page.getByRole("button", { name: "Axis" }).click();
    await clickPart(page, 0.5);
    assert(await page.locator("#details").isHidden());
  }));

test("the plans and the drawing tell of the part", () =>
  withReport(shaft, [], async (page) => {
    await openTab(page, "Inspection");
    await page.locator('[data-set="keyway-1"]').click();
    assert.match(await page.getByRole("tabpanel").innerText(), /[1-9]\d* probing points/);

    await openTab(page, "Process");
    assert.match(
      await page.getByRole("tabpanel").innerText(),
      /Stock: bar[^]*One piece[^]*lathe[^]*keyway-1/,
    );

    await openTab(page, "Drawing");
    const figures = await page.locator(".dimension text").allTextContents();
    for (const figure of ["Ø20", "Ø27", "Ø30", "Ø40", "3", "11", "24", "49", "74", "150"]) {
      assert(figures.includes(figure), `${figure} is not among ${figures}`);
    }
    assert(!figures.includes("0"));
    const pdf = (await page.pdf({ preferCSSPageSize: true })).toString("latin1");
    assert.equal(pdf.match(/\/Type \/Page\b/g)?.length, 1);
  }));

test("limits stand beside their sizes, and balloons on the part", () => {
  const part = readFileSync(join(project, "fixtures/keyed-shaft.step"), "utf8");
  return withReport(part, ["--tolerances", join(project, "fixtures/keyed-shaft.tol")], async (page) => {
    const badges = (/** @type {string} */ id) =>
      page.locator(`[data-feature="${id}"] .badge`).allTextContents();
    assert.deepEqual(await badges("keyway-1"), ["width 8 P9", "depth 4 +0.2/0", "symmetry 0.05"]);
    assert.deepEqual(await badges("shaft_step-4"), ["diameter 28 m6", "circular runout 0.02"]);
    await page.locator('.row[data-feature="keyway-1"]').click();
    assert.match(await page.locator("#details").innerText(), /Depth\s+4 mm \+0.2\/0/);

    await openTab(page, "Inspection");
    const row = page.locator(".row.element", { hasText: "width 8 P9" });
    await row.click();
    await page.waitForFunction(() => document.querySelectorAll("#balloons text").length === 1);
    assert.equal(
      await page.locator("#balloons text").textContent(),
      await row.locator(".balloon-number").textContent(),
    );
  });
});

/** The colour in the middle of the view. @type {(page: Page) => Promise<number[]>} */
const middleColour = (page) =>
  page.evaluate(async () => {
    const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("canvas"));
    // The picture can be read only in the frame in which it is drawn.
    document.querySelector(".stages input")?.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
    const pen = new OffscreenCanvas(1, 1).getContext("2d");
    pen?.drawImage(canvas, canvas.width / 2, canvas.height / 2, 1, 1, 0, 0, 1, 1);
    return [...(pen?.getImageData(0, 0, 1, 1).data ?? [])];
  });

test("the slider takes the blank to the part, and a chosen feature shows its solid", () =>
  withReport(readFileSync(join(project, "rules/process/examples/spacer.step"), "utf8"), [], async (page) => {
    // Seen from the top, the middle of the view lies in the bore.
    await page.getByRole("button", { name: "Top" }).click();
    const slider = page.getByLabel("From the blank to the part");
    assert.equal((await middleColour(page))[3], 0);
    await slider.press("Home");
    assert.equal((await middleColour(page))[3], 255);
    await slider.press("End");
    await slider.press("ArrowLeft");
    assert.equal((await middleColour(page))[3], 0);

    await slider.press("End");
    await page.locator('.row[data-feature="hole-1"]').click();
    await page.getByRole("button", { name: "Top" }).click();
    const [red, , blue, opacity] = await middleColour(page);
    assert(blue > 2 * red && opacity > 0 && opacity < 255, "the hole's blue, as glass");
    assert.match(
      await page.locator(".command").innerText(),
      /^featrec rules learn my_feature part.step --faces \d+/,
    );
  }));

test("cautions are marked on the part, and a sheet lies flat", () =>
  withReport(readFileSync(join(project, "rules/sheet/examples/bracket.step"), "utf8"), [], async (page) => {
    await openTab(page, "Process");
    assert.equal(await page.locator("#legend").innerText(), "Has a caution");
    await openTab(page, "Flat");
    assert.match(await page.getByRole("tabpanel").innerText(), /× 50 × 2 mm[^]*2 bends/);
    assert.match((await page.getByRole("link", { name: "DXF" }).getAttribute("href")) ?? "", /BEND_UP/);
    assert.match(await page.locator("#legend").innerText(), /Bend/);
  }));

test("a name that looks like markup shows as text, and faces without rules as unexplained", () => {
  const name = "</script><b>";
  return withReport(shaft.replaceAll("'shaft'", `'${name}'`), ["--no-default-rules"], async (page) => {
    assert.equal(await page.locator("h1").textContent(), name);
    assert.equal(await page.locator("h1 *").count(), 0);
    await clickPart(page, 0.5);
    assert.match(await page.locator("#details").innerText(), /No rule accounts for this face/);
    await openTab(page, "Drawing");
    assert((await page.locator(".cell text").allTextContents()).includes(name));
  });
});
