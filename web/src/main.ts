// The page: chooses a project and the colours, and opens the workbench.

import { type Listing, listing } from "./api";
import { field, h } from "./dom";
import { Project, SCRATCH } from "./project";
import { isAllKept, keep, recall } from "./storage";
import { Workbench } from "./workbench";

const FIRST_EXAMPLE = "<examples/figure2>";

function coloursChooser(): HTMLSelectElement {
  const schemes = { "light dark": "System", light: "Light", dark: "Dark" };
  const select = h(
    "select",
    {},
    Object.entries(schemes).map(([value, label]) => h("option", { value }, label)),
  );
  const apply = () => document.documentElement.style.setProperty("color-scheme", select.value);
  select.value = recall("colours") ?? "light dark";
  select.onchange = () => {
    keep("colours", select.value);
    apply();
  };
  apply();
  return select;
}

function start(files: Listing): void {
  // Another folder's files of the same names may be served on this port later.
  const givenKey = files.given.map((name) => files.files.find((file) => file.name === name)?.path ?? name).join("|");
  const examples = files.bundled
    .map(({ name }) => name)
    .filter((name) => name.startsWith("<examples/") && name !== givenKey);
  const select = h(
    "select",
    {},
    givenKey && h("option", { value: givenKey }, files.given.join(", ")),
    h(
      "optgroup",
      { label: "Examples" },
      examples.map((value) => h("option", { value }, value.slice("<examples/".length, -1))),
    ),
    h("option", { value: SCRATCH }, "Scratch"),
  );
  select.value = recall(`open:${givenKey}`) ?? "";
  if (select.selectedIndex < 0) select.value = givenKey || FIRST_EXAMPLE;

  const opened = () =>
    new Workbench(new Project(select.value, select.value === givenKey ? files.given : [select.value], files));
  let workbench = opened();
  select.onchange = () => {
    keep(`open:${givenKey}`, select.value);
    workbench.close();
    workbench.element.remove();
    workbench = opened();
    document.body.append(workbench.element);
  };
  const licences = h("a", { href: "licences.txt", target: "_blank" }, "Licences");
  const header = h(
    "header",
    {},
    h("h1", {}, "kleene"),
    field("Open", select),
    field("Colours", coloursChooser()),
    licences,
  );
  document.body.append(header, workbench.element);
}

addEventListener("beforeunload", (event) => {
  if (!isAllKept()) event.preventDefault();
});

const files = await listing();
if ("errors" in files)
  document.body.append(
    h(
      "p",
      { className: "failure" },
      files.errors.map(({ message }) => message),
    ),
  );
else start(files);
