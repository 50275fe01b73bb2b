// Drives target/playground/index.html in Chromium, from disk, and compares its verdicts with the program's.
// `make test-playground` builds both. `SCREENSHOTS=FOLDER` also saves some pictures, and `DERIVE` names another program.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { deflateSync, gzipSync } from "node:zlib";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";

const PAGE = resolve("../target/playground/index.html");
const ADDRESS = pathToFileURL(PAGE).href;
const DERIVE = process.env.DERIVE ?? resolve("../target/debug/derive");

const folder = mkdtempSync(join(tmpdir(), "derive-playground-"));
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const derive = (...words: string[]): string => spawnSync(DERIVE, words, { cwd: folder, encoding: "utf8" }).stdout;

/** In each of these, the page asks for nothing but itself, and has no error of its own. */
function scenario(name: string, body: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): void {
  void test(name, async () => {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ viewport: { width: 1400, height: 800 }, permissions, ...options });
    context.setDefaultTimeout(90_000);
    const faults: string[] = [];
    context.on("request", (request) => /^(blob|data):|index\.html$/.test(request.url()) || faults.push(request.url()));
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    const page = await context.newPage();
    await page.goto(ADDRESS);
    await page.locator("#verdict .badge").waitFor();
    await body(page).finally(() => context.close());
    assert.deepEqual(faults, []);
  });
}

const press = (page: Page, name: string): Promise<void> => page.getByRole("button", { name, exact: true }).click();
const texts = (page: Page, selector: string): Promise<string[]> => page.locator(selector).allTextContents();
const clipboard = (page: Page): Promise<string> => page.evaluate(() => navigator.clipboard.readText());

/** The verdict that the action brings. */
async function verdictOf(page: Page, action: () => Promise<unknown>): Promise<string> {
  await page.evaluate(() => document.getElementById("verdict")?.replaceChildren());
  await action();
  return (await page.locator("#verdict .badge").textContent()) ?? "";
}

const choose = (page: Page, system: string): Promise<string> =>
  verdictOf(page, () => page.selectOption("#systems", system));

async function ask(page: Page, goal: string): Promise<string> {
  await page.fill("#goal", goal);
  return verdictOf(page, () => page.press("#goal", "Enter"));
}

/** With the editor's own search panel, since only the lines in view are in the page. */
async function replace(page: Page, old: string, text: string): Promise<void> {
  await page.locator(".cm-content").press("Control+f");
  await page.keyboard.type(old);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Escape");
  await page.keyboard.insertText(text);
}

async function saved(page: Page, label: string): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, label)]);
  await download.saveAs(join(folder, download.suggestedFilename()));
  return download.suggestedFilename();
}

const savedText = async (page: Page): Promise<string> =>
  readFileSync(join(folder, await saved(page, "Save file")), "utf8");

function link(text: string, goal: string, properties = "Properties(version: 1)", name = "linked"): string {
  const files = [
    { path: "t.ron", text },
    { path: "t.properties.ron", text: properties },
  ];
  return `${ADDRESS}#${deflateSync(JSON.stringify({ name, files, goal, judgment: "" })).toString("base64url")}`;
}

async function picture(page: Page, name: string): Promise<void> {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}

const SUMS = `System(version: 1, name: "sums", grammar: [
  Integers(name: "number", vars: ["n", "m"]),
  Sort(name: "term", vars: ["e"], forms: [(form: "n"), (form: "loop"), (form: "e1 & e2", left: 10)]),
], judgments: [
  Judgment(name: "step", form: "e --> e'", outputs: ["e'"], rules: "
    Add    n & m --> (n + m)
    Loop   loop --> loop & 0
    Left   e1 & e2 --> e1' & e2    if e1 --> e1'
    Right  e1 & e2 --> e1 & e2'    if e2 --> e2'
  "),
  Judgment(name: "evaluation", form: "e ==> n", outputs: ["n"], trace: true, rules: "
    Done  n ==> n
    More  e ==> n    if e --> e',  e' ==> n
  "),
])`;

void test("the first load is under 2 MB compressed", () => {
  assert.ok(gzipSync(readFileSync(PAGE)).length < 2_000_000);
});

scenario("it opens on a derivation that folds, beside a coloured table", async (page) => {
  assert.deepEqual(await texts(page, "#verdict > *"), ["derivable", "verified", "_A = Nat"]);
  assert.deepEqual(await texts(page, ".figure .rule"), ["T-Var", "T-Abs", "T-Nat", "T-App"]);
  await page.locator(".role-metavariable").first().waitFor();
  await picture(page, "start");
  await page.getByRole("button", { name: "T-Abs" }).press("Enter");
  assert.deepEqual(await texts(page, ".figure .rule"), ["T-Abs", "T-Nat", "T-App"]);
  await page.keyboard.press("Enter");
  assert.equal(await page.locator(".figure .rule").count(), 4);
  assert.equal(await ask(page, "|- (\\x:Nat. x) true : _A"), "underivable");
  assert.deepEqual(await texts(page, ".fails .math"), ["⊢ true : Nat"]);
  await picture(page, "failure");
  assert.equal(await ask(page, "|- ("), "error");
});

scenario("every system of the menu opens, and every fourth example gets the program's verdict", async (page) => {
  // A goal that fits two judgments is first asked without one.
  const settled = page.locator("#verdict .badge:not(:text-is('error'))");
  for (const system of await texts(page, "#systems optgroup:not(:first-child) option")) {
    await page.evaluate(() => document.getElementById("verdict")?.replaceChildren());
    await page.selectOption("#systems", system);
    await settled.or(page.getByText("Write a judgment")).waitFor();
    assert.equal(await settled.count(), 1, `${system} needs an example, or a line in first-goals.json`);
    const source = existsSync(`../examples/${system}.ron`) ? resolve(`../examples/${system}.ron`) : system;
    const compare = async (shown: string): Promise<void> => {
      const judgment = await page.inputValue("#judgments");
      const words = [
        ...(judgment ? ["--judgment", judgment] : []),
        "--format",
        "json",
        "--",
        await page.inputValue("#goal"),
      ];
      assert.equal(
        shown,
        (JSON.parse(derive("--system", source, ...words)) as { verdict: string }).verdict,
        words.join(" "),
      );
    };
    await compare((await settled.textContent()) ?? "");
    assert.equal(await page.locator("#properties > pre").count(), 0, system);
    const examples = (await texts(page, "#examples option")).filter((_, at) => at % 4 === 1);
    for (const example of system.endsWith("-draft") ? [] : examples) {
      await verdictOf(page, () => page.selectOption("#examples", example));
      await compare((await settled.textContent()) ?? "");
    }
  }
});

scenario("goals of all three verdicts agree with the program", async (page) => {
  // Nothing decides a judgment without rules.
  const table = `System(version: 1, name: "t", extends: ["gtlc"], judgments: [Judgment(name: "odd", form: "T odd")])`;
  writeFileSync(join(folder, "t.ron"), table);
  await verdictOf(page, () => page.goto(link(table, "Int ~ Int")));
  const goals = { "Int ~ Bool": "underivable", "|- \\x:?. x x : _T": "derivable", "Int odd": "unknown" };
  for (const [goal, verdict] of Object.entries(goals)) {
    const reply = JSON.parse(derive("--system", "t.ron", "--format", "json", goal)) as { verdict: string };
    assert.deepEqual([await ask(page, goal), reply.verdict], [verdict, verdict], goal);
  }
});

scenario("an evaluation is stepped through, with a choice", async (page) => {
  assert.equal(await verdictOf(page, () => page.goto(link(SUMS, "(1 & 2) & (3 & 4) ==> _n"))), "derivable");
  assert.deepEqual(await texts(page, ".trace .math"), ["1 & 2 & (3 & 4)", "3 & (3 & 4)", "3 & 7", "10"]);
  await press(page, "Step through");
  await page.getByText("Choose one of 2 steps").waitFor();
  await press(page, "Add ⟶ 1 & 2 & 7");
  await press(page, "Back");
  await press(page, "Add ⟶ 1 & 2 & 7");
  await page.getByText("The next step").waitFor();
  await picture(page, "steps");
  await page.keyboard.press("Enter");
  await press(page, "Add ⟶ 10");
  await page.getByText("No rule applies").waitFor();
  assert.deepEqual(await texts(page, ".trace .math"), ["1 & 2 & (3 & 4)", "1 & 2 & 7", "3 & 7", "10"]);
});

scenario("a slip is marked and fixed, and edits survive a reload", async (page) => {
  assert.equal(await verdictOf(page, () => replace(page, "G |- n : Nat", "G |- n : Natt")), "error");
  assert.deepEqual(await page.locator(".cm-lintRange-error").textContent(), "Natt");
  await page.reload();
  assert.match((await page.locator("#reply pre").textContent()) ?? "", /Natt/);
  await page.locator(".cm-content").press("Control+Shift+M");
  await page.getByRole("button", { name: /Write Nat/ }).waitFor();
  await picture(page, "slip");
  assert.equal(await verdictOf(page, () => page.getByRole("button", { name: /Write Nat/ }).click()), "derivable");
  await page.locator(".role-metavariable", { hasText: /^e2$/ }).first().hover();
  await page.getByText("e is a metavariable of the sort term.").waitFor();
});

scenario("a test finds the fault that the program finds, and its exports are accepted", async (page) => {
  await saved(page, "Save file");
  await press(page, "stlc.properties.ron");
  await saved(page, "Save file");
  assert.match(derive("verify", "--system", "stlc.ron", await saved(page, "Save certificate")), /accepted/);
  await press(page, "Copy LaTeX");
  await page.getByText("is copied").waitFor();
  assert.equal(
    await clipboard(page),
    derive("--system", "stlc.ron", "--format", "latex", await page.inputValue("#goal")),
  );
  await press(page, "Test preservation");
  assert.equal(await page.locator("#properties .badge").textContent(), "refuted");
  const values = (report: string): string | undefined => /counterexample of size[^]*?\n\n/.exec(report)?.[0];
  const shown = values((await page.locator("#properties pre").textContent()) ?? "");
  assert.ok(shown);
  assert.equal(shown, values(derive("test", "--system", "stlc.ron", "--property", "preservation")));
  await page.locator("#properties pre").scrollIntoViewIfNeeded();
  await picture(page, "counterexample");
  assert.match(
    derive("verify", "--system", "stlc.ron", await saved(page, "Save certificate 1 of preservation")),
    /accepted/,
  );
});

scenario("a proof is the program's, and its certificate is accepted", async (page) => {
  await saved(page, "Save file");
  await press(page, "stlc.properties.ron");
  await saved(page, "Save file");
  for (const [property, result] of Object.entries({ preservation: "open", progress: "proved" })) {
    const item = page.locator("#properties li", { has: page.getByRole("button", { name: `Test ${property}` }) });
    await press(page, `Prove ${property}`);
    assert.equal(await item.locator(".badge").textContent(), result);
    const own = derive("prove", "--system", "stlc.ron", "--property", property, "--time", "90", "--format", "json");
    assert.equal((JSON.parse(own) as { result: string }).result, result);
  }
  await picture(page, "proof");
  const proof = page.locator("#properties pre", { hasText: "Theorem" });
  assert.ok(await proof.evaluate((own) => own.scrollWidth <= own.clientWidth), "the proof is cut off");
  assert.match(derive("verify", "--system", "stlc.ron", await saved(page, "Save certificate of progress")), /accepted/);
});

scenario("a long test shows progress, lets goals be asked, and stops", async (page) => {
  const endless = `Properties(version: 1, properties: [(name: "same", seconds: 100000, statement: "e = e")])`;
  await verdictOf(page, () => page.goto(link(SUMS, "1 & 2 --> _e", endless)));
  await press(page, "Test same");
  await page.getByText(/\d cases/).waitFor();
  assert.equal(await ask(page, "1 --> _e"), "underivable");
  await press(page, "Stop same");
  assert.equal(await page.locator("#properties .badge").textContent(), "stopped");
  await press(page, "Test same");
  await press(page, "Prove same");
  await page.getByText("proved", { exact: true }).waitFor();
  assert.deepEqual(await texts(page, "#properties .status button"), ["Test", "Prove"]);
});

const SAME = `Properties(version: 1, properties: [(name: "same", statement: "e = e")])`;

scenario("an edit drops the results at once", async (page) => {
  await verdictOf(page, () => page.goto(link(SUMS, "1 & 2 --> _e", SAME)));
  await press(page, "t.properties.ron");
  await press(page, "Prove same");
  await page.getByText("proved", { exact: true }).waitFor();
  // The pause after typing lasts as long as the clock stands.
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await page.locator(".cm-content").press("Enter");
  assert.deepEqual(await texts(page, "#properties .badge"), []);
  assert.equal(await page.locator("#properties[inert], #verdict.outdated").count(), 2);
  await page.clock.resume();
  await page.locator("#verdict:not(.outdated)").waitFor();
  await press(page, "Prove same");
  await page.getByText("proved", { exact: true }).waitFor();
});

scenario("edited properties are listed again, or their errors", async (page) => {
  await verdictOf(page, () => page.goto(link(SUMS, "1 & 2 --> _e", SAME)));
  await press(page, "t.properties.ron");
  await verdictOf(page, () => replace(page, "e = e", `e = loop"), (name: "other", statement: "n = n`));
  assert.deepEqual(await texts(page, "#properties li > code"), ["e = loop", "n = n"]);
  await press(page, "Test same");
  assert.equal(await page.locator("#properties .badge").textContent(), "refuted");
  await verdictOf(page, () => replace(page, "loop", "looop"));
  assert.match((await page.locator("#properties > pre").textContent()) ?? "", /`looop` is neither/);
});

scenario("a reply says when it is for an earlier goal", async (page) => {
  const shown = async (): Promise<unknown> => [
    await page.locator("#earlier").textContent(),
    await page.locator("#verdict.outdated, #reply.outdated").count(),
  ];
  for (const [goal, verdict] of Object.entries({ "|- 1 : Nat": "derivable", "|- (": "error" })) {
    assert.equal(await ask(page, goal), verdict);
    assert.deepEqual(await shown(), ["", 0]);
    await page.fill("#goal", "|- true : Nat");
    assert.deepEqual(await shown(), [`Press Enter to ask. This reply is for the earlier goal: ${goal}`, 2]);
    await picture(page, `earlier-${verdict}`);
    await page.fill("#goal", goal);
    assert.deepEqual(await shown(), ["", 0]);
  }
});

scenario("a crash of the worker loses no text", async (page) => {
  await verdictOf(page, () => replace(page, "A simply typed lambda calculus with", "My own calculus with"));
  // What the module does when it has no memory left.
  const trap = (): void => {
    TextDecoder.prototype.decode = () => {
      throw new WebAssembly.RuntimeError("unreachable");
    };
  };
  for (const worker of page.workers()) await worker.evaluate(trap);
  assert.equal(await ask(page, "|- 1 : _A"), "error");
  assert.match((await page.locator("#reply").textContent()) ?? "", /out of memory/);
  assert.equal(await ask(page, "|- 1 : _A"), "derivable");
  assert.match(await savedText(page), /My own calculus/);
});

scenario("a link holds the table and the goal, and replaces nobody's edits", async (page) => {
  await verdictOf(page, () => replace(page, "T-Nat", "T-Num"));
  await ask(page, "|- 7 : _A");
  await press(page, "Copy link");
  await page.getByText("is copied").waitFor();
  const address = await clipboard(page);
  await verdictOf(page, () => replace(page, "T-Num", "T-Int"));
  await verdictOf(page, () => page.goto(address));
  assert.deepEqual([await page.inputValue("#goal"), await texts(page, ".figure .rule")], ["|- 7 : _A", ["T-Num"]]);
  await choose(page, "stlc");
  assert.deepEqual(await texts(page, ".figure .rule"), ["T-Int"]);
  page.once("dialog", (dialog) => void dialog.accept());
  await verdictOf(page, () => press(page, "Reset"));
  assert.ok((await texts(page, ".figure .rule")).includes("T-Nat"));
  for (const bad of [address.slice(0, -40), link(" ".repeat(5_000_000), "")]) {
    await page.evaluate(() => document.getElementById("notice")?.replaceChildren());
    await page.goto(bad);
    await page.getByText("This link cannot be read").waitFor();
  }
});

scenario("text from a link stays text", async (page) => {
  const markup = "<img/src=x/onerror=alert(1)>";
  const table = SUMS.replace("Add  ", `${markup}  `).replace('name: "step"', `name: "step", about: "${markup}"`);
  const properties = `Properties(version: 1, properties: [(name: "p", about: "${markup}", statement: "e = e")])`;
  await verdictOf(page, () => page.goto(link(table, "1 & 2 --> _e", properties, markup)));
  assert.deepEqual([await texts(page, ".figure .rule"), await texts(page, ".about")], [[markup], [markup]]);
  assert.equal(await ask(page, markup), "error");
  assert.equal(await page.locator("body img:not(.cm-widgetBuffer)").count(), 0);
});

scenario("files are opened with their parts, and saved", async (page) => {
  const whole = `System(version: 1, name: "whole", extends: ["lib/sums.ron"])\n`;
  const paths = Object.entries({ "sums.ron": SUMS.replaceAll("\n", "\r\n"), "whole.ron": whole }).map(
    ([name, text]) => {
      writeFileSync(join(folder, name), text);
      return join(folder, name);
    },
  );
  await page.setInputFiles("#chooser", paths);
  await page.getByText("Write a judgment").waitFor();
  assert.deepEqual(await texts(page, "#tabs button"), ["whole.ron", "whole.properties.ron", "lib/sums.ron"]);
  assert.equal(await ask(page, "1 & 2 ==> 3"), "derivable");
  assert.equal(await savedText(page), whole);
});

scenario("a deep derivation is shown in part", async (page) => {
  assert.equal(await ask(page, `|- ${"\\x:Nat. ".repeat(300)}x : _A`), "derivable");
  await press(page, "Unfold all");
  assert.ok((await page.locator(".inference").count()) > 90);
});

scenario(
  "on a dark, narrow screen it fits, and the keyboard reaches all of it",
  async (page) => {
    await page.locator(".role-metavariable").first().waitFor();
    await picture(page, "narrow");
    const [width, ground] = await page.evaluate(() => [
      document.documentElement.scrollWidth,
      getComputedStyle(document.body).backgroundColor,
    ]);
    assert.deepEqual([width, ground], [375, "rgb(20, 24, 29)"]);
    const reached: string[] = [];
    for (let count = 0; count < 60; count++) {
      await page.keyboard.press("Tab");
      reached.push(
        await page.evaluate(
          () =>
            document.activeElement?.ariaLabel ??
            (document.activeElement?.id || document.activeElement?.textContent) ??
            "",
        ),
      );
    }
    for (const name of ["System", "link", "goal", "T-App", "Save LaTeX", "Test progress", "stlc.ron"])
      assert.ok(reached.includes(name), name);
    assert.ok(reached.lastIndexOf("System") > reached.indexOf("Test progress"), "the editor keeps the focus");
  },
  { viewport: { width: 375, height: 800 }, colorScheme: "dark" },
);

scenario("it works from a plain web server too", async (page) => {
  const server = createServer((_, response) => response.setHeader("Content-Type", "text/html").end(readFileSync(PAGE)));
  await new Promise<void>((done) => server.listen(0, "127.0.0.1", done));
  try {
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/index.html`);
    assert.equal(await page.locator("#verdict .badge").textContent(), "derivable");
  } finally {
    server.close().closeAllConnections();
  }
});
