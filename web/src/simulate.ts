// A theory over time: the timeline, the state as a graph, the next input, and what the step changed.

import type { Frame, Timeline, Walk } from "./api";
import type { Bench, Panel } from "./bench";
import { button, type Child, field, fill, form, formula, h, plural } from "./dom";
import { InputForm } from "./inputs";
import { errorsOf, pictureOf, tablesOf } from "./results";
import { factButton, factList, type Subject, WhyView } from "./why";

export class Simulator implements Panel {
  private readonly inputs = new InputForm();
  private readonly why: WhyView;
  private readonly trouble = h("div");
  private readonly track = h("ol", { className: "timeline", ariaLabel: "Timeline" });
  private readonly undoButton = button("Undo", () => this.undo());
  private readonly replaceButton = button("Replace step", () => this.step(-1), {
    title: "Take this input in place of the one that led to this state",
  });
  private readonly graph = h("div");
  private readonly sought = formula({ type: "search", placeholder: "an element" });
  private readonly finder = form(() => this.find(), field("Find", this.sought, "grows"), h("button", {}, "Find"));
  private readonly changes = h("div", { className: "changes", ariaLive: "polite" });
  private readonly tables = h("details", { className: "state" });
  private readonly body = h("div", { hidden: true });
  readonly element = h("div", {}, this.trouble, this.body);
  private timeline: Timeline | null = null;
  private isOutdated = true;
  private pickedEdge = "";
  /** The element whose neighbourhood is drawn, in place of what changed. */
  private focus: string | null = null;

  constructor(private readonly bench: Bench) {
    this.why = new WhyView(bench, "why in the timeline");
    this.finder.className = "finder";
    fill(
      this.body,
      h("div", { className: "track" }, this.track, this.undoButton),
      this.finder,
      this.graph,
      form(
        () => this.step(0),
        this.inputs.element,
        h("div", { className: "actions" }, h("button", { className: "primary" }, "Take step"), this.replaceButton),
      ),
      this.changes,
      this.why.element,
      this.tables,
    );
  }

  show(): void {
    if (this.isOutdated) this.submit();
  }

  outdate(): void {
    this.isOutdated = true;
  }

  submit(): void {
    const { walk, at } = this.bench.project.choices;
    this.travel(walk, at, false);
  }

  /** Puts steps after the state that is shown, or `back` states before it, in place of all that followed there. */
  play(inputs: string[], back = 0): void {
    const { start, steps } = this.bench.project.walkSoFar();
    const all = [...steps.slice(0, steps.length + back), ...inputs.map((input) => ({ input, outcome: 0 }))];
    this.travel({ start, steps: all }, all.length, true);
  }

  private step(back: number): void {
    if (this.inputs.step.reportValidity()) this.play([this.inputs.step.value.trim()], back);
  }

  private nodeCalled(name: string): SVGElement | undefined {
    const nodes = [...this.graph.querySelectorAll<SVGElement>("[data-node]")];
    return nodes.find((node) => node.dataset.node === name || node.querySelector("text")?.textContent === name);
  }

  /** Shows an element and says why it is as it is. Where the graph is only a part, it is drawn again around the element. */
  private async find(): Promise<void> {
    const { walk, at } = this.bench.project.choices;
    const name = this.sought.value.trim();
    const isWhole = this.focus === null && !this.timeline?.frames[at]?.leftOut;
    if (!isWhole || (name && !this.nodeCalled(name))) await this.travel(walk, at, false, name || null);
    const node = this.nodeCalled(name);
    node?.scrollIntoView({ block: "nearest", inline: "center" });
    if (node) this.explain({ atom: null, element: node.dataset.node ?? name });
  }

  private undo(): void {
    const { start, steps } = this.bench.project.choices.walk;
    this.travel({ start, steps: steps.slice(0, -1) }, steps.length - 1, false);
  }

  /** A new step that cannot be taken is dropped. One that an edit has broken stays, to work again after the next. */
  private async travel(walk: Walk, at: number, isNew: boolean, focus = this.focus): Promise<void> {
    const { runner, project } = this.bench;
    const wasOutdated = this.isOutdated;
    this.isOutdated = false;
    const answer = await runner.run("simulate", project.request({ kind: "simulate", focus }, walk));
    if (!answer) return;
    if (focus !== null && "undrawable" in answer && answer.undrawable) {
      // An element that an edit has removed is given up. One that was just typed gets the error.
      if (focus === this.focus) return this.travel(walk, at, isNew, null);
      fill(this.trouble, errorsOf([{ severity: "error", message: answer.undrawable }], this.bench));
      return;
    }
    const errors = "errors" in answer ? answer.errors : answer.stuck;
    fill(this.trouble, errors && errorsOf(errors, this.bench));
    if ("errors" in answer || (errors && isNew)) {
      this.isOutdated ||= wasOutdated;
      this.body.classList.toggle("outdated", this.isOutdated);
      return;
    }
    this.timeline = answer;
    this.focus = focus;
    this.body.hidden = false;
    this.body.classList.remove("outdated");
    this.inputs.offer(answer.inputs);
    const isSameWalk = walk === project.choices.walk;
    project.choose({ walk });
    this.visit(Math.min(at, answer.frames.length - 1), isSameWalk);
  }

  /** An open explanation follows: the same atom after an edit, and the same element in another state. */
  private visit(at: number, isSameState = false): void {
    this.bench.project.choose({ at });
    const { subject } = this.why;
    if (subject && isSameState) this.explain(subject);
    else if (subject?.element) this.explain({ atom: null, element: subject.element });
    else this.why.clear();
    this.draw();
  }

  private async explain(subject: Subject, isAskedFor = false): Promise<void> {
    const asked = this.why.ask(subject, this.bench.project.walkSoFar());
    this.markPicked();
    await asked;
    if (isAskedFor) this.why.element.firstElementChild?.scrollIntoView({ block: "nearest" });
  }

  private draw(): void {
    const { walk, at } = this.bench.project.choices;
    const { timeline } = this;
    const frame = timeline?.frames[at];
    if (!timeline || !frame) return;
    const stop = (label: string, nth: number) => {
      const properties = { ariaCurrent: nth === at ? "step" : null, disabled: nth >= timeline.frames.length };
      return h(
        "li",
        {},
        button(label, () => this.visit(nth), properties),
      );
    };
    const offersScript = walk.steps.length === 0 && timeline.script.length > 0;
    fill(
      this.track,
      ["Start", ...walk.steps.map(({ input }) => input)].map(stop),
      offersScript &&
        h(
          "li",
          {},
          button("Take the structure's own steps", () => this.play(timeline.script), { className: "link" }),
        ),
    );
    this.undoButton.disabled = walk.steps.length === 0;
    this.replaceButton.disabled = at === 0;
    const picture = pictureOf(frame.picture);
    const hint = picture ? "Pick an edge to fill in the input, or a node to read why." : timeline.undrawable;
    const notes = [frame.leftOut, hint].map((note) => note && h("p", { className: "quiet" }, note));
    fill(this.graph, picture && this.interactive(picture), notes);
    this.finder.hidden = !picture;
    this.markPicked();
    fill(this.changes, frame.outcomes > 1 && this.outcomeChooser(frame, walk, at), at > 0 && this.changesOf(frame));
    fill(this.tables, h("summary", {}, "The state as tables"), tablesOf(frame.tables));
    this.tables.open ||= !picture;
  }

  private outcomeChooser({ outcomes, hasMoreOutcomes }: Frame, walk: Walk, at: number): Child {
    const total = `${outcomes}${hasMoreOutcomes ? " or more" : ""}`;
    const select = h(
      "select",
      {},
      Array.from({ length: outcomes }, (_, nth) => h("option", {}, `${nth + 1} of ${total}`)),
    );
    select.selectedIndex = Math.min(walk.steps[at - 1]?.outcome ?? walk.start, outcomes - 1);
    select.onchange = () => {
      const outcome = select.selectedIndex;
      const steps = walk.steps.map((step, nth) => (nth === at - 1 ? { ...step, outcome } : step));
      this.travel({ start: at === 0 ? outcome : walk.start, steps }, at, false);
    };
    return field(at === 0 ? "Time can start in several states" : "This step has several outcomes", select);
  }

  private changesOf({ changes, changeCount }: Frame): Child {
    const ask = (atom: string) => () => this.explain({ atom, element: null }, true);
    return [
      h("h3", {}, changeCount === 0 ? "The step changed nothing" : "What the step changed"),
      factList(
        changes.map((fact) => factButton(fact, `${fact.holds ? "+" : "−"} ${fact.atom}`, ask(fact.atom))),
        7,
      ),
      changeCount > changes.length &&
        h("p", { className: "quiet" }, `And ${plural(changeCount - changes.length, "more change")}.`),
    ];
  }

  private interactive(picture: HTMLElement): HTMLElement {
    for (const part of picture.querySelectorAll<SVGElement>("[data-node], [data-from]")) {
      const { node, from = "", to = "" } = part.dataset;
      const pick = () => {
        if (node !== undefined) this.explain({ atom: null, element: node }, true);
        else if (this.inputs.takeEdge(from, to)) this.pickedEdge = JSON.stringify([from, to]);
        this.markPicked();
      };
      const name = node === undefined ? `Edge from ${from} to ${to} ${part.textContent}` : `Node ${node}`;
      const styles = [...part.classList].slice(1);
      Object.assign(part, {
        role: "button",
        tabIndex: 0,
        ariaLabel: [name.trim(), ...styles].join(", "),
        onclick: pick,
      });
      part.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        pick();
      };
      // A line is too thin to hit, so a wide clear one lies under it.
      const halo = part.querySelector("path")?.cloneNode() as SVGElement | undefined;
      halo?.classList.add("halo");
      part.prepend(halo ?? "");
    }
    return picture;
  }

  private markPicked(): void {
    for (const part of this.graph.querySelectorAll<SVGElement>("[role=button]")) {
      const { node, from, to } = part.dataset;
      const isPicked =
        node === undefined ? JSON.stringify([from, to]) === this.pickedEdge : node === this.why.subject?.element;
      part.ariaPressed = `${isPicked}`;
    }
  }
}
