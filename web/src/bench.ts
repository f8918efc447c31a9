// What the panels share.

import type { Project } from "./project";
import type { Runner } from "./runner";

export interface Bench {
  project: Project;
  runner: Runner;
  isOverTime(): boolean;
  /** Selects a line in the editor. */
  reveal(file: string, line: number): void;
  /** Puts steps on the timeline, after the state that is shown. */
  play(steps: string[]): void;
}

export interface Panel {
  element: HTMLElement;
  /** The panel comes into view. */
  show(): void;
  /** The files or the options have changed. */
  outdate(): void;
  /** Asks the panel's question. */
  submit(): void;
}
