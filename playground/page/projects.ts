// The systems that the page can show: the samples, and those of links and files. Each keeps its own edits in the
// browser's storage, so opening one never replaces another.

import { fromBase64, packed, toBase64, unpacked } from "./bytes";
import { notify } from "./dom";
import type { File, Project, Sample } from "./protocol";

declare const SAMPLES: Sample[];

export const samples = SAMPLES;
export const PREFIX = "derive:project:";
const CURRENT = "derive:current";
/** As the library has for one file. */
const SIZE_LIMIT = 4_000_000;
const FILE_LIMIT = 200;
const NO_PROPERTIES = `Properties(version: 1, properties: [\n    // (name: "my-conjecture", statement: "..."),\n])\n`;

/** What the storage has refused lasts as long as the page. */
const unsaved = new Map<string, Project>();

/** A browser can deny the storage to a page, or have no room in it. */
function stored<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

function isFile(value: unknown): value is File {
  const file = value as Partial<File> | null;
  return typeof file?.path === "string" && typeof file.text === "string";
}

function parse(json: string): Project {
  const { name, files, goal, judgment } = JSON.parse(json) as Partial<Project>;
  const hasTexts = typeof name === "string" && typeof goal === "string" && typeof judgment === "string";
  if (!hasTexts || !Array.isArray(files) || !files.every(isFile) || files.length < 1 || files.length > FILE_LIMIT)
    throw new Error("it holds no table");
  return { name, files: files.map(({ path, text }) => ({ path, text: text.replace(/\r\n?/g, "\n") })), goal, judgment };
}

export const sample = (name: string): Sample | undefined => samples.find((own) => own.name === name);
export const hasUnsaved = (): boolean => unsaved.size > 0;

export function find(name: string): Project | undefined {
  const own = unsaved.get(name) ?? stored(() => parse(localStorage.getItem(PREFIX + name) ?? "")) ?? sample(name);
  return own && parse(JSON.stringify(own));
}

export function ownNames(): string[] {
  const keys = (stored(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(PREFIX));
  const names = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...unsaved.keys()]);
  return [...names].filter((name) => !sample(name)).sort();
}

export function keep(project: Project): void {
  try {
    localStorage.setItem(PREFIX + project.name, JSON.stringify(project));
    unsaved.delete(project.name);
  } catch {
    unsaved.set(project.name, project);
    notify("This browser cannot keep your edits. Save the file before you leave.", true);
  }
}

export function forget(name: string): void {
  unsaved.delete(name);
  stored(() => localStorage.removeItem(PREFIX + name));
}

/** Each tab comes back to its own system, and a new tab to the latest. */
export function current(): Project {
  const name = stored(() => sessionStorage.getItem(CURRENT) ?? localStorage.getItem(CURRENT));
  return find(name ?? "") ?? find(samples[0]?.name ?? "")!;
}

export function setCurrent({ name }: Project): void {
  stored(() => [sessionStorage, localStorage].forEach((storage) => storage.setItem(CURRENT, name)));
}

/** Keeps it under the first name that is free, or that has the same files already. */
function add(project: Project): Project {
  const stem = project.name.replace(/ \(\d+\)$/, "").slice(0, 60) || "table";
  for (let count = 1; ; count++) {
    const name = count === 1 ? stem : `${stem} (${count})`;
    const other = find(name);
    if (other && JSON.stringify(other.files) !== JSON.stringify(project.files)) continue;
    keep({ ...project, name });
    return { ...project, name };
  }
}

export async function toLink(project: Project): Promise<string> {
  return `${location.href.split("#")[0]}#${toBase64(await packed(JSON.stringify(project)))}`;
}

export async function fromLink(fragment: string): Promise<Project> {
  try {
    return add(parse(new TextDecoder().decode(await unpacked(fromBase64(fragment), SIZE_LIMIT))));
  } catch {
    throw new Error("This link cannot be read. It may have been cut short, or hold more than 4 MB.");
  }
}

async function read(file: globalThis.File): Promise<File> {
  if (file.size > SIZE_LIMIT) throw new Error(`${file.name} is larger than 4 MB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  return { path: file.name, text: new TextDecoder(encoding).decode(bytes) };
}

/** A table with its parts and properties, or only properties for the table that is shown. */
export async function fromFiles(chosen: globalThis.File[], shown: Project): Promise<Project> {
  const files = await Promise.all(chosen.map(read));
  // A browser tells only the name of a file. Its folder is in the file that lists it.
  const listed = files.flatMap(({ text }) => [...text.matchAll(/"([^"\n]+\.ron)"/g)].map((found) => found[1] ?? ""));
  for (const file of files) file.path = listed.find((path) => path.endsWith(`/${file.path}`)) ?? file.path;
  const isProperties = ({ text }: File): boolean => /^\s*Properties\s*\(/m.test(text);
  const table = files.find((file) => !isProperties(file) && !listed.includes(file.path));
  const others = table ? files : [...files, ...shown.files];
  const main = table ?? shown.files[0]!;
  const path = main.path.replace(/(\.ron)?$/, ".properties.ron");
  const first =
    files.find((file) => file.path === path) ?? files.find((file) => isProperties(file) && !listed.includes(file.path));
  const all = [main, { path, text: (first ?? others.find((file) => file.path === path))?.text ?? NO_PROPERTIES }];
  for (const file of others) if (file !== first && all.every((own) => own.path !== file.path)) all.push(file);
  const project = table ? { name: table.path.replace(/\.ron$/, ""), goal: "", judgment: "" } : shown;
  return add(parse(JSON.stringify({ ...project, files: all })));
}
