// The project's files in CodeMirror, with their errors in place and in a list.

import { autocompletion, type CompletionContext, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput, indentUnit, syntaxTree } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import type { Check, Diagnostic, Place } from "./api";
import { button, fill, h, tabs } from "./dom";
import { language, NAME } from "./language";
import { type Project, SCRATCH } from "./project";
import { isAllKept } from "./storage";

/** The page's policy allows only style sheets that carry it. */
const STYLE_NONCE = EditorView.cspNonce.of(
  document.querySelector<HTMLMetaElement>("meta[name=style-nonce]")?.content ?? "",
);

export class Editor {
  private readonly view = new EditorView({ extensions: STYLE_NONCE });
  private readonly tabList = h("div", { role: "tablist", ariaLabel: "Files" });
  private readonly notice = h("p", { className: "notice" });
  private readonly problems = h("ul", { className: "problems", ariaLabel: "Problems" });
  private readonly revertButton = button("Revert", () => this.revert(), { title: "Go back to the file's own text" });
  readonly element = h(
    "section",
    { className: "source", ariaLabel: "Editor" },
    h(
      "div",
      { className: "bar" },
      this.tabList,
      this.revertButton,
      button("Download", () => this.download()),
    ),
    this.notice,
    this.view.dom,
    this.problems,
  );
  /** Each file keeps its own selection and undo history. */
  private readonly states = new Map<string, EditorState>();
  private files: string[];
  private names: Check["names"] = [];
  private diagnostics: Diagnostic[] = [];
  private file: string;

  constructor(
    private readonly project: Project,
    private readonly events: { edited(): void; submitted(): void },
  ) {
    this.file = project.names().includes(project.choices.file) ? project.choices.file : (project.entries[0] ?? SCRATCH);
    this.files = project.entries;
    this.view.setState(this.stateOf(this.file));
    this.showBar();
  }

  destroy(): void {
    this.view.destroy();
  }

  private stateOf(file: string): EditorState {
    return this.states.get(file) ?? EditorState.create({ doc: this.project.text(file), extensions: this.extensions() });
  }

  private extensions(): Extension {
    const submit = () => {
      this.events.submitted();
      return true;
    };
    return [
      STYLE_NONCE,
      EditorView.contentAttributes.of({ "aria-label": "Source" }),
      EditorView.lineWrapping,
      language,
      indentUnit.of("    "),
      indentOnInput(),
      lintGutter(),
      lineNumbers(),
      history(),
      bracketMatching(),
      closeBrackets(),
      highlightSpecialChars(),
      highlightSelectionMatches(),
      autocompletion({ icons: false, override: [(context) => this.complete(context)] }),
      hoverTooltip((view, position) => this.describe(view.state, position)),
      keymap.of([{ key: "Mod-Enter", run: submit }]),
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...searchKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.updateListener.of((update) => {
        if (!update.docChanged) return;
        this.project.edit(this.file, update.state.doc.toString());
        this.showBar();
        this.events.edited();
      }),
    ];
  }

  private complete(context: CompletionContext) {
    const typed = context.matchBefore(NAME);
    const isProse = /comment|string/.test(syntaxTree(context.state).resolveInner(context.pos, -1).name);
    // Variables are short, and Enter after one must not turn it into a symbol.
    if (!context.explicit && (isProse || !typed || typed.text.length < 3)) return null;
    const options = this.names.map(({ name, signature }) => ({ label: name, detail: signature }));
    return { from: typed?.from ?? context.pos, options };
  }

  private describe(state: EditorState, position: number) {
    const word = state.wordAt(position);
    const found = this.names.filter(({ name }) => word && name === state.sliceDoc(word.from, word.to));
    if (!word || found.length === 0) return null;
    const dom = h("pre", { className: "signature" }, found.map(({ signature }) => signature).join("\n"));
    return { pos: word.from, end: word.to, above: true, create: () => ({ dom }) };
  }

  private open(file: string): void {
    if (file === this.file) return;
    this.states.set(this.file, this.view.state);
    this.file = file;
    this.project.choose({ file });
    this.view.setState(this.stateOf(file));
    this.view.dispatch({ effects: EditorView.scrollIntoView(this.view.state.selection.main, { y: "center" }) });
    this.underline();
    this.showBar();
  }

  /** A place may be from before an edit. */
  private within({ from, to }: Place): { from: number; to: number } {
    return { from: Math.min(from, this.view.state.doc.length), to: Math.min(to, this.view.state.doc.length) };
  }

  reveal(file: string, line: number): void {
    this.open(file);
    const { doc } = this.view.state;
    const { text, to } = doc.line(Math.max(1, Math.min(line, doc.lines)));
    const from = to - text.trimStart().length;
    this.view.dispatch({
      selection: { anchor: to, head: from },
      effects: EditorView.scrollIntoView(from, { y: "center" }),
    });
    this.view.focus();
  }

  /** It is an edit like any other, so it can be undone. */
  private revert(): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: this.project.original(this.file) },
    });
    this.view.focus();
  }

  private download(): void {
    const href = URL.createObjectURL(new Blob([this.project.text(this.file)], { type: "application/octet-stream" }));
    h("a", { href, download: this.file.replace(/^<(.*)>$/, "$1.idp").replace(/.*[/\\]/, "") }).click();
    URL.revokeObjectURL(href);
  }

  private showBar(): void {
    const { project, file } = this;
    const label = (name: string) => [
      name,
      project.isEdited(name) && h("span", { className: "edited", title: "Edited" }, " ●"),
    ];
    const all = [...new Set([...this.files, file])].map((name) => ({ id: name, label: label(name) }));
    tabs(this.tabList, all, file, (name) => this.open(name));
    this.revertButton.disabled = !project.isEdited(file);
    const notices = [
      !isAllKept() && "This browser cannot store your edits. Download them before you leave.",
      project.isOutdated(file) && "The file has changed since you began to edit it here. Revert shows its new text.",
    ];
    fill(this.notice, notices.find(Boolean));
  }

  private underline(): void {
    const here = this.diagnostics.flatMap(({ place, severity, message }) =>
      place?.file === this.file ? { ...this.within(place), severity, message } : [],
    );
    this.view.dispatch(setDiagnostics(this.view.state, here));
  }

  showDiagnostics(diagnostics: Diagnostic[]): void {
    this.diagnostics = diagnostics;
    this.underline();
    const item = ({ severity, message, place }: Diagnostic) =>
      h(
        "li",
        {},
        h("b", { className: severity }, severity === "info" ? "note" : severity),
        place &&
          button(`${place.file}:${place.line}`, () => this.reveal(place.file, place.line), { className: "link" }),
        h("span", {}, message),
      );
    fill(this.problems, diagnostics.length > 0 ? diagnostics.map(item) : h("li", { className: "quiet" }, "No errors."));
  }

  showCheck(check: Check): void {
    // A file that does not parse has no names, and the last ones are better than none.
    if (check.names.length > 0) this.names = check.names;
    this.files = [...this.project.entries, ...check.files];
    this.showDiagnostics(check.diagnostics);
    this.showBar();
  }
}
