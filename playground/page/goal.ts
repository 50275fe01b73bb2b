// The box for the goal, and the reply under it.

import { badge, button, byId, element, exporter, handler, messageOf, report } from "./dom";
import { type Library, Stopped } from "./library";
import type { Goal, Overview, Project, Reply } from "./protocol";
import { Stepper, traceRow } from "./stepper";
import { Tree, typeset } from "./tree";

const TONES = { derivable: "good", underivable: "bad", unknown: "open" } as const;
/** A reply that comes sooner than this replaces the old one without a flicker. */
const PATIENCE_MS = 200;

export class GoalPanel {
  private readonly input = byId<HTMLInputElement>("goal");
  private readonly judgments = byId<HTMLSelectElement>("judgments");
  private readonly examples = byId<HTMLSelectElement>("examples");
  private known: Overview["judgments"] = [];
  private asked = 0;
  /** The goal that the verdict is for, if it is for one. */
  private answered: string | undefined;
  /** A file has changed since the verdict. */
  private isOutdated = false;

  /** It changes the goal of the project in place, and then calls `onChange`. */
  constructor(
    private readonly library: Library,
    private readonly project: () => Project,
    private readonly onChange: () => void,
  ) {
    const ask = handler(() => this.ask());
    byId("ask").addEventListener("submit", (event) => (event.preventDefault(), ask()));
    this.input.addEventListener("input", () => this.set({ goal: this.input.value, judgment: this.judgments.value }));
    this.judgments.addEventListener(
      "change",
      () => (this.set({ goal: this.input.value, judgment: this.judgments.value }), ask()),
    );
    this.examples.addEventListener(
      "change",
      handler(() => this.askExample(this.examples.value)),
    );
  }

  private set(goal: Goal): void {
    Object.assign(this.project(), goal);
    this.onChange();
    this.dim();
  }

  private tell(goal: string | undefined, ...verdict: (Node | string)[]): void {
    byId("verdict").replaceChildren(...verdict);
    [this.answered, this.isOutdated] = [goal, false];
    this.dim();
  }

  /** A reply must not pass for that of another goal, or of other files. */
  private dim(): void {
    const isEarlier = this.answered !== undefined && this.answered.trim() !== this.input.value.trim();
    const note = isEarlier ? `Press Enter to ask. This reply is for the earlier goal: ${this.answered}` : "";
    if (byId("earlier").textContent !== note) byId("earlier").textContent = note;
    for (const id of ["verdict", "reply"]) byId(id).classList.toggle("outdated", isEarlier || this.isOutdated);
  }

  /** A file has changed, so a search that is under way is of no use. */
  outdate(): void {
    this.asked++;
    this.library.stop();
    this.isOutdated = true;
    this.dim();
  }

  /** Fills the two menus, and gives the judgments that have an example. */
  private list(judgments: Overview["judgments"]): Overview["judgments"] {
    const examples = (this.known = judgments).filter((own) => own.example !== null);
    this.examples.replaceChildren(
      new Option("Examples…", ""),
      ...examples.map((own) => new Option(own.name, own.name)),
    );
    this.examples.hidden = examples.length === 0;
    this.judgments.replaceChildren(
      new Option("Any judgment", ""),
      ...judgments.map((own) => new Option(`${own.name}: ${own.form}`, own.name)),
    );
    return examples;
  }

  /** A project with no goal gets an example, of typing if there is one. */
  async show(judgments: Overview["judgments"]): Promise<void> {
    const examples = this.list(judgments);
    const first = examples.find((own) => own.name === "typing") ?? examples[0];
    const { goal, judgment } = this.project();
    this.judgments.value = judgments.some((own) => own.name === judgment) ? judgment : "";
    await (goal === "" && first ? this.askExample(first.name, false) : this.ask());
  }

  /** Shows the goal of a project that has just been opened. */
  reset(): void {
    this.input.value = this.project().goal;
    this.list([]);
    this.fail("");
  }

  /** The goal cannot be read. Without one, the table cannot be loaded. */
  fail(message: string, goal?: string): void {
    this.asked++;
    this.library.stop();
    this.tell(goal, message ? badge("error", "bad") : element("span", "faint", "Loading…"));
    byId("reply").replaceChildren(...(message ? [report(message)] : []));
  }

  /** The judgment is named only where the form of the example does not tell it, so the next goal can be any. */
  private async askExample(name: string, isChosen = true): Promise<void> {
    const goal = this.known.find((own) => own.name === name)?.example;
    if (!goal) return;
    this.input.value = goal;
    this.examples.value = "";
    for (const judgment of ["", name]) {
      this.judgments.value = judgment;
      Object.assign(this.project(), { goal, judgment });
      if (isChosen) this.onChange();
      if (await this.ask()) return;
    }
  }

  /** False if the goal cannot be read. */
  private async ask(): Promise<boolean> {
    const [goal, id] = [{ goal: this.input.value, judgment: this.judgments.value }, ++this.asked];
    this.library.stop();
    if (goal.goal.trim() === "") {
      this.tell(
        undefined,
        element("span", "faint", "Write a judgment in the notation of the table. _T is an unknown."),
      );
      byId("reply").replaceChildren();
      return true;
    }
    const waiting = setTimeout(() => {
      this.tell(
        goal.goal,
        element("progress", ""),
        "Searching…",
        button("Stop", () => this.library.stop()),
      );
      byId("reply").replaceChildren();
    }, PATIENCE_MS);
    try {
      this.draw(goal, await this.library.call("ask", goal));
    } catch (error) {
      if (id !== this.asked) return true;
      if (!(error instanceof Stopped)) return (this.fail(messageOf(error), goal.goal), false);
      this.tell(goal.goal, badge("stopped", "open"));
    } finally {
      clearTimeout(waiting);
    }
    return true;
  }

  private draw(goal: Goal, reply: Reply): void {
    const { verdict, verified, figure, state, keywords } = reply;
    const values = figure.answer.map(([unknown, value]) => typeset(`${unknown} = ${value}`, keywords));
    const checked = verdict === "unknown" ? "" : verified ? "verified" : "not verified";
    this.tell(goal.goal, badge(verdict, TONES[verdict]), element("span", "faint", checked), ...values);
    const [view, tools, name] = [element("div", ""), element("div", "row"), this.project().name];
    const views: Record<string, () => HTMLElement[]> = {};
    if (figure.trace.length > 0) views.Trace = () => trace(reply);
    if (figure.nodes.length > 0) views.Tree = () => tree(reply);
    if (state) views["Step through"] = () => this.stepper(new Stepper(this.library, state, keywords));
    const tabs = Object.entries(views).map(([label, draw]) =>
      button(label, () => {
        for (const tab of tabs) tab.ariaPressed = `${tab.textContent === label}`;
        view.replaceChildren(...draw());
      }),
    );
    if (verdict === "derivable")
      tools.append(exporter("LaTeX", `${name}-derivation.tex`, () => this.library.call("latex", goal)));
    if (verified)
      tools.append(exporter("certificate", `${name}-certificate.ron`, () => this.library.call("certificate", goal)));
    const hasChoice = tabs.length > 1 || (state && figure.nodes.length === 0);
    const remark = figure.remark ? [report(figure.remark, "remark")] : [];
    byId("reply").replaceChildren(...(hasChoice ? [element("div", "row views", ...tabs)] : []), view, ...remark, tools);
    if (figure.nodes.length === 0) return;
    tabs[0]!.ariaPressed = "true";
    view.replaceChildren(...Object.values(views)[0]!());
  }

  private stepper(stepper: Stepper): HTMLElement[] {
    void stepper.draw();
    return [stepper.dom];
  }
}

function trace({ figure, keywords }: Reply): HTMLElement[] {
  const rows = figure.trace.map(([rule, term]) => traceRow(rule, typeset(term, keywords)));
  const omitted = figure.omitted > 0 ? [element("p", "faint", `${figure.omitted} more steps are not shown.`)] : [];
  return [Object.assign(element("ol", "trace", ...rows), { tabIndex: 0 }), ...omitted];
}

function tree({ figure, keywords }: Reply): HTMLElement[] {
  const drawn = new Tree(figure, keywords);
  const note = figure.is_whole
    ? "The name of a rule folds it."
    : "The tree is too large to show whole. The certificate has all of it.";
  return [drawn.dom, element("div", "row", ...drawn.tools(), element("span", "faint", note))];
}
