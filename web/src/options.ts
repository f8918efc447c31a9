// The options that choose the models, as on the command line.

import type { Check, Options } from "./api";
import { checkbox, field, fill, formula, h, options, split } from "./dom";
import type { Project } from "./project";

export class OptionsForm {
  private readonly summary = h("summary");
  private readonly blocks = h("div", { className: "contents" });
  private isUntouched = true;
  readonly element: HTMLDetailsElement;

  constructor(
    private readonly project: Project,
    private readonly changed: () => void,
  ) {
    const lines = (name: "assumptions" | "lines", placeholder: string) => {
      const value = project.choices.options[name].join("\n");
      const area = h("textarea", { className: "formula", rows: 2, spellcheck: false, placeholder, value });
      area.oninput = () => this.set({ [name]: split(area.value, "\n") });
      return area;
    };
    const inputs = formula({
      placeholder: "what no definition defines",
      value: project.choices.options.inputs.join(", "),
    });
    inputs.oninput = () => this.set({ inputs: split(inputs.value, /[\s,]/) });
    const fields = [
      this.blocks,
      field("Assume", lines("assumptions", "One more sentence on each line"), "wide"),
      field("Set", lines("lines", "Lines that replace the structure's own, such as Node = {1..5}"), "wide"),
      field("Inputs", inputs, "wide over-time"),
    ];
    this.element = h("details", { className: "options" }, this.summary, h("div", { className: "fields" }, fields));
    this.element.addEventListener("input", () => {
      this.isUntouched = false;
    });
    this.summarise();
  }

  private set(changes: Partial<Options>): void {
    this.project.choose({ options: { ...this.project.choices.options, ...changes } });
    this.summarise();
    this.changed();
  }

  private summarise(): void {
    const chosen = Object.values(this.project.choices.options).flat().filter(Boolean).join(", ");
    fill(this.summary, "Options", chosen && h("code", {}, chosen));
  }

  showCheck(check: Check): void {
    const chosen = this.project.choices.options;
    const theory = (name: string) => {
      const box = h("input", { checked: chosen.theories.includes(name) });
      box.onchange = () => {
        const others = this.project.choices.options.theories.filter((other) => other !== name);
        this.set({ theories: box.checked ? [...others, name] : others });
      };
      return checkbox(name, box);
    };
    // A choice whose block is gone stays in the form, so that it can be taken back.
    const theories = [...new Set([...check.theories, ...chosen.theories])];
    const structures = [...new Set(check.structures.concat(chosen.structure ?? []))];
    const structure = h("select", {}, h("option", { value: "" }, "(default)"), options(structures));
    structure.value = chosen.structure ?? "";
    structure.onchange = () => this.set({ structure: structure.value || null });
    fill(
      this.blocks,
      (structures.length > 1 || chosen.structure) && field("Structure", structure),
      (theories.length > 1 || chosen.theories.length > 0) &&
        h("fieldset", {}, h("legend", {}, "Theories"), theories.map(theory)),
    );
  }

  /** Where the files leave a choice, makes one for the user to see and change. False where there is none to make. */
  guess({ diagnostics, isOverTime, theories, structures }: Check): boolean {
    const chosen = this.project.choices.options;
    if (!this.isUntouched || isOverTime !== null || diagnostics.some(({ severity }) => severity === "error"))
      return false;
    // Invariants come after the rules, and a file's own structure after those that it includes.
    if (structures.length > 1 && chosen.structure === null) this.set({ structure: structures.at(-1) ?? null });
    else if (theories.length > 1 && chosen.theories.length === 0) this.set({ theories: theories.slice(0, 1) });
    else return false;
    return true;
  }
}
