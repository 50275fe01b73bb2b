// The editor for the files of a project. Its colours, errors, descriptions and suggestions all come from the library.

import { autocompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type Diagnostic, linter, lintGutter, lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  hoverTooltip,
  keymap,
  lineNumbers,
  type Tooltip,
} from "@codemirror/view";
import { button, byId, element, messageOf } from "./dom";
import type { Library } from "./library";
import type { File, Problem } from "./protocol";

const recolour = StateEffect.define<DecorationSet>();

/** The old colours move with the text until the new ones come. */
const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((effect) => effect.is(recolour))?.value ?? old.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** A fix holds only for the state that it was made for. */
function diagnostic({ range: [from, to], severity, message, notes, fix }: Problem, state: EditorState): Diagnostic {
  const changes = fix?.edits.map(([[from, to], insert]) => ({ from, to, insert }));
  const apply = (view: EditorView): void => void (view.state.doc === state.doc && view.dispatch({ changes }));
  const actions = fix ? [{ name: `Write ${fix.word}`, apply }] : [];
  return { from, to, severity, message: [message, ...notes].join("\n"), actions };
}

export class Editor {
  private readonly view = new EditorView({ parent: byId("editor") });
  /** For each file, with its history. */
  private states = new Map<File, EditorState>();
  private version = 0;
  file: File = { path: "", text: "" };

  /** It changes the text of a file in place, and then calls `onChange`. */
  constructor(
    private readonly library: Library,
    private readonly onChange: () => void,
  ) {}

  open(files: File[]): void {
    const same = files.find((file) => file.path === this.file.path);
    this.states = new Map(
      files.map((file) => [file, EditorState.create({ doc: file.text, extensions: this.extensions(file) })]),
    );
    const tabs = files.map((file) => button(file.path, () => this.show(file)));
    byId("tabs").replaceChildren(...tabs);
    this.show(same ?? files[0]!);
    // The rules are what a visitor comes for, and the grammar stands before them.
    const rules = Math.max(0, this.file.text.search(/^ *judgments: \[/m));
    const scroll = (top: number, view: EditorView): void => void (view.scrollDOM.scrollTop = top);
    const read = (view: EditorView): number => view.lineBlockAt(Math.min(rules, view.state.doc.length)).top;
    if (!same) this.view.requestMeasure({ read, write: scroll });
  }

  private show(file: File): void {
    if (this.states.has(this.file)) this.states.set(this.file, this.view.state);
    this.file = file;
    this.version++;
    this.view.setState(this.states.get(file)!);
    [...this.states.keys()].forEach((own, at) =>
      byId("tabs").children[at]?.setAttribute("aria-current", `${own === file}`),
    );
  }

  private extensions(file: File): Extension {
    const onUpdate = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged) return;
      file.text = state.doc.toString();
      this.version++;
      this.onChange();
    });
    return [
      lineNumbers(),
      history(),
      colours,
      onUpdate,
      linter((view) => this.check(view), { delay: 120 }),
      lintGutter(),
      hoverTooltip((_, offset) => this.hover(offset), { hideOnChange: true }),
      // Notation is made of words of one letter, so a list that opens by itself would be in the way.
      autocompletion({ override: [(context) => this.complete(context)], activateOnTyping: false, icons: false }),
      // Tab is left to the browser, so that the keyboard can leave the editor.
      keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorState.languageData.of(() => [{ commentTokens: { line: "//" } }]),
      EditorView.contentAttributes.of({ "aria-label": file.path, tabindex: "0" }),
    ];
  }

  private async check(view: EditorView): Promise<Diagnostic[]> {
    const [{ state }, version] = [view, this.version];
    try {
      const { tokens, problems } = await this.library.call("check", { path: this.file.path });
      if (version !== this.version) return [];
      const marks = tokens.map(([range, role]) => Decoration.mark({ class: `role-${role}` }).range(...range));
      view.dispatch({ effects: recolour.of(Decoration.set(marks)) });
      return problems.map((problem) => diagnostic(problem, state));
    } catch (error) {
      return [{ from: 0, to: 0, severity: "error", message: messageOf(error) }];
    }
  }

  private async hover(offset: number): Promise<Tooltip | null> {
    const found = await this.library.call("hover", { path: this.file.path, offset }).catch(() => null);
    if (!found) return null;
    const parts = found.paragraphs.map((own) =>
      "code" in own ? element("pre", "", own.code) : element("p", "", own.prose),
    );
    return { pos: found.range[0], end: found.range[1], create: () => ({ dom: element("div", "hover", ...parts) }) };
  }

  private async complete({ pos }: CompletionContext): Promise<CompletionResult | null> {
    const found = await this.library.call("complete", { path: this.file.path, offset: pos }).catch(() => null);
    return (
      found && { from: found.range[0], options: found.completions.map(({ text, detail }) => ({ label: text, detail })) }
    );
  }
}
