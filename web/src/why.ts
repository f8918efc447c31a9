// Why an atom is true or false, as a short account that unfolds into a tree. Places lead into the editor.

import type { Fact, Walk, Why } from "./api";
import type { Bench } from "./bench";
import { button, type Child, fill, h } from "./dom";
import { errorsOf, linked } from "./results";

/** With an element and no atom, the server picks the likeliest atom about it. */
export interface Subject {
  atom: string | null;
  element: string | null;
}

export function factButton({ atom, holds }: Fact, label: string, onclick: () => void): HTMLButtonElement {
  return button(label, onclick, { className: `fact ${holds}`, title: `Why is ${atom} ${holds}?` });
}

/** The first few, the one that is pressed, and a button for the rest. */
export function factList(facts: HTMLElement[], few: number): HTMLElement {
  const shown = facts.filter((fact, nth) => nth < few || fact.ariaPressed === "true");
  const more = button(`${facts.length - shown.length} more`, () => fill(list, facts), { className: "link" });
  const list = h("div", { className: "facts" }, shown, shown.length < facts.length && more);
  return list;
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

  async ask(subject: Subject, walk: Walk | null, inFull = false): Promise<void> {
    this.subject = subject;
    const answer = await this.bench.runner.run(
      this.lane,
      this.bench.project.request({ kind: "why", ...subject, inFull }, walk),
    );
    if (!answer) return;
    if ("errors" in answer) {
      fill(this.element, errorsOf(answer.errors, this.bench));
    } else {
      this.subject = { ...subject, atom: answer.atom };
      fill(this.element, this.draw(answer, subject, walk));
    }
  }

  private draw({ facts, atom, holds, account, text }: Why, { element }: Subject, walk: Walk | null): Child {
    const offer = (fact: Fact) => {
      const choice = factButton(fact, `${fact.holds ? "" : "~"}${fact.atom}`, () =>
        this.ask({ atom: fact.atom, element }, walk),
      );
      choice.ariaPressed = `${fact.atom === atom}`;
      return choice;
    };
    const [headline = "", ...lines] = (account ?? text)?.trimEnd().split("\n") ?? [
      "No atom of this state is about it.",
    ];
    const tone = holds === null ? "open" : holds ? "yes" : "no";
    const tree = (all: string[]) => [
      h(
        "div",
        { className: "reasons" },
        all.map((line) => this.line(line)),
      ),
      text?.includes("…") && button("Show every step", () => this.ask({ atom, element }, walk, true)),
    ];
    const isShort = account !== null && account !== text;
    return [
      h("h3", {}, element === null ? "Why" : `About ${element}`),
      factList(facts.map(offer), 3),
      h("p", { className: `verdict ${tone}`, role: "status" }, linked(headline, this.bench)),
      isShort
        ? [
            h(
              "div",
              { className: "account" },
              lines.map((line) => this.reason(line)),
            ),
            h("details", {}, h("summary", {}, "The tree of reasons"), tree(text?.trimEnd().split("\n").slice(2) ?? [])),
          ]
        : tree(lines),
    ];
  }

  /** A line of the account, indented as the command line has it. */
  private reason(line: string): HTMLElement {
    const words = line.trimStart();
    const element = h("div", {}, linked(words, this.bench));
    element.style.marginLeft = `${(line.length - words.length) / 2}em`;
    return element;
  }

  /** A long line wraps beside the tree's branches, which go on down to the next line. */
  private line(line: string): HTMLElement {
    const branches = /^([├└│ ] )*/.exec(line)?.[0] ?? "";
    const shapes: Record<string, string> = { "├": "fork", "└": "last", "│": "past" };
    const cells = (branches.match(/../g) ?? []).map((cell) => h("i", { className: shapes[cell.trim()] ?? "" }));
    const [claim = "", basis] = line.slice(branches.length).split(/ {2}(?=\[.*\]$)/);
    return h(
      "div",
      {},
      cells,
      h("span", {}, linked(claim, this.bench), basis && h("small", {}, " ", linked(basis, this.bench))),
    );
  }
}
