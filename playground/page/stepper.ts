// Walks through an evaluation. The user takes each step, and chooses where there are several.

import { button, element, messageOf, report } from "./dom";
import { type Library, Stopped } from "./library";
import type { State, Step } from "./protocol";
import { Tree, typeset } from "./tree";

export function traceRow(rule: string, term: HTMLElement): HTMLElement {
  return element("li", "", element("span", "rule", rule), element("span", "arrow", rule ? "⟶" : ""), term);
}

export class Stepper {
  readonly dom = element("div", "stepper");
  private readonly taken: Step[] = [];

  constructor(
    private readonly library: Library,
    private readonly first: State,
    private readonly keywords: string[],
  ) {}

  async draw(): Promise<void> {
    this.library.stop();
    const [last, { keywords }] = [this.taken.at(-1), this];
    const rows = [{ rule: "", state: this.first }, ...this.taken].map((own) =>
      traceRow(own.rule, typeset(own.state.text, keywords)),
    );
    const next = element(
      "div",
      "choices",
      element("span", "faint", "Looking for steps… "),
      button("Stop", () => this.library.stop()),
    );
    const back = Object.assign(
      button("Back", () => this.taken.pop() && this.draw()),
      { disabled: !last },
    );
    const derivation = last ? [element("h3", "", "The last step"), new Tree(last.figure, keywords).dom] : [];
    this.dom.replaceChildren(element("ol", "trace", ...rows), next, element("div", "row", back), ...derivation);
    try {
      const { steps, is_whole } = await this.library.call("step", { state: last?.state ?? this.first });
      next.replaceChildren(
        element("p", "faint", caption(steps.length, is_whole)),
        ...steps.map((step) => this.choice(step)),
      );
    } catch (error) {
      next.replaceChildren(error instanceof Stopped ? "Stopped." : report(messageOf(error), "bad"));
    }
    // The button that was pressed is gone, so Enter would otherwise do nothing.
    if (document.activeElement === document.body) (next.querySelector("button") ?? back).focus();
  }

  private choice(step: Step): HTMLElement {
    const label = element(
      "span",
      "",
      element("span", "rule", step.rule),
      " ⟶ ",
      typeset(step.state.text, this.keywords),
    );
    return button(label, () => this.taken.push(step) && this.draw(), "choice");
  }
}

function caption(count: number, isWhole: boolean): string {
  if (count === 0) return isWhole ? "No rule applies." : "No step was found before the search reached a limit.";
  return (count === 1 ? "The next step:" : `Choose one of ${count} steps:`) + (isWhole ? "" : " (there may be others)");
}
