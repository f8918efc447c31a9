// The tables that take the place of the structure's own: those of --data, and files that are dropped on the page.

import type { Check, DataTable } from "./api";
import type { Bench } from "./bench";
import { button, type Child, field, fill, h, options } from "./dom";
import { errorsOf } from "./results";

/** A request has 4 MB, and a byte may take several in it. */
const LARGEST = 2_000_000;

/** A character for each byte, since kleene works the encoding out itself. */
async function bytesOf(file: File): Promise<string> {
  return Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join("");
}

export class DataForm {
  private readonly rows = h("div");
  private readonly remarks = h("div");
  private readonly picker = h("input", { type: "file", multiple: true, accept: ".csv,.tsv,.txt,.json,.jsonl" });
  private readonly summary = h("summary");
  readonly element = h(
    "details",
    { className: "options data" },
    this.summary,
    this.rows,
    field("Add a CSV or JSON file, or drop one on the page", this.picker),
    this.remarks,
  );
  private symbols: string[] = [];

  constructor(
    private readonly bench: Bench,
    private readonly changed: () => void,
  ) {
    this.picker.onchange = async () => {
      await this.add([...(this.picker.files ?? [])]);
      this.picker.value = "";
    };
    this.draw();
  }

  /** Takes the files that are dropped anywhere in `area`, before the editor can paste them. */
  catchDrops(area: HTMLElement): void {
    const catcher = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (event.type === "drop") this.add([...event.dataTransfer.files]);
    };
    area.addEventListener("dragover", catcher, true);
    area.addEventListener("drop", catcher, true);
  }

  showCheck({ symbols, tableRemarks }: Check): void {
    if (symbols.length > 0) this.symbols = symbols;
    const remarks = tableRemarks.length > 0 && errorsOf(tableRemarks, this.bench);
    const hasError = tableRemarks.some(({ severity }) => severity === "error");
    if (remarks && !hasError) Object.assign(remarks, { className: "quiet", role: "status" });
    this.element.open ||= hasError;
    fill(this.remarks, remarks);
    this.draw();
  }

  /** A file gives the symbol that it is named after, until the user picks another. */
  private async add(files: File[]): Promise<void> {
    this.element.open = true;
    for (const file of files) {
      if (file.size > LARGEST) {
        const message = `${file.name} is too large for the page. Give it to kleene serve with --data.`;
        fill(this.remarks, errorsOf([{ severity: "error", message }], this.bench));
        continue;
      }
      const stem = file.name.replace(/\.[^.]*$/, "").toLowerCase();
      const known = this.bench.project.tables.find(({ name }) => name === file.name);
      const symbol = known?.symbol ?? this.symbols.find((symbol) => symbol.toLowerCase() === stem) ?? "";
      this.replace(known, { symbol, name: file.name, bytes: await bytesOf(file), header: null, dates: null });
    }
  }

  private replace(old: DataTable | undefined, table: DataTable | null): void {
    const { project } = this.bench;
    const all = project.tables.flatMap((other) => (other === old ? (table ?? []) : other));
    project.keepTables(old || !table ? all : [...all, table]);
    this.draw();
    this.changed();
  }

  private row(table: DataTable): Child {
    const choice = (label: string, all: HTMLOptionElement[], value: string, change: (value: string) => object) => {
      const select = h("select", {}, all);
      select.value = value;
      select.onchange = () => this.replace(table, { ...table, ...change(select.value) });
      return field(label, select);
    };
    const named = (labels: Record<string, string>) =>
      Object.entries(labels).map(([value, label]) => h("option", { value }, label));
    const symbols = [
      ...named({ "": "(choose)" }),
      ...options([...new Set([...this.symbols, table.symbol].filter(Boolean))]),
    ];
    const headers = named({ "": "(find out)", true: "a header", false: "data" });
    const dates = named({ "": "(find out)", dmy: "day first", mdy: "month first", ymd: "year first" });
    return h(
      "div",
      { className: "fields" },
      choice(`${table.name} gives`, symbols, table.symbol, (symbol) => ({ symbol })),
      choice("First row", headers, `${table.header ?? ""}`, (value) => ({ header: value ? value === "true" : null })),
      choice("Dates", dates, table.dates ?? "", (value) => ({ dates: value || null })),
      button("Remove", () => this.replace(table, null), { ariaLabel: `Remove ${table.name}` }),
    );
  }

  private draw(): void {
    const { givenTables, tables } = this.bench.project;
    const names = [...givenTables, ...tables].map(({ symbol, name }) => `${symbol || "?"} = ${name}`).join(", ");
    fill(this.summary, "Data", names && h("code", {}, names));
    fill(
      this.rows,
      tables.map((table) => this.row(table)),
    );
  }
}
