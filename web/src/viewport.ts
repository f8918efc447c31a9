// A picture that can be zoomed and dragged. Panning is scrolling, so the keyboard and a touch screen can do it too.

import { button, h } from "./dom";

const STEP = 1.3;
const SMALLEST = 0.1;
const LARGEST = 4;
/** A pointer that moves less than so many pixels clicks, and does not drag. */
const SLACK = 4;

export class Viewport {
  readonly element: HTMLElement;
  private readonly frame: HTMLElement;

  constructor(private readonly svg: SVGSVGElement) {
    svg.style.setProperty("--width", `${svg.getAttribute("width")}px`);
    this.frame = h("div", { className: "picture" }, svg);
    const controls = h(
      "div",
      { className: "zoom" },
      button("+", () => this.zoom(STEP), { ariaLabel: "Zoom in" }),
      button("−", () => this.zoom(1 / STEP), { ariaLabel: "Zoom out" }),
      button("Fit", () => this.fit(), { title: "Show all of the picture" }),
    );
    this.element = h("div", {}, controls, this.frame);
    this.frame.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.frame.onpointerdown = (event) => this.drag(event);
  }

  private scale(): number {
    return this.svg.getBoundingClientRect().width / this.svg.width.baseVal.value;
  }

  private resize(scale: number): void {
    // The frame keeps its height, so that the page below it stays put.
    this.frame.style.height ||= `${this.frame.offsetHeight}px`;
    this.svg.style.width = `${this.svg.width.baseVal.value * scale}px`;
  }

  /** The point of the picture at `x` and `y` in the window stays there. By default it is the middle. */
  private zoom(factor: number, x?: number, y?: number): void {
    const [frame, before] = [this.frame.getBoundingClientRect(), this.svg.getBoundingClientRect()];
    const [left, top] = [x ?? frame.left + frame.width / 2, y ?? frame.top + frame.height / 2];
    this.resize(Math.min(LARGEST, Math.max(SMALLEST, this.scale() * factor)));
    const after = this.svg.getBoundingClientRect();
    const grown = after.width / before.width;
    this.frame.scrollBy(after.left + (left - before.left) * grown - left, after.top + (top - before.top) * grown - top);
  }

  private fit(): void {
    const { width, height } = this.svg;
    this.resize(this.scale());
    const room = { width: this.frame.offsetWidth - 4, height: this.frame.offsetHeight - 4 };
    this.resize(Math.min(1, room.width / width.baseVal.value, room.height / height.baseVal.value));
  }

  private wheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoom(event.deltaY < 0 ? STEP : 1 / STEP, event.clientX, event.clientY);
  }

  private drag(start: PointerEvent): void {
    if (start.pointerType !== "mouse" || start.button !== 0) return;
    const { frame } = this;
    const [left, top] = [frame.scrollLeft, frame.scrollTop];
    frame.onpointermove = (event) => {
      const [dx, dy] = [event.clientX - start.clientX, event.clientY - start.clientY];
      if (event.buttons === 0) frame.onpointermove = null;
      if (event.buttons === 0 || (Math.hypot(dx, dy) < SLACK && !frame.hasPointerCapture(event.pointerId))) return;
      // With the pointer captured, the click that ends the drag does not reach a node.
      frame.setPointerCapture(event.pointerId);
      frame.scrollTo(left - dx, top - dy);
    };
  }
}
