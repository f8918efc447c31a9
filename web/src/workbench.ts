// One open project: the editor beside the questions. Every edit is checked, and then the panel in view follows.

import { run } from "./api";
import type { Bench, Panel } from "./bench";
import { DataForm } from "./data";
import { h, tabs } from "./dom";
import { Editor } from "./editor";
import { OptionsForm } from "./options";
import type { Project } from "./project";
import { expandPanel, planPanel, queryPanel, testPanel, verifyPanel, whyPanel } from "./questions";
import { Runner } from "./runner";
import { Simulator } from "./simulate";

/** How long typing must pause before the text is checked, in milliseconds. */
const PAUSE = 300;
const OVER_TIME = ["Simulate", "Plan"];

export class Workbench implements Bench {
  readonly runner = new Runner();
  readonly element: HTMLElement;
  private readonly editor: Editor;
  private readonly options: OptionsForm;
  private readonly data: DataForm;
  private readonly simulator: Simulator;
  private readonly panels: Map<string, Panel>;
  private readonly tabList = h("div", { role: "tablist", ariaLabel: "Questions" });
  private readonly stage = h("div", { role: "tabpanel" });
  private checking = new AbortController();
  private pause: number | undefined;
  /** Null until a check has said. */
  private hasTime: boolean | null = null;

  constructor(readonly project: Project) {
    this.editor = new Editor(project, {
      edited: () => this.changed(),
      submitted: () => this.panels.get(this.tab())?.submit(),
    });
    this.options = new OptionsForm(project, () => this.changed());
    this.data = new DataForm(this, () => this.changed());
    this.simulator = new Simulator(this);
    this.panels = new Map([
      ["Simulate", this.simulator],
      ["Expand", expandPanel(this)],
      ["Query", queryPanel(this)],
      ["Why", whyPanel(this)],
      ["Test", testPanel(this)],
      ["Verify", verifyPanel(this)],
      ["Plan", planPanel(this)],
    ]);
    const bar = h("div", { className: "bar" }, this.tabList, this.runner.element);
    const questions = h(
      "section",
      { className: "questions", ariaLabel: "Questions" },
      bar,
      h("div", { className: "scroll" }, this.options.element, this.data.element, this.stage),
    );
    this.element = h("main", {}, this.editor.element, questions);
    this.data.catchDrops(this.element);
    this.check();
  }

  close(): void {
    clearTimeout(this.pause);
    this.checking.abort();
    this.runner.abort();
    this.editor.destroy();
  }

  isOverTime(): boolean {
    return this.hasTime === true;
  }

  reveal(file: string, line: number): void {
    this.editor.reveal(file, line);
  }

  play(steps: string[]): void {
    this.simulator.play(steps);
    this.open("Simulate");
    this.tabList.querySelector("button")?.focus();
  }

  private changed(): void {
    for (const panel of this.panels.values()) panel.outdate();
    this.checking.abort();
    clearTimeout(this.pause);
    this.pause = window.setTimeout(() => this.check(), PAUSE);
  }

  private async check(): Promise<void> {
    this.checking = new AbortController();
    const { signal } = this.checking;
    const answer = await run(this.project.request({ kind: "check" }, null), signal);
    if (signal.aborted) return;
    if ("errors" in answer) {
      this.editor.showDiagnostics(answer.errors);
    } else if (this.options.guess(answer)) {
      return;
    } else {
      this.editor.showCheck(answer);
      this.options.showCheck(answer);
      this.data.showCheck(answer);
      this.hasTime = answer.isOverTime ?? this.hasTime;
    }
    this.element.classList.toggle("timeless", !this.isOverTime());
    this.showPanel();
  }

  private titles(): string[] {
    return [...this.panels.keys()].filter((title) => this.isOverTime() || !OVER_TIME.includes(title));
  }

  private tab(): string {
    return this.titles().find((title) => title === this.project.choices.tab) ?? this.titles()[0] ?? "";
  }

  private open(tab: string): void {
    this.project.choose({ tab });
    this.showPanel();
  }

  private showPanel(): void {
    const [tab, panel] = [this.tab(), this.panels.get(this.tab())];
    tabs(
      this.tabList,
      this.titles().map((id) => ({ id, label: id })),
      tab,
      (id) => this.open(id),
    );
    this.stage.ariaLabel = tab;
    if (panel && panel.element.parentNode !== this.stage) this.stage.replaceChildren(panel.element);
    panel?.show();
  }
}
