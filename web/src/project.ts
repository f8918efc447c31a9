// A project is what can be opened: the given files, a bundled file or the scratch text, with the user's edits,
// options and steps. Each has edits of its own, so a changed library does not reach the other examples.

import type { DataTable, Listing, Options, Question, Request, Walk } from "./api";
import { keep, recall } from "./storage";

export const SCRATCH = "scratch.idp";
const SCRATCH_TEXT = `vocabulary V {
    type Node
    edge(Node, Node)
    reaches(Node, Node)
}

theory T : V {
    {
        !x y: reaches(x, y) <- edge(x, y).
        !x z: reaches(x, z) <- ?y: reaches(x, y) & edge(y, z).
    }
}

structure S : V {
    Node = {a; b; c}
    edge = {a,b; b,c}
}
`;

interface Edit {
  text: string;
  /** The fingerprint of the text that was edited. */
  base: number;
}

interface Choices {
  file: string;
  tab: string;
  options: Options;
  walk: Walk;
  /** How many of the walk's steps lead to the state that is shown. */
  at: number;
  fields: Record<string, string | boolean>;
}

function fingerprint(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash;
}

export class Project {
  readonly choices: Choices;
  readonly givenTables: Listing["tables"];
  /** The tests that the Test tab starts with. */
  readonly script: string;
  /** The files that were dropped on the page. */
  tables: DataTable[];
  private readonly originals = new Map<string, string>();
  private readonly edits = new Map<string, Edit>();

  constructor(
    readonly key: string,
    readonly entries: string[],
    listing: Listing,
  ) {
    for (const { name, text } of [{ name: SCRATCH, text: SCRATCH_TEXT }, ...listing.bundled, ...listing.files]) {
      this.originals.set(name, text);
      const edit = recall<Edit>(`edit:${key}:${name}`);
      if (edit && edit.text !== text) this.edits.set(name, edit);
    }
    const isGiven = entries.join() === listing.given.join();
    this.givenTables = isGiven ? listing.tables : [];
    this.script =
      (isGiven && listing.script) || (listing.scripts.find(({ name }) => entries.includes(name))?.text ?? "");
    this.tables = recall<DataTable[]>(`tables:${key}`) ?? [];
    this.choices = {
      file: entries[0] ?? SCRATCH,
      tab: "",
      options: { theories: [], structure: null, assumptions: [], lines: [], inputs: [] },
      walk: { start: 0, steps: [] },
      at: 0,
      fields: {},
      ...recall<Choices>(`choices:${key}`),
    };
  }

  choose(changes: Partial<Choices>): void {
    keep(`choices:${this.key}`, Object.assign(this.choices, changes));
  }

  keepTables(tables: DataTable[]): void {
    this.tables = tables;
    keep(`tables:${this.key}`, tables);
  }

  names(): string[] {
    return [...this.originals.keys()];
  }

  original(name: string): string {
    return this.originals.get(name) ?? "";
  }

  text(name: string): string {
    return this.edits.get(name)?.text ?? this.original(name);
  }

  isEdited(name: string): boolean {
    return this.edits.has(name);
  }

  /** Whether the file has changed under the edits. */
  isOutdated(name: string): boolean {
    return this.isEdited(name) && this.edits.get(name)?.base !== fingerprint(this.original(name));
  }

  edit(name: string, text: string): void {
    const base = this.edits.get(name)?.base ?? fingerprint(this.original(name));
    if (text === this.original(name)) this.edits.delete(name);
    else this.edits.set(name, { text, base });
    keep(`edit:${this.key}:${name}`, this.edits.get(name) ?? null);
  }

  /** The way to the state that is shown. */
  walkSoFar(): Walk {
    return { start: this.choices.walk.start, steps: this.choices.walk.steps.slice(0, this.choices.at) };
  }

  request<Q extends Question>(question: Q, walk: Walk | null): Request<Q> {
    const names = [...this.edits.keys(), ...(this.key === SCRATCH ? [SCRATCH] : [])];
    const edits = Object.fromEntries(names.map((name) => [name, this.text(name)]));
    const tables = this.tables.filter(({ symbol }) => symbol);
    return { entries: this.entries, edits, options: this.choices.options, tables, walk, question };
  }
}
