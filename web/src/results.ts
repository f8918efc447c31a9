// Tables, pictures and errors.

import type { Diagnostic, Table } from "./api";
import type { Bench } from "./bench";
import { button, type Child, h, plural } from "./dom";
import { Viewport } from "./viewport";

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
  return root instanceof SVGSVGElement && root.querySelector("[data-node]") ? new Viewport(root).element : null;
}

/** The text with each `file:line` in it as a way into the editor. */
export function linked(text: string, bench: Bench): Child {
  const files = bench.project.names().map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const parts = text.split(new RegExp(`(${files.join("|")}):(\\d+)`));
  return parts.map((part, nth) => {
    const line = Number(parts[nth + 1]);
    return nth % 3 === 1
      ? button(`${part}:${line}`, () => bench.reveal(part, line), { className: "link" })
      : nth % 3 === 0 && part;
  });
}

export function errorsOf(errors: Diagnostic[], bench: Bench): HTMLElement {
  const one = ({ message, place, drawn }: Diagnostic) =>
    place && drawn ? h("pre", {}, linked(drawn.trimEnd(), bench)) : h("pre", { className: "prose" }, message);
  return h("div", { className: "failure", role: "alert" }, errors.map(one));
}
