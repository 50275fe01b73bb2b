// Joins the parts of the page around the project that is shown.

import { byId, copy, element, handler, messageOf, notify, save } from "./dom";
import { Editor } from "./editor";
import { GoalPanel } from "./goal";
import { Library } from "./library";
import * as projects from "./projects";
import { PropertyPanel } from "./properties";
import type { Project } from "./protocol";

/** The goal is asked again after this pause in typing. */
const PAUSE_MS = 500;

let project = projects.current();
let version = 0;
let pause: number | undefined;

// Each has a worker of its own, so that a long test holds up neither a goal nor the colours.
const library = (): Library => new Library(() => project.files);
const checker = library();
const editor = new Editor(checker, onEdit);
const goals = new GoalPanel(
  library(),
  () => project,
  () => projects.keep(project),
);
const properties = new PropertyPanel(library());
const systems = byId<HTMLSelectElement>("systems");
const chooser = byId<HTMLInputElement>("chooser");

function onEdit(): void {
  projects.keep(project);
  version++;
  goals.outdate();
  properties.outdate();
  clearTimeout(pause);
  pause = window.setTimeout(handler(refresh), PAUSE_MS);
}

async function refresh(): Promise<void> {
  const own = ++version;
  const overview = await checker.call("overview", {}).catch(messageOf);
  if (own !== version) return;
  properties.show(typeof overview === "string" ? undefined : overview.properties);
  if (typeof overview === "string") goals.fail(overview);
  else await goals.show(overview.judgments);
}

async function open(opened: Project): Promise<void> {
  project = opened;
  projects.setCurrent(project);
  const entries = [...projects.samples, ...projects.ownNames().map((name) => ({ group: "Yours", name }))];
  const groups = [...new Set(entries.map((entry) => entry.group))].map((label) => {
    const options = entries.filter((entry) => entry.group === label).map(({ name }) => new Option(name, name));
    return Object.assign(element("optgroup", "", ...options), { label });
  });
  systems.replaceChildren(...groups);
  systems.value = project.name;
  byId("reset").textContent = projects.sample(project.name) ? "Reset" : "Remove";
  editor.open(project.files);
  goals.reset();
  properties.show(undefined);
  await refresh();
}

/** The link leaves the address, so that a reload shows the edits and not the link again. */
async function openLink(): Promise<void> {
  const fragment = location.hash.slice(1);
  history.replaceState(null, "", location.href.split("#")[0]);
  const linked = fragment
    ? await projects.fromLink(fragment).catch((error) => notify(messageOf(error), true))
    : undefined;
  await open(linked ?? project);
}

async function openFiles(): Promise<void> {
  const files = [...(chooser.files ?? [])];
  chooser.value = "";
  if (files.length > 0) await open(await projects.fromFiles(files, project));
}

async function reset(): Promise<void> {
  if (!confirm(`Your edits to ${project.name} will be lost.`)) return;
  projects.forget(project.name);
  await open(projects.current());
}

const on = (id: string, event: string, action: () => unknown): void =>
  byId(id).addEventListener(event, handler(action));
on("systems", "change", () => open(projects.find(systems.value) ?? project));
on("reset", "click", reset);
on("open", "click", () => chooser.click());
on("chooser", "change", openFiles);
on("save", "click", () => save(editor.file.path.replace(/.*\//, ""), editor.file.text));
on("link", "click", async () => copy(await projects.toLink(project), "link"));
addEventListener("hashchange", handler(openLink));
addEventListener("beforeunload", (event) => projects.hasUnsaved() && event.preventDefault());
// Another tab has changed this project. Going on from the old text would undo that.
addEventListener("storage", ({ key, newValue }) => {
  if (key === projects.PREFIX + project.name && newValue) handler(() => open(projects.find(project.name) ?? project))();
});
handler(openLink)();
