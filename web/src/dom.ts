// Makes elements. A string always becomes a text node, so that users' text stays text.

export type Child = Node | string | null | undefined | false | Child[];

function nodes(children: Child[]): (Node | string)[] {
  return children.flatMap((child) => (Array.isArray(child) ? nodes(child) : child || []));
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...nodes(children));
  return element;
}

/** Replaces the children. The keyboard's focus goes over to the control that takes the place of the focused one. */
export function fill(parent: Element, ...children: Child[]): void {
  const controls = () => [...parent.querySelectorAll<HTMLElement>("button, select, input, [tabindex]")];
  const nameOf = (control: Element) => control.ariaLabel ?? control.textContent;
  const focused = document.activeElement;
  const position = controls().indexOf(focused as HTMLElement);
  parent.replaceChildren(...nodes(children));
  if (focused && position >= 0 && document.activeElement !== focused) {
    const now = controls();
    (now.find((control) => nameOf(control) === nameOf(focused)) ?? now[position] ?? now.at(-1))?.focus();
  }
}

export function button(
  text: Child,
  onclick: () => void,
  properties: Partial<HTMLButtonElement> = {},
): HTMLButtonElement {
  return h("button", { type: "button", onclick, ...properties }, text);
}

export function field(label: string, control: HTMLElement, className = ""): HTMLLabelElement {
  control.ariaLabel = label;
  return h("label", { className: `field ${className}` }, h("span", {}, label), control);
}

export function checkbox(label: string, box: HTMLInputElement): HTMLLabelElement {
  box.type = "checkbox";
  return h("label", { className: "check" }, box, label);
}

export function formula(properties: Partial<HTMLInputElement> = {}): HTMLInputElement {
  return h("input", {
    className: "formula",
    spellcheck: false,
    autocomplete: "off",
    autocapitalize: "off",
    ...properties,
  });
}

export function form(submit: () => void, ...children: Child[]): HTMLFormElement {
  const onsubmit = (event: Event) => {
    event.preventDefault();
    submit();
  };
  return h("form", { onsubmit }, children);
}

export function options(values: string[]): HTMLOptionElement[] {
  return values.map((value) => h("option", { value }, value));
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function split(text: string, separator: string | RegExp): string[] {
  return text.split(separator).flatMap((part) => part.trim() || []);
}

/** Tabs that the arrow keys move between. */
export function tabs(
  list: HTMLElement,
  all: { id: string; label: Child }[],
  current: string,
  choose: (id: string) => void,
): void {
  const tab = ({ id, label }: (typeof all)[number], nth: number) => {
    const onkeydown = (event: KeyboardEvent) => {
      const target = { ArrowLeft: nth - 1, ArrowRight: (nth + 1) % all.length, Home: 0, End: -1 }[event.key];
      if (target !== undefined) {
        event.preventDefault();
        choose(all.at(target)?.id ?? id);
        list.querySelector<HTMLElement>("[aria-selected=true]")?.focus();
      }
    };
    const isCurrent = id === current;
    return button(label, () => choose(id), {
      role: "tab",
      ariaSelected: `${isCurrent}`,
      tabIndex: isCurrent ? 0 : -1,
      onkeydown,
    });
  };
  fill(list, all.map(tab));
}
