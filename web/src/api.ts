// The server's requests and answers. The other side is src/web/worker.

export interface Listing {
  given: string[];
  files: { name: string; path: string; text: string }[];
  bundled: { name: string; text: string }[];
  /** Those of --data, which stay on the server. */
  tables: { symbol: string; name: string }[];
  /** The text of --script. */
  script: string | null;
  /** The bundled files' tests. */
  scripts: { name: string; text: string }[];
}

export interface DataTable {
  symbol: string;
  name: string;
  /** A character for each byte. */
  bytes: string;
  header: boolean | null;
  dates: string | null;
}

export interface Options {
  theories: string[];
  structure: string | null;
  assumptions: string[];
  lines: string[];
  inputs: string[];
}

export interface Walk {
  start: number;
  steps: { input: string; outcome: number }[];
}

export type ReportQuestion =
  | { kind: "expand"; most: number; show: string[]; minimize: string | null; steps: number | null }
  | { kind: "query"; text: string; possible: boolean }
  | { kind: "verify"; invariants: string[]; wellDefined: boolean }
  | { kind: "plan"; goal: string; steps: number; all: boolean; minimize: string | null }
  | { kind: "test"; script: string; open: string[] }
  | { kind: "explain"; steps: number | null };

export type Question =
  | ReportQuestion
  | { kind: "check" }
  | { kind: "simulate"; focus: string | null }
  | { kind: "why"; atom: string | null; element: string | null; inFull: boolean };

export interface Request<Q extends Question = Question> {
  entries: string[];
  edits: Record<string, string>;
  options: Options;
  tables: DataTable[];
  walk: Walk | null;
  question: Q;
}

export interface Place {
  file: string;
  line: number;
  from: number;
  to: number;
}

export interface Diagnostic {
  severity: "error" | "warning" | "info";
  message: string;
  place?: Place | null;
  /** With its source lines underlined. */
  drawn?: string;
}

export interface Check {
  diagnostics: Diagnostic[];
  files: string[];
  names: { name: string; signature: string }[];
  theories: string[];
  structures: string[];
  /** Null where the files have errors, or the options choose no single problem. */
  isOverTime: boolean | null;
  /** What a file can give. */
  symbols: string[];
  /** What came of reading the tables. */
  tableRemarks: Diagnostic[];
}

export interface Table {
  title: string;
  columns: string[];
  rows: string[][];
  total: number;
}

export interface Report {
  verdict: "yes" | "no" | "open" | "noModel";
  summary: string;
  sections: { title: string; text: string; pictures: string[]; tables: Table[]; steps: string[] }[];
}

export interface Input {
  name: string;
  isFunction: boolean;
  columns: { name: string; type: string; elements: string[] | null }[];
}

export interface Fact {
  atom: string;
  holds: boolean;
}

export interface Frame {
  outcomes: number;
  hasMoreOutcomes: boolean;
  picture: string | null;
  /** What the picture lacks, where it is only a part. */
  leftOut: string | null;
  changes: Fact[];
  changeCount: number;
  tables: Table[];
}

export interface Timeline {
  frames: Frame[];
  inputs: Input[];
  script: string[];
  undrawable: string | null;
  /** Why there are fewer frames than the walk asks for. */
  stuck: Diagnostic[] | null;
}

export interface Why {
  /** The atoms about the element, the likeliest question first. */
  facts: Fact[];
  atom: string | null;
  holds: boolean | null;
  /** The short account and the tree, as the command line prints them. */
  account: string | null;
  text: string | null;
}

export type AnswerTo<Q extends Question> = Q extends { kind: "check" }
  ? Check
  : Q extends { kind: "simulate" }
    ? Timeline
    : Q extends { kind: "why" }
      ? Why
      : Report;

export interface Failure {
  errors: Diagnostic[];
}

export function failure(message: string): Failure {
  return { errors: [{ severity: "error", message }] };
}

async function fetched<T>(path: string, init?: RequestInit): Promise<T | Failure> {
  try {
    const response = await fetch(path, init);
    return response.ok ? await response.json() : failure(await response.text());
  } catch {
    return failure("The server does not answer. Is `kleene serve` still running? Your edits are kept.");
  }
}

export function listing(): Promise<Listing | Failure> {
  return fetched("api/files");
}

/** The server kills the run when the signal aborts the request. */
export function run<Q extends Question>(request: Request<Q>, signal: AbortSignal): Promise<AnswerTo<Q> | Failure> {
  const headers = { "Content-Type": "application/json" };
  return fetched("api/run", { method: "POST", headers, body: JSON.stringify(request), signal });
}
