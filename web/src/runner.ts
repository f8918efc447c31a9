// The runs in progress, and the button that stops them.

import { type AnswerTo, type Failure, failure, type Question, type Request, run } from "./api";
import { button, h } from "./dom";

const STOPPED = "stopped";

export class Runner {
  private readonly running = new Map<string, AbortController>();
  private readonly status = h("span", { role: "status" });
  private readonly stopButton = button("Stop", () => this.abort(STOPPED), { className: "stop", disabled: true });
  readonly element = h("div", { className: "runner" }, this.status, this.stopButton);

  /** A run replaces the one before it in its lane, whose answer is then null. */
  async run<Q extends Question>(lane: string, request: Request<Q>): Promise<AnswerTo<Q> | Failure | null> {
    const controller = new AbortController();
    this.running.get(lane)?.abort();
    this.running.set(lane, controller);
    this.show();
    const answer = await run(request, controller.signal);
    if (this.running.get(lane) === controller) this.running.delete(lane);
    this.show();
    if (!controller.signal.aborted) return answer;
    return controller.signal.reason === STOPPED ? failure("Stopped.") : null;
  }

  cancel(lane: string): void {
    this.running.get(lane)?.abort();
  }

  abort(reason?: string): void {
    for (const controller of this.running.values()) controller.abort(reason);
  }

  private show(): void {
    const isBusy = this.running.size > 0;
    this.status.textContent = isBusy ? "Running…" : "";
    this.stopButton.disabled = !isBusy;
    this.element.ariaBusy = `${isBusy}`;
  }
}
