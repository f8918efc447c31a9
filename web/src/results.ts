// Tables, pictures and errors.

import type { Diagnostic, Table } from "./api";
import type { Bench } from "./bench";
import { button, h, plural } from "./dom";

export function tableOf({ title, columns, rows, total }: Table): HTMLElement {
  const line = (cells: string[]) =>
    h(
      "tr",
      {},
      cells.map((cell) => h("td", {}, cell)),
    );
  const isProposition = columns.length === 0;
  const table = h(
    "table",
    {},
    title && h("caption", {}, title),
    !isProposition &&
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          columns.map((column) => h("th", { scope: "col" }, column)),
        ),
      ),
    h("tbody", {}, isProposition ? line([`${total > 0}`]) : rows.map(line)),
  );
  const remark = total > rows.length ? `The first ${rows.length} of ${plural(total, "row")}` : total === 0 && "No rows";
  const scrolls = rows.length > 12 ? { tabIndex: 0, role: "region", ariaLabel: title || "Rows" } : {};
  return h(
    "div",
    { className: "table", ...scrolls },
    table,
    !isProposition && remark && h("p", { className: "quiet" }, remark),
  );
}

export function tablesOf(tables: Table[]): HTMLElement {
  return h("div", { className: "tables" }, tables.map(tableOf));
}

/** Null where nothing is drawn. The library escapes all text in its SVG, and the page's policy allows no script in it. */
export function pictureOf(svg: string | null): HTMLElement | null {
  if (svg === null) return null;
  const root = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  root.style.setProperty("--width", `${root.getAttribute("width")}px`);
  return root.querySelector("[data-node]") && h("div", { className: "picture" }, root);
}

export function errorsOf(errors: Diagnostic[], bench: Bench): HTMLElement {
  const one = ({ message, place, drawn }: Diagnostic) => [
    h("pre", { className: place ? "" : "prose" }, (place && drawn?.trimEnd()) || message),
    place &&
      bench.project.has(place.file) &&
      button(`Go to ${place.file}:${place.line}`, () => bench.reveal(place), { className: "link" }),
  ];
  return h("div", { className: "failure", role: "alert" }, errors.map(one));
}
