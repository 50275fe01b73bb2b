// The requests that `src/lib.rs` answers, and its replies. An offset counts UTF-16 units.

export interface File {
  path: string;
  text: string;
}

/** A system with its goal. The first file is the table. An empty judgment leaves that to the form of the goal. */
export interface Project {
  name: string;
  files: File[];
  goal: string;
  judgment: string;
}

export interface Sample extends Project {
  group: string;
}

export type Range = [from: number, to: number];
export type Result<T> = { ok: T } | { error: string };

export interface Problem {
  range: Range;
  severity: "error" | "warning";
  message: string;
  notes: string[];
  fix: { word: string; edits: [Range, string][] } | null;
}

export interface Node {
  text: string;
  rule: string | null;
  premises: number[];
  holds: boolean | null;
}

export interface Figure {
  nodes: Node[];
  is_whole: boolean;
  trace: [rule: string, term: string][];
  omitted: number;
  answer: [unknown: string, value: string][];
  remark: string;
}

export interface State {
  judgment: string;
  goal: string;
  text: string;
}

export interface Step {
  rule: string;
  state: State;
  figure: Figure;
}

export interface Reply {
  verdict: "derivable" | "underivable" | "unknown";
  verified: boolean;
  figure: Figure;
  state: State | null;
  keywords: string[];
}

export interface Property {
  name: string;
  about: string;
  statement: string;
}

export interface Overview {
  judgments: { name: string; form: string; example: string | null }[];
  properties: Result<Property[]>;
}

/** Of a test, or of a search for a proof. */
export interface Finding {
  result: string;
  expected: boolean;
  report: string;
  latex: string | null;
  certificates: string[];
}

export type Goal = Pick<Project, "goal" | "judgment">;
export type Conjecture = { property: string; columns: number };
type Place = { path: string; offset: number };

/** For each action, what it takes and what it gives. */
export interface Actions {
  check: [{ path: string }, { tokens: [Range, string][]; problems: Problem[] }];
  hover: [Place, { range: Range; paragraphs: ({ prose: string } | { code: string })[] } | null];
  complete: [Place, { range: Range; completions: { text: string; role: string; detail: string }[] }];
  overview: [object, Overview];
  ask: [Goal, Reply];
  latex: [Goal, string];
  certificate: [Goal, string];
  step: [{ state: State }, { steps: Step[]; is_whole: boolean }];
  test: [Conjecture, Finding];
  prove: [Conjecture & { seconds: number }, Finding];
}

export type ToWorker = WebAssembly.Module | string;
export type FromWorker = { reply: string } | { progress: number } | { crash: string };
