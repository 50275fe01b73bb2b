// Typesets a derivation as on paper. The name of each rule is a button that folds what stands above its bar.

import { button, element } from "./dom";
import type { Figure } from "./protocol";

/** The nodes that are shown at first, and after "Unfold all". */
const FIRST_NODES = 48;
const MOST_NODES = 3000;
/** Elements are nested as the tree is, and a browser cannot lay out any depth. */
const MOST_LEVELS = 100;
/** A wide tree shrinks down to this before it scrolls. */
const LEAST_SCALE = 0.8;

/** Names are in italics with their digits lowered, and keywords are upright. */
export function typeset(text: string, keywords: string[]): HTMLElement {
  const pieces = text.split(/(_?[A-Za-z][\w']*)/).map((piece, at) => {
    if (at % 2 === 0) return piece;
    if (keywords.includes(piece)) return element("span", "keyword", piece);
    const [, stem = piece, digits = "", primes = ""] = /^([A-Za-z]+)(\d+)('*)$/.exec(piece) ?? [];
    return element("var", "", stem, ...(digits ? [element("sub", "", digits)] : []), primes);
  });
  return element("span", "math", ...pieces);
}

export class Tree {
  readonly dom = element("div", "figure");
  private readonly sheet = element("div", "sheet");
  private readonly open = new Set<number>();
  /** Of each node, the steps above it. */
  private readonly sizes: number[];
  private root = 0;

  constructor(
    private readonly figure: Figure,
    private readonly keywords: string[],
  ) {
    const { nodes } = figure;
    this.sizes = nodes.map(() => 0);
    for (let at = nodes.length; at-- > 0;)
      for (const premise of nodes[at]!.premises) this.sizes[at]! += this.sizes[premise]! + 1;
    Object.assign(this.dom, { tabIndex: 0, role: "group", ariaLabel: "Derivation" }).append(this.sheet);
    const fit = new ResizeObserver(() => (this.dom.isConnected ? this.fit() : fit.disconnect()));
    fit.observe(this.dom);
    this.unfold(nodes.some((node) => node.holds === false) ? MOST_NODES : FIRST_NODES);
  }

  /** The buttons for the whole tree. */
  tools(): HTMLElement[] {
    return [button("Unfold all", () => this.unfold(MOST_NODES)), button("Fold all", () => this.unfold(0))];
  }

  /** Level by level, for as long as so many nodes are shown. */
  private unfold(limit: number): void {
    this.open.clear();
    this.root = 0;
    for (let level = [0], count = 1, depth = 0; level.length > 0 && depth < MOST_LEVELS; depth++) {
      const next = level.flatMap((at) => this.figure.nodes[at]?.premises ?? []);
      if ((count += next.length) > limit && (depth > 0 || limit === 0)) break;
      for (const at of level) this.open.add(at);
      level = next;
    }
    this.draw();
    this.width = 0;
    this.fit();
  }

  private width = 0;

  /** Scales the tree, and brings its failed premise or its conclusion into view. */
  private fit(): void {
    const { dom, sheet } = this;
    if (dom.clientWidth === this.width) return;
    sheet.style.fontSize = "";
    sheet.style.fontSize = `${Math.max(LEAST_SCALE, Math.min(1, (dom.clientWidth - 8) / sheet.offsetWidth))}em`;
    this.width = dom.clientWidth;
    const [box, frame] = [sheet.querySelector(".fails") ?? sheet, dom].map((own) => own.getBoundingClientRect());
    dom.scrollBy(box!.x + box!.width / 2 - frame!.x - frame!.width / 2, box!.bottom - frame!.bottom + 16);
  }

  private draw(): void {
    const back = button("Back to the goal", () => this.unfold(FIRST_NODES));
    this.sheet.replaceChildren(this.node(this.root, 0), ...(this.root === 0 ? [] : [back]));
  }

  /** The button stays where it is on the screen. Past the deepest level, the tree goes on from that node. */
  private toggle(at: number, depth: number): void {
    const name = (): HTMLElement => this.sheet.querySelector(`[data-node="${at}"]`)!;
    const before = name().getBoundingClientRect();
    if (depth >= MOST_LEVELS) this.root = at;
    if (depth >= MOST_LEVELS || !this.open.delete(at)) this.open.add(at);
    this.draw();
    name().focus({ preventScroll: true });
    const after = name().getBoundingClientRect();
    this.dom.scrollBy(after.x - before.x, after.y - before.y);
  }

  private node(at: number, depth: number): HTMLElement {
    const { text, rule, premises, holds } = this.figure.nodes[at]!;
    const mark =
      holds === null
        ? []
        : [
            Object.assign(element("span", "mark", holds ? "✓" : "✗"), {
              role: "img",
              ariaLabel: holds ? "holds" : "fails",
            }),
          ];
    const judgment = element(
      "div",
      `judgment ${{ true: "holds", false: "fails", null: "" }[`${holds}`]}`,
      typeset(text, this.keywords),
      ...mark,
    );
    if (rule === null) return judgment;
    const isOpen = this.open.has(at) && depth < MOST_LEVELS;
    const above = element("div", "premises");
    if (isOpen) for (const premise of premises) above.append(this.node(premise, depth + 1));
    else if (premises.length > 0)
      above.append(
        Object.assign(
          button(`⋮ ${this.sizes[at]} more`, () => this.toggle(at, depth), "folded"),
          { tabIndex: -1 },
        ),
      );
    const name =
      premises.length > 0 ? button(rule, () => this.toggle(at, depth), "rule") : element("span", "rule", rule);
    if (premises.length > 0) Object.assign(name, { ariaExpanded: `${isOpen}` }).dataset.node = `${at}`;
    return element("div", "inference", above, judgment, name);
  }
}
