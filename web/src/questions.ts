// The panels that are a form and its answer.

import type { Report, ReportQuestion, Walk } from "./api";
import type { Bench, Panel } from "./bench";
import { button, type Child, checkbox, field, fill, form, formula, h, split } from "./dom";
import { errorsOf, linked, pictureOf, tablesOf } from "./results";
import { WhyView } from "./why";

/** Makes controls whose values a reload keeps. */
class Fields {
  constructor(private readonly bench: Bench) {}

  private kept<C extends HTMLInputElement | HTMLTextAreaElement>(name: string, control: C): C {
    const { project } = this.bench;
    const property = control.type === "checkbox" ? "checked" : "value";
    if (name in project.choices.fields) Object.assign(control, { [property]: project.choices.fields[name] });
    control.oninput = () =>
      project.choose({ fields: { ...project.choices.fields, [name]: (control as HTMLInputElement)[property] } });
    return control;
  }

  text(name: string, placeholder: string, required = false): HTMLInputElement {
    return this.kept(name, formula({ placeholder, required }));
  }

  lines(name: string, placeholder: string, rows = 3, value = ""): HTMLTextAreaElement {
    return this.kept(name, h("textarea", { className: "formula", rows, spellcheck: false, placeholder, value }));
  }

  number(name: string, properties: Partial<HTMLInputElement>): HTMLInputElement {
    return this.kept(name, h("input", { type: "number", ...properties }));
  }

  flag(name: string): HTMLInputElement {
    return this.kept(name, h("input", { type: "checkbox" }));
  }
}

/** The timeline's way to its state, unless that is just the start. */
function chosenWalk(bench: Bench): Walk | null {
  const walk = bench.project.walkSoFar();
  return bench.isOverTime() && (walk.steps.length > 0 || walk.start > 0) ? walk : null;
}

function formPanel(
  bench: Bench,
  verb: string,
  controls: Child,
  result: HTMLElement,
  followsTimeline: boolean,
  ask: (walk: Walk | null) => void,
): Panel {
  const context = h("p", { className: "quiet" });
  const walk = () => (followsTimeline ? chosenWalk(bench) : null);
  let askedAbout = "null";
  const submit = () => {
    askedAbout = JSON.stringify(walk());
    result.classList.remove("outdated");
    ask(walk());
  };
  const question = form(submit, controls, h("button", { className: "primary" }, verb));
  const outdate = () => result.classList.toggle("outdated", result.childElementCount > 0);
  const show = () => {
    const steps = walk()?.steps.map((step) => step.input);
    fill(context, steps && ["In the timeline's state, after: ", h("code", {}, steps.join(", ") || "the chosen start")]);
    if (askedAbout !== JSON.stringify(walk())) outdate();
  };
  return { element: h("div", {}, question, context, result), show, outdate, submit: () => question.requestSubmit() };
}

function reportPanel(
  bench: Bench,
  verb: string,
  controls: Child,
  followsTimeline: boolean,
  question: () => ReportQuestion,
): Panel {
  const result = h("div", { className: "result" });
  const ask = async (question: ReportQuestion, walk: Walk | null) => {
    fill(result);
    const answer = await bench.runner.run(verb, bench.project.request(question, walk));
    if (!answer) return;
    const steps = question.kind === "expand" ? question.steps : null;
    const explain = () => ask({ kind: "explain", steps }, walk);
    fill(result, "errors" in answer ? errorsOf(answer.errors, bench) : reportOf(answer, bench, explain));
  };
  return formPanel(bench, verb, controls, result, followsTimeline, (walk) => ask(question(), walk));
}

function sectionOf(
  { title, text, pictures, tables, steps }: Report["sections"][number],
  bench: Bench,
  foldsTables: boolean,
): Child {
  const drawn = pictures.flatMap((svg, nth) => {
    const picture = pictureOf(svg);
    return picture
      ? [[pictures.length > 1 && h("p", { className: "quiet" }, `State ${nth + 1} of ${pictures.length}`), picture]]
      : [];
  });
  const play = steps.length > 0 && button("Show on the timeline", () => bench.play(steps), { className: "link" });
  return h(
    "section",
    {},
    title && h("h3", {}, title, play),
    drawn,
    text && h("pre", {}, linked(text, bench)),
    foldsTables && drawn.length > 0
      ? h("details", {}, h("summary", {}, "As tables"), tablesOf(tables))
      : tablesOf(tables),
  );
}

function reportOf({ verdict, summary, sections }: Report, bench: Bench, explain: () => void): Child {
  // In a counterexample, the step is what matters, and the first state's tables would push it out of sight.
  const isCounterexample = verdict === "no";
  return [
    h("p", { className: `verdict ${verdict}`, role: "status" }, summary),
    verdict === "noModel" && button("Explain why", explain),
    sections.map((section) => sectionOf(section, bench, isCounterexample)),
  ];
}

export function expandPanel(bench: Bench): Panel {
  const fields = new Fields(bench);
  const most = fields.number("most", { value: "1", min: "1", max: "100", required: true });
  const steps = fields.number("expandSteps", { min: "0" });
  const show = fields.text("show", "all symbols");
  const cost = fields.text("cost", "a term");
  const controls = [
    field("Models", most),
    field("Steps", steps, "over-time"),
    field("Show", show, "grows"),
    field("Minimize", cost, "grows"),
  ];
  return reportPanel(bench, "Expand", controls, false, () => ({
    kind: "expand",
    most: most.valueAsNumber,
    show: split(show.value, /[\s,]/),
    minimize: cost.value.trim() || null,
    steps: steps.value && bench.isOverTime() ? steps.valueAsNumber : null,
  }));
}

export function queryPanel(bench: Bench): Panel {
  const fields = new Fields(bench);
  const text = fields.text("query", "{x : P(x)}, a sentence or a term", true);
  const possible = fields.flag("possible");
  const controls = [field("Query", text, "wide"), checkbox("What holds in some model", possible)];
  return reportPanel(bench, "Ask", controls, true, () => ({
    kind: "query",
    text: text.value,
    possible: possible.checked,
  }));
}

export function verifyPanel(bench: Bench): Panel {
  const fields = new Fields(bench);
  const invariants = fields.lines("invariants", "A theory's name or a formula on each line");
  const wellDefined = fields.flag("wellDefined");
  const controls = [field("Invariants", invariants, "wide"), checkbox("That the theory is well defined", wellDefined)];
  return reportPanel(bench, "Verify", controls, false, () => ({
    kind: "verify",
    invariants: split(invariants.value, "\n"),
    wellDefined: wellDefined.checked,
  }));
}

export function testPanel(bench: Bench): Panel {
  const fields = new Fields(bench);
  const script = fields.lines(
    "script",
    ":test NAME, steps, and :expect SENTENCE, a line each",
    10,
    bench.project.script,
  );
  const open = fields.text("open", "types that steps may add to");
  const controls = [field("Tests", script, "wide"), field("Open types", open, "grows")];
  return reportPanel(bench, "Run tests", controls, false, () => ({
    kind: "test",
    script: script.value,
    open: split(open.value, /[\s,]/),
  }));
}

export function planPanel(bench: Bench): Panel {
  const fields = new Fields(bench);
  const goal = fields.text("goal", "What must hold after the last step", true);
  const steps = fields.number("planSteps", { value: "1", min: "0", required: true });
  const cost = fields.text("planCost", "a term");
  const all = fields.flag("allPlans");
  const controls = [
    field("Goal", goal, "wide"),
    field("Steps at most", steps),
    field("Minimize", cost, "grows"),
    checkbox("All plans", all),
  ];
  return reportPanel(bench, "Plan", controls, true, () => ({
    kind: "plan",
    goal: goal.value,
    steps: steps.valueAsNumber,
    all: all.checked,
    minimize: cost.value.trim() || null,
  }));
}

export function whyPanel(bench: Bench): Panel {
  const atom = new Fields(bench).text("atom", "P(a, b)", true);
  const view = new WhyView(bench, "Why");
  const ask = (walk: Walk | null) => view.ask({ atom: atom.value, element: null }, walk);
  return formPanel(bench, "Ask why", field("Atom", atom, "grows"), view.element, true, ask);
}
