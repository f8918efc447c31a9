// Why an atom is true or false, as a tree whose rules lead into the editor.

import type { Fact, Reason, Walk, Why } from "./api";
import type { Bench } from "./bench";
import { button, type Child, fill, h } from "./dom";
import { errorsOf } from "./results";

/** Deeper reasons start folded. */
const OPEN_LEVELS = 3;

/** With an element and no atom, the server picks the likeliest atom about it. */
export interface Subject {
  atom: string | null;
  element: string | null;
}

export function factButton({ atom, holds }: Fact, label: string, onclick: () => void): HTMLButtonElement {
  return button(label, onclick, { className: `fact ${holds}`, title: `Why is ${atom} ${holds}?` });
}

export class WhyView {
  readonly element = h("div", { className: "result why" });
  subject: Subject | null = null;

  constructor(
    private readonly bench: Bench,
    private readonly lane: string,
  ) {}

  clear(): void {
    this.subject = null;
    this.bench.runner.cancel(this.lane);
    fill(this.element);
  }

  async ask(subject: Subject, walk: Walk | null): Promise<void> {
    this.subject = subject;
    const answer = await this.bench.runner.run(
      this.lane,
      this.bench.project.request({ kind: "why", ...subject }, walk),
    );
    if (answer)
      fill(this.element, "errors" in answer ? errorsOf(answer.errors, this.bench) : this.draw(answer, subject, walk));
  }

  private draw({ facts, atom, reason }: Why, { element }: Subject, walk: Walk | null): Child {
    const offer = (fact: Fact) => {
      const choice = factButton(fact, `${fact.holds ? "" : "~"}${fact.atom}`, () =>
        this.ask({ atom: fact.atom, element }, walk),
      );
      choice.ariaPressed = `${fact.atom === atom}`;
      return choice;
    };
    return [
      h("h3", {}, element === null ? "Why" : `Why, about ${element}`),
      h("div", { className: "facts" }, facts.map(offer)),
      reason
        ? h("ul", { className: "reasons" }, this.branch(reason, 0))
        : h("p", { className: "quiet" }, "No atom is about it."),
    ];
  }

  private branch({ text, place, reasons }: Reason, level: number): HTMLElement {
    const source = place && this.bench.project.has(place.file) && place;
    const line = [
      text,
      " ",
      source && button(`${source.file}:${source.line}`, () => this.bench.reveal(source), { className: "link" }),
    ];
    if (reasons.length === 0) return h("li", { className: "leaf" }, line);
    const below = h(
      "ul",
      {},
      reasons.map((reason) => this.branch(reason, level + 1)),
    );
    return h("li", {}, h("details", { open: level < OPEN_LEVELS }, h("summary", {}, line), below));
  }
}
