// The form for the next input, made from the inputs' declarations. Its controls write the step as it would be typed.

import type { Input } from "./api";
import { field, fill, formula, h, options } from "./dom";

type Control = HTMLSelectElement | HTMLInputElement;

/** The columns that an edge's ends can fill: two of one type if there are such, and otherwise whatever fits. */
function columnsFor({ columns }: Input, from: string, to: string): Map<number, string> {
  const holding = (element: string) =>
    columns.flatMap(({ elements }, nth) => ((elements?.includes(element) ?? true) ? nth : []));
  const pairs = holding(from).flatMap((first) =>
    holding(to).flatMap((second) => (first === second ? [] : { first, second })),
  );
  const pair = pairs.find(({ first, second }) => columns[first]?.type === columns[second]?.type) ?? pairs[0];
  if (pair) return new Map<number, string>().set(pair.first, from).set(pair.second, to);
  const end = [to, from].find((element) => holding(element).length > 0);
  return new Map(
    end === undefined
      ? []
      : holding(end)
          .slice(0, 1)
          .map((nth) => [nth, end]),
  );
}

export class InputForm {
  readonly step = formula({ required: true, title: "An atom, several joined by &, or true for no input" });
  private readonly symbol = h("select", { onchange: () => this.showArguments() });
  private readonly symbolField = field("Input", this.symbol);
  private readonly argumentFields = h("div", { className: "contents" });
  readonly element = h(
    "div",
    { className: "contents" },
    this.symbolField,
    this.argumentFields,
    field("Step", this.step, "grows"),
  );
  private inputs: Input[] | null = null;
  private controls: Control[] = [];

  /** The same inputs as before leave what was filled in. */
  offer(inputs: Input[]): void {
    if (JSON.stringify(inputs) === JSON.stringify(this.inputs)) return;
    this.inputs = inputs;
    fill(this.symbol, options(inputs.map(({ name }) => name)), h("option", {}, "(none)"));
    this.showArguments();
  }

  private chosen(): Input | undefined {
    return this.inputs?.[this.symbol.selectedIndex];
  }

  private showArguments(): void {
    const columns = this.chosen()?.columns ?? [];
    const oninput = () => this.write();
    const one = ({ name, elements }: Input["columns"][number], nth: number) => {
      const control: Control = elements ? h("select", { oninput }, options(elements)) : formula({ oninput, size: 8 });
      const count = (some: typeof columns) => some.filter((column) => column.name === name).length;
      return { control, label: count(columns) > 1 ? `${name} ${count(columns.slice(0, nth + 1))}` : name };
    };
    const made = columns.map(one);
    this.controls = made.map(({ control }) => control);
    fill(
      this.argumentFields,
      made.map(({ label, control }) => field(label, control)),
    );
    this.write();
  }

  private write(): void {
    const input = this.chosen();
    const cells = this.controls.map((control) => control.value);
    const value = input?.isFunction ? ` = ${cells.pop()}` : "";
    this.step.value = input ? `${input.name}${cells.length > 0 ? `(${cells.join(",")})` : ""}${value}` : "true";
  }

  /** Fills in an edge's ends, and goes on to what is left to choose. False where no input takes them. */
  takeEdge(from: string, to: string): boolean {
    const candidates = [this.chosen() ?? [], this.inputs ?? []].flat();
    const fitting = (count: number) => candidates.find((input) => columnsFor(input, from, to).size === count);
    const input = fitting(2) ?? fitting(1);
    if (!input) return false;
    if (input !== this.chosen()) {
      this.symbol.selectedIndex = this.inputs?.indexOf(input) ?? 0;
      this.showArguments();
    }
    const filled = columnsFor(input, from, to);
    this.controls.forEach((control, nth) => {
      control.value = filled.get(nth) ?? control.value;
    });
    this.write();
    (this.controls.find((_, nth) => !filled.has(nth)) ?? this.step).focus();
    return true;
  }
}
