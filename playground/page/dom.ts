// Makes elements. A string that is given here always becomes text, and never markup.

import { Stopped } from "./library";

type Child = Node | string;

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

let fading: number | undefined;

/** One that is not urgent goes away by itself. */
export function notify(text: string, isUrgent = false): void {
  const notice = byId("notice");
  notice.textContent = text;
  notice.className = isUrgent ? "bad" : "";
  clearTimeout(fading);
  if (!isUrgent) fading = window.setTimeout(() => (notice.textContent = ""), 5000);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** For the handler of an event: a failure becomes a notice. */
export function handler(action: () => unknown): () => void {
  return () =>
    void Promise.resolve()
      .then(action)
      .catch((error) => error instanceof Stopped || notify(messageOf(error), true));
}

export function button(label: Child, action: () => unknown, className = ""): HTMLButtonElement {
  const made = element("button", className, label);
  made.addEventListener("click", handler(action));
  return made;
}

export function badge(text: string, tone: "good" | "bad" | "open"): HTMLElement {
  return element("span", `badge ${tone}`, text);
}

/** Text of fixed width. It can scroll, so the keyboard has to reach it. */
export function report(text: string, className = ""): HTMLElement {
  return Object.assign(element("pre", className, text.trimEnd()), { tabIndex: 0 });
}

export async function copy(text: string, what: string): Promise<void> {
  // A browser has no clipboard for a page that comes by plain HTTP.
  if (window.isSecureContext) await navigator.clipboard.writeText(text);
  else return void prompt(`Copy the ${what}:`, text);
  notify(`The ${what} is copied.`);
}

export function save(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(element("a", ""), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A label with a button to copy a text, and one to save it. A screen reader is also told its owner. */
export function exporter(what: string, file: string, text: () => Promise<string> | string, owner = ""): HTMLElement {
  const buttons = [
    button("Copy", async () => copy(await text(), what)),
    button("Save", async () => save(file, await text())),
  ];
  for (const own of buttons) own.ariaLabel = `${own.textContent} ${what}${owner && ` of ${owner}`}`;
  return element("span", "exporter", what, ...buttons);
}
