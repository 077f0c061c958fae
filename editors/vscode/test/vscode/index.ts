// The packaged extension in real VS Code. Screenshots go to dist/screenshots.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import { type Setup, Workbench } from "./workbench";

const example = (name: string): string => readFileSync(join("../../examples", name), "utf8");
const SURVEILLANCE = example("surveillance.tol");
const MISSING_SERVER = JSON.stringify({ "tol.serverPath": "tools/no-tolc" });

const AIRLOCK = example("airlock.tol");

/** The line, counted from 1, on which `text` stands in a model. */
function lineOf(text: string, model = SURVEILLANCE): number {
  const index = model.split("\n").findIndex((line) => line.includes(text));
  assert.notEqual(index, -1);
  return index + 1;
}

type Step = (name: string, body: () => Promise<void>) => Promise<void>;

/** Starts VS Code. Each step leaves a screenshot, and the steps after a failed one are skipped. */
async function start(context: TestContext, setup: Setup): Promise<[Workbench, Step]> {
  const code = await Workbench.launch(setup);
  context.after(code.close);
  let failed = false;
  const step: Step = (name, body) =>
    context.test(name, { skip: failed }, async () => {
      failed = true;
      await body().finally(() => code.screenshot(name.replaceAll(/\W+/g, "-")));
      failed = false;
    });
  return [code, step];
}

test("a modelling session", async (context) => {
  const files = {
    "surveillance.tol": SURVEILLANCE,
    "large.tol": example("patrol.tol").replace("const N = 2", "const N = 12"),
    "closed.tol": example("toy.tol").replace("_ => b", "_ => c"),
  };
  const [code, step] = await start(context, { files, trusted: true });
  const { page, view } = code;
  const lines = page.locator(".view-line");
  const state = (name: string): ReturnType<typeof view.locator> => view.getByRole("button", { name: `State ${name}` });

  await step("the bundled server starts", async () => {
    await code.open("surveillance.tol");
    await page.getByLabel("tolc is running").first().waitFor();
    await code.see("1,936", page.locator(".codelens-decoration"));
    await code.seeProblems(0, 0);
  });

  await step("a hover shows the tolerance", async () => {
    await code.goTo(lineOf("controller f1"), 13);
    await code.showHover();
    await code.see(/f1 survives 2 of 2 declared faults[^]*1,936[^]*Forbidden/, code.hover);
  });

  await step("a bad action gives a diagnostic", async () => {
    await code.goTo(lineOf("(2, 5) =>"), 23);
    await page.keyboard.type(", m(2)");
    await page.locator(".squiggly-error").first().waitFor({ state: "attached" });
    await code.goTo(lineOf("(2, 5) =>"), 26);
    await code.showHover();
    await code.see(/breaks `Safe` in 5 steps[^]*step 5 of 5/, code.hover);
  });

  await step("the quick fix removes it", async () => {
    await page.keyboard.press("Escape");
    await code.quickFix("Restrict");
    await code.seeProblems(0, 0);
    await code.see(/\(2,\s5\)\s=>\sm\(1\),\sm\(3\)(?!,)/, lines);
  });

  await step("a click in the graph reveals the source", async () => {
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.command("Tol: Show Tolerance View");
    await code.see("1,936", view.locator("#summary"));
    assert.equal(await view.locator("#graph .state").count(), 20);
    assert.equal(await view.locator("#graph .state.unsafe").count(), 4);
    await view.getByLabel("Controller").selectOption("f2");
    await code.see("1,928", view.locator("#summary"));
    await view.getByRole("button", { name: "Edge (2, 5) -m(3)-> (3, 2)" }).locator("text").click();
    await code.seeCursorOn(lineOf("on m(i)"));
    await state("(1, 4)").click();
    await code.seeCursorOn(lineOf("(1, 4) =>"));
    await code.see("(1, 4)", view.locator("#details h2"));
    await view.getByLabel("Forbidden by").selectOption("m(2)");
    await view.getByLabel("Edge (1, 4) -m(2)-> (2, 2), forbidden").waitFor({ state: "attached" });
    assert.equal(await view.locator("#graph .edge.forbidden").count(), 4);
  });

  await step("a list of states opens, and so do the disabled actions", async () => {
    const rows = view.locator("#details tr");
    await view.getByRole("button", { name: "3 disabled actions" }).click();
    await code.see("m(5)", rows);
    await rows.getByRole("button", { name: "+13 more" }).first().click();
    await rows.getByRole("button", { name: "(5, 4)" }).waitFor();
  });

  await step("a hover on a state leads with what is survived", async () => {
    await code.goTo(lineOf("(1, 4) =>"), 4);
    await code.showHover();
    await code.see(/From state \(1, 4\), f2 survives every fault except/, code.hover);
  });

  await step("a run is listed beside the graph", async () => {
    await page.keyboard.press("Escape");
    await view.getByRole("combobox", { name: "Counterexample" }).selectOption("Under Jump");
    await code.see(/m\(2\)↯ fault.*srv: 4 → 2/, view.locator("#run li.fault"));
    await view.getByLabel("Changes of").selectOption("ego");
    assert.equal(await view.locator("#run ol > li").count(), 2);
    await view.locator("#run li.fault").getByRole("button").click();
    await code.seeCursorOn(lineOf("(1, 4) -m(2)-> (2, 2)"));
    await view.locator("#graph .edge.step").waitFor({ state: "attached" });
  });

  await step("the picture zooms", async () => {
    const width = async (): Promise<number> => (await state("(2, 2)").boundingBox())?.width ?? NaN;
    const before = await width();
    await view.getByRole("button", { name: "Zoom in" }).click();
    assert.ok((await width()) > before);
  });

  await step("the view follows the theme", async () => {
    const fill = (): Promise<string> =>
      state("(1, 3)")
        .locator(".shape")
        .evaluate((shape) => getComputedStyle(shape).fill);
    const dark = await fill();
    await code.command("Preferences: Toggle between Light/Dark Themes");
    await view.locator("body.vscode-light").waitFor();
    assert.notEqual(await fill(), dark);
  });

  await step("the view follows edits", async () => {
    await code.goTo(lineOf("(1, 4) =>"), 17);
    await page.keyboard.press("Shift+End");
    await page.keyboard.type(",,");
    await code.see("out of date", view.locator("#problem"));
    await page.keyboard.press("Backspace");
    await page.keyboard.press("Backspace");
    await code.see("1,932", view.locator("#summary"));
    await code.see("(2, 2)", view.locator("#details h2"));
  });

  await step("a diagnostic's code opens its section of the manual", async () => {
    await code.command("View: Close Editors in Other Groups");
    await code.goTo(lineOf("== 1928"), 14);
    await code.showHover();
    await code.hover.locator("a.code-link").first().click();
    await view.locator("#assertion").evaluate(
      (heading) =>
        new Promise((resolve, reject) => {
          new IntersectionObserver((entries) => {
            if (entries.some((entry) => entry.isIntersecting)) resolve(true);
          }).observe(heading);
          setTimeout(reject, 30_000, new Error("The preview did not scroll to the section."));
        }),
    );
    await page.locator(".tab", { hasText: "Preview" }).getByRole("button", { name: "Close" }).click();
  });

  await step("a large model opens on its faults, and its states expand on click", async () => {
    await code.command("View: Show Explorer");
    await code.open("large.tol");
    await code.command("Tol: Show Tolerance View");
    await code.see(/Wild.*survived/, view.locator("#faults tr"));
    await code.see("Safe and ego <= 2", view.locator("#details tr"));
    await view.getByRole("tab", { name: "States" }).click();
    await code.see("of ≈6.87·10¹¹ states", view.locator("#summary"));
    await view.getByRole("checkbox", { name: "Disabled" }).check();
    await view.locator("#graph .edge.disabled").first().waitFor({ state: "attached" });
    const drawn = view.locator("#graph .state");
    const before = await drawn.count();
    await view.getByRole("button", { name: "click to expand" }).first().press("Enter");
    await drawn.nth(before).waitFor({ state: "attached" });
  });

  await step("a new model works unsaved, and after a restart", async () => {
    await code.command("View: Focus First Editor Group");
    await code.command("Tol: New Model");
    await code.see("eager", view.getByLabel("Controller"));
    await code.command("Tol: Restart Server");
    await code.see("eager survives 0 of 2", view.locator("#summary"));
    await view.getByLabel("Controller").selectOption("careful");
    await code.see("careful survives 1 of 2", view.locator("#summary"));
  });

  await step("the build task reports a file that is not open", async () => {
    await code.command("Tasks: Run Build Task");
    await code.pick("tolc: check");
    // The terminal draws only the rows in view, and the first error scrolls out of it.
    await code.see("Terminal will be reused", page.locator(".xterm-rows"));
    await code.command("Terminal: Scroll to Top");
    await code.see("unknown-name", page.locator(".xterm-rows"));
    await code.command("View: Focus Problems");
    await code.see("closed.tol", page.locator(".markers-panel .monaco-list-row"));
  });
});

test("a review of faults", async (context) => {
  const files = {
    "airlock.tol": AIRLOCK,
    "abp.tol": example("alternating_bit.tol"),
    "empty.tol": "",
  };
  const [code, step] = await start(context, { files, trusted: true });
  const { page, view } = code;

  await step("a hover on a component gives its own tolerance", async () => {
    await code.open("airlock.tol");
    await code.see("survives 2 of 2", page.locator(".codelens-decoration"));
    await code.goTo(lineOf("component Door", AIRLOCK), 14);
    await code.showHover();
    await code.see(/survives every wrong edge of Door\[inner\] except/, code.hover);
  });

  await step("a fatal fault leads to its run and its component", async () => {
    await page.keyboard.press("Escape");
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.command("Tol: Show Tolerance View");
    await view.getByRole("tab", { name: "Faults" }).click();
    await code.see("keeps Sealed under each of 2 faults", view.locator("#faults h2"));
    await view.getByLabel("Sees only actions").check();
    await code.see("loses Sealed to each of 2 faults", view.locator("#faults h2"));
    await view.getByRole("button", { name: "Sticks(outer)" }).click();
    await code.seeCursorOn(lineOf("perturbation Sticks", AIRLOCK));
    await code.see("close(outer)↯ fault", view.locator("#run li.fault"));
    await view.getByLabel("Edge ajar -close(outer)-> ajar, forbidden").waitFor({ state: "attached" });
  });

  await step("a hover on a perturbation says who survives it", async () => {
    await code.goTo(lineOf("perturbation Sticks", AIRLOCK), 16);
    await code.showHover();
    await code.see(/Sticks is survived by watching, but not by[^]*margin 1/, code.hover);
  });

  // Its screenshot is the README's picture.
  await step("overview", async () => {
    await page.keyboard.press("Escape");
    await code.goTo(lineOf("ajar -close", AIRLOCK), 6);
    await code.showHover();
    await code.see("Door[inner]", code.hover);
  });

  await step("the picture is exported", async () => {
    await page.keyboard.press("Escape");
    await view.getByRole("button", { name: "Export" }).click();
    await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    await code.command("View: Show Explorer");
    await page.getByRole("treeitem", { name: "airlock.svg", exact: true }).waitFor();
    assert.match(readFileSync(join(code.folder, "airlock.svg"), "utf8"), /^<svg[^]*>ajar<\/text>/);
  });

  await step("a lasso sets off its loop", async () => {
    await code.command("View: Focus First Editor Group");
    await code.open("abp.tol");
    await code.see("protocol", view.getByLabel("Controller"));
    await view.getByRole("tab", { name: "Faults" }).click();
    await code.see(/LostData.*fatal if endless/, view.locator("#faults tr"));
    await code.see("send", view.locator("#run li.looping.fault"));
  });

  await step("an empty file offers the starter, whose frontier is plotted", async () => {
    await code.command("View: Focus First Editor Group");
    await code.open("empty.tol");
    await code.seeProblems(1, 0);
    await code.quickFix("Start with a small example");
    await code.see("eager", view.getByLabel("Controller"));
    await view.getByRole("tab", { name: "Frontier" }).click();
    await code.see(/Surge & Backflow.*80%/, view.locator("#details tr"));
    assert.equal(await view.locator("#graph .point").count(), 2);
  });
});

test("a missing server", async (context) => {
  const files = { "toy.tol": example("toy.tol"), ".vscode/settings.json": MISSING_SERVER };
  const [code, step] = await start(context, { files, trusted: true });
  await step("the message says what to do", async () => {
    await code.open("toy.tol");
    await code.see(/no-tolc.*Correct the setting/, code.page.locator(".notification-list-item"));
    await code.page.getByLabel("tolc is stopped").first().waitFor();
  });
});

test("an untrusted workspace", async (context) => {
  const files = { "toy.tol": example("toy.tol"), ".vscode/settings.json": MISSING_SERVER };
  const [code, step] = await start(context, { files, trusted: false });
  await step("its server path is ignored", async () => {
    await code.open("toy.tol");
    await code.seeStatus("Restricted Mode");
    await code.see("29", code.page.locator(".codelens-decoration"));
  });
});
