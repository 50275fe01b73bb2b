"use strict";
// Draws each derivation as an outline. Only the rows in view are elements, and they are not nested, so neither the
// size of a derivation nor its depth matters to the browser. Nothing here recurses on one.

const ROW_HEIGHT = 24;
// Browsers cap the height of an element, and shared steps can unfold exponentially.
const ROW_LIMIT = 500000;
// An outline with no more rows than this is drawn whole, so that it can be searched and printed.
const FEW_ROWS = 300;
const ROW_CHARACTERS = 90;
const STEP_CHARACTERS = 200;
const TEXT_LIMIT = 2000000;
const KEYS = "↑ ↓ move, ← → fold and unfold, * unfolds a subtree, - folds it, Home, End";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(label, action) {
  const made = element("button", "", label);
  made.addEventListener("click", action);
  return made;
}

// A text is a list of strings and of the positions of earlier texts.
class Texts {
  constructor(texts) {
    this.texts = texts;
    this.lengths = [];
    for (const pieces of texts) this.lengths.push(pieces.reduce((sum, piece) => sum + this.length(piece), 0));
  }

  length(piece) {
    return typeof piece === "string" ? piece.length : this.lengths[piece];
  }

  // The start or the end of a text.
  cut(text, limit, fromEnd) {
    const pending = [text],
      found = [];
    for (let length = 0; pending.length > 0 && length < limit;) {
      const piece = pending.pop();
      if (typeof piece === "string") {
        found.push(piece);
        length += piece.length;
      } else {
        const pieces = this.texts[piece];
        for (let at = 0; at < pieces.length; at++) pending.push(pieces[fromEnd ? at : pieces.length - 1 - at]);
      }
    }
    if (pending.length === 0) return (fromEnd ? found.reverse() : found).join("");
    return fromEnd ? "…" + found.reverse().join("") : found.join("") + "…";
  }

  // A list or an application grows at its end, so that is the end to show.
  part(text, limit) {
    return this.cut(text, limit, typeof this.texts[text][0] !== "string");
  }

  // A judgment whose large parts share the room.
  short(text, limit) {
    if (this.lengths[text] <= limit) return this.cut(text, Infinity, false);
    const pieces = this.texts[text],
      parts = pieces.filter((piece) => typeof piece !== "string");
    const own = pieces.filter((piece) => typeof piece === "string").join("").length;
    const room = Math.max(12, (limit - own) / parts.length);
    return pieces.map((piece) => (typeof piece === "string" ? piece : this.part(piece, room))).join("");
  }
}

// The rows that are unfolded, in order. A row is a step or a side condition at one place of the tree.
class Outline {
  constructor({ steps, trace }) {
    this.steps = steps;
    this.sizes = [];
    for (const [, , premises] of steps) this.sizes.push(this.stepsIn(premises) + 1);
    const tops = trace.length > 0 ? trace : [[steps.length - 1]];
    this.tops = tops.map(([step, via], at) => {
      // A trace goes on in the next row, and not among the premises.
      const next = tops[at + 1]?.[0];
      return { ...this.row(step, null), via, next };
    });
    this.rows = this.tops;
    if (trace.length === 0) this.unfoldByLevels();
  }

  stepsIn(premises) {
    return premises.reduce((sum, premise) => sum + (typeof premise === "number" ? this.sizes[premise] : 0), 0);
  }

  row(item, parent) {
    return { item, parent, depth: parent ? parent.depth + 1 : 0, isOpen: false, children: null };
  }

  premises(row) {
    return typeof row.item === "number" ? this.steps[row.item][2].filter((premise) => premise !== row.next) : [];
  }

  children(row) {
    return (row.children ??= this.premises(row).map((item) => this.row(item, row)));
  }

  unfoldByLevels() {
    let level = this.tops;
    for (let count = level.length; level.length > 0;) {
      const next = level.flatMap((row) => this.children(row));
      count += next.length;
      if (count > FEW_ROWS && level !== this.tops) break;
      for (const row of level) row.isOpen = true;
      level = next;
    }
    this.list();
  }

  // Folds or unfolds these rows and all below them.
  setAll(roots, isOpen) {
    const pending = [...roots].reverse();
    for (let count = 0; pending.length > 0 && (!isOpen || count < ROW_LIMIT); count++) {
      const row = pending.pop();
      row.isOpen = isOpen;
      const children = isOpen ? this.children(row) : (row.children ?? []);
      for (let at = children.length; at-- > 0;) pending.push(children[at]);
    }
  }

  list() {
    const pending = [...this.tops].reverse();
    this.rows = [];
    while (pending.length > 0) {
      const row = pending.pop(),
        children = row.isOpen ? this.children(row) : [];
      row.at = this.rows.push(row) - 1;
      for (let at = children.length; at-- > 0;) pending.push(children[at]);
    }
  }
}

class Viewer {
  constructor(holder, name) {
    this.data = JSON.parse(holder.firstElementChild.textContent);
    this.texts = new Texts(this.data.texts);
    this.outline = new Outline(this.data);
    this.outline.list();
    this.name = name;
    this.sheet = element("div", "rows");
    this.tree = element("div", "tree", this.sheet);
    this.tree.tabIndex = 0;
    this.tree.setAttribute("role", "tree");
    this.tree.setAttribute("aria-label", "Derivation");
    this.panel = element("div", "step");
    const setAll = (isOpen) => () => this.setAll(this.outline.tops, isOpen);
    const tools = element("div", "tools", button("Unfold all", setAll(true)), button("Fold all", setAll(false)));
    tools.append(element("span", "keys", KEYS));
    holder.replaceChildren(tools, element("div", "panes", this.tree, this.panel));
    this.tree.addEventListener("scroll", () => this.outline.rows.length > FEW_ROWS && this.drawRows());
    this.tree.addEventListener("keydown", (event) => this.onKey(event));
    this.tree.addEventListener("click", (event) => this.onClick(event));
    new ResizeObserver(() => this.drawRows()).observe(this.tree);
    this.select(this.outline.tops[0]);
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { rows } = this.outline,
      row = this.selected;
    const page = Math.max(1, Math.floor(this.tree.clientHeight / ROW_HEIGHT) - 1);
    const move = (by) => this.select(rows[Math.max(0, Math.min(rows.length - 1, row.at + by))]);
    const canFold = this.outline.children(row).length > 0;
    switch (event.key) {
      case "ArrowDown":
        move(1);
        break;
      case "ArrowUp":
        move(-1);
        break;
      case "PageDown":
        move(page);
        break;
      case "PageUp":
        move(-page);
        break;
      case "End":
        move(rows.length);
        break;
      case "Home":
        move(-rows.length);
        break;
      case "ArrowRight":
        if (canFold && row.isOpen) move(1);
        else this.setOpen(row, true);
        break;
      case "ArrowLeft":
        if (canFold && row.isOpen) this.setOpen(row, false);
        else this.select(row.parent ?? row);
        break;
      case "Enter":
      case " ":
        this.setOpen(row, !row.isOpen);
        break;
      case "*":
        this.setAll([row], true);
        break;
      case "-":
        this.setAll([row], false);
        break;
      default:
        return;
    }
    event.preventDefault();
  }

  onClick(event) {
    const row = this.outline.rows[event.target.closest(".row")?.dataset.at];
    if (!row) return;
    if (event.target.matches(".twisty, .folded") || event.detail === 2) this.setOpen(row, !row.isOpen);
    else this.select(row);
  }

  setOpen(row, isOpen, chosen = row) {
    row.isOpen = isOpen;
    this.outline.list();
    this.select(chosen);
  }

  setAll(roots, isOpen) {
    this.outline.setAll(roots, isOpen);
    this.outline.list();
    let row = this.selected;
    while (this.outline.rows[row.at] !== row) row = row.parent;
    this.select(row);
  }

  select(row) {
    const { tree } = this,
      top = row.at * ROW_HEIGHT;
    this.selected = row;
    this.sheet.style.height = `${this.outline.rows.length * ROW_HEIGHT}px`;
    this.drawStep(row, STEP_CHARACTERS);
    tree.scrollTop = Math.min(top, Math.max(tree.scrollTop, top + ROW_HEIGHT - tree.clientHeight));
    this.drawRows();
  }

  drawRows() {
    const { tree } = this,
      { rows } = this.outline;
    const first = Math.floor(tree.scrollTop / ROW_HEIGHT);
    const last = first + Math.ceil(tree.clientHeight / ROW_HEIGHT);
    const drawn = rows.length <= FEW_ROWS ? rows : rows.slice(Math.max(0, first - 10), last + 10);
    const depths = (rows.length <= FEW_ROWS ? rows : rows.slice(first, last + 1)).map((row) => row.depth);
    const deepest = Math.max(0, ...depths);
    // Deep in a tree, indentation counts from a row in view. The margin has the true depth.
    this.isDeep = deepest > 24;
    tree.style.setProperty("--indent", this.isDeep ? "7px" : "16px");
    tree.style.setProperty("--digits", this.isDeep ? String(deepest).length : 0);
    this.sheet.replaceChildren(...drawn.map((row) => this.drawRow(row)));
    const inView = rows.slice(first, last + 1).map((row) => row.depth);
    tree.style.setProperty("--base", this.isDeep ? Math.max(0, Math.min(deepest, ...inView) - 1) : 0);
    tree.setAttribute("aria-activedescendant", `${this.name}-${this.selected.at}`);
  }

  text(item) {
    return typeof item === "number" ? this.data.steps[item][1] : item.text;
  }

  drawRow(row) {
    const isStep = typeof row.item === "number",
      premises = this.outline.premises(row);
    const depth = element("span", "depth", this.isDeep ? row.depth : "");
    const made = element(
      "div",
      isStep ? "row" : "row condition",
      depth,
      element("span", "guides"),
      element("span", "twisty"),
    );
    if (isStep) made.append(element("span", "name", this.data.rules[this.data.steps[row.item][0]].name));
    made.append(element("span", "judgment", this.texts.short(this.text(row.item), ROW_CHARACTERS)));
    if (row.via) made.append(element("span", "folded", `after ${row.via}`));
    const hidden = row.isOpen || row.via !== undefined ? 0 : this.outline.stepsIn(premises);
    if (hidden > 0) made.append(element("span", "folded", `+${hidden.toLocaleString("en")}`));
    made.id = `${this.name}-${row.at}`;
    made.dataset.at = row.at;
    made.style.cssText = `top: ${row.at * ROW_HEIGHT}px; --depth: ${row.depth}`;
    made.setAttribute("role", "treeitem");
    made.setAttribute("aria-level", row.depth + 1);
    made.setAttribute("aria-selected", row === this.selected);
    if (premises.length > 0) made.setAttribute("aria-expanded", row.isOpen);
    return made;
  }

  // A side condition is shown in the step that it belongs to.
  drawStep(selected, limit) {
    const row = typeof selected.item === "number" ? selected : selected.parent;
    const [position, conclusion, premises, values] = this.data.steps[row.item],
      rule = this.data.rules[position];
    let isCut = false;
    const shown = (text, isJudgment) => {
      isCut ||= this.texts.lengths[text] > limit;
      return isJudgment ? this.texts.short(text, limit) : this.texts.part(text, limit);
    };
    const inference = (above, below) =>
      element(
        "div",
        "inference",
        element("div", "premises", ...above),
        element("div", "conclusion", below),
        element("span", "name", rule.name),
      );
    const above = premises.map((item) => {
      const made = element("span", typeof item === "number" ? "" : "condition", shown(this.text(item), true));
      const child =
        this.outline.children(row).find((own) => own.item === item) ??
        this.outline.tops.find((top) => top.item === item);
      if (typeof item === "number") {
        made.dataset.premise = "";
        made.addEventListener("click", () => {
          this.setOpen(row, true, child);
          this.tree.focus();
        });
      }
      return made;
    });
    const parts = [element("h4", "", `This step of ${rule.judgment}`), inference(above, shown(conclusion, true))];
    if (rule.conclusion !== null) {
      parts.push(
        element("h4", "", "Its rule"),
        inference(
          rule.premises.map((text) => element("span", "", text)),
          rule.conclusion,
        ),
      );
    }
    if (values.length > 0) {
      const pairs = values.flatMap((text, at) => [
        element("dt", "", rule.metavariables[at]),
        element("dd", "", shown(text, false)),
      ]);
      parts.push(element("h4", "", "Instantiation"), element("dl", "", ...pairs));
    }
    if (isCut && limit < TEXT_LIMIT)
      parts.push(button("Show the whole terms", () => this.drawStep(selected, TEXT_LIMIT)));
    this.panel.replaceChildren(...parts);
  }
}

function start() {
  const results = [...document.querySelectorAll(".result")];
  if (results.length > 1) {
    const counts = new Map();
    for (const { textContent } of document.querySelectorAll(".badge"))
      counts.set(textContent, (counts.get(textContent) ?? 0) + 1);
    document.title = [...counts].map(([badge, count]) => `${count} ${badge}`).join(", ");
    document.querySelector("main").prepend(element("h1", "", document.title));
  } else if (results.length === 1) {
    document.title = results[0].querySelector("h2").textContent;
    results[0].open = true;
  }
  let count = 0;
  for (const result of results) {
    const draw = () => {
      if (!result.open) return;
      for (const data of result.querySelectorAll(".derivation > script"))
        new Viewer(data.parentElement, `row${count++}`);
    };
    result.addEventListener("toggle", draw);
    draw();
  }
  if (count === 1) document.querySelector(".tree").focus({ preventScroll: true });
}

start();
