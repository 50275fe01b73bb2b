// The list of properties, each with its buttons and its last result. One runs at a time.

import { badge, button, byId, element, exporter, messageOf, report } from "./dom";
import { type Library, Stopped } from "./library";
import type { Conjecture, Finding, Overview, Property } from "./protocol";

/** More than the program's default, since WebAssembly is slower and the user can stop it. */
const PROOF_SECONDS = 60;

/** A report that is narrower than this is harder to read than one that scrolls. */
const LEAST_COLUMNS = 40;

type Work = (conjecture: Conjecture, tell: (progress: string) => void) => Promise<Finding>;

export class PropertyPanel {
  private readonly list = byId("properties");
  private listed: Overview["properties"] | undefined;
  private running = Promise.resolve();

  constructor(private readonly library: Library) {}

  /** A file has changed. The results go at once, and nothing can be started before the new list comes. */
  outdate(): void {
    if (this.list.inert) return;
    this.show(this.listed);
    Object.assign(this.list, { inert: true, className: "outdated" });
  }

  show(properties: Overview["properties"] | undefined): void {
    this.library.stop();
    this.listed = properties;
    const list = Object.assign(this.list, { inert: false, className: "" });
    if (!properties) list.replaceChildren(element("p", "faint", "They are listed once the table is loaded."));
    else if ("error" in properties) list.replaceChildren(report(properties.error));
    else if (properties.ok.length === 0) list.replaceChildren(element("p", "faint", "This system has none yet."));
    else list.replaceChildren(element("ul", "", ...properties.ok.map((property) => this.item(property))));
  }

  private item({ name, about, statement }: Property): HTMLElement {
    const [status, details] = [Object.assign(element("span", "status"), { role: "status" }), element("div", "")];
    // One button starts and stops, so it keeps the focus.
    const starter = (verb: string, work: Work): HTMLElement => {
      const label = (text: string): void =>
        void Object.assign(own, { textContent: text, ariaLabel: `${text} ${name}` });
      const own = button(verb, async () => {
        const wasRunning = own.textContent !== verb;
        this.library.stop();
        if (wasRunning) return;
        // The run that is stopped has its last word first.
        await this.running;
        label("Stop");
        await (this.running = this.run(work, name, status, details));
        label(verb);
      });
      label(verb);
      return own;
    };
    const heading = element(
      "div",
      "row",
      element("strong", "", name),
      status,
      element("span", "status", starter("Test", this.test), starter("Prove", this.prove)),
    );
    return element("li", "", heading, element("div", "faint about", about), element("code", "", statement), details);
  }

  private readonly test: Work = (conjecture, tell) =>
    this.library.call("test", conjecture, (cases) => tell(`${cases.toLocaleString("en")} cases`));

  /** The prover has nothing to count, so the time stands for its progress. */
  private readonly prove: Work = (conjecture, tell) => {
    const start = Date.now();
    const clock = setInterval(() => tell(`${Math.round((Date.now() - start) / 1000)} of ${PROOF_SECONDS} s`), 1000);
    return this.library.call("prove", { ...conjecture, seconds: PROOF_SECONDS }).finally(() => clearInterval(clock));
  };

  private async run(work: Work, property: string, status: HTMLElement, details: HTMLElement): Promise<void> {
    // A screen reader is told the result, and not each count.
    const count = Object.assign(element("span", "faint count"), { ariaHidden: "true" });
    status.replaceChildren(element("progress", ""), count);
    details.replaceChildren();
    try {
      const finding = await work(
        { property, columns: columnsOf(details) },
        (progress) => (count.textContent = progress),
      );
      status.replaceChildren(badge(finding.result, tone(finding)));
      details.replaceChildren(report(finding.report), exports(property, finding));
    } catch (error) {
      status.replaceChildren(
        ...(error instanceof Stopped ? [badge("stopped", "open"), count] : [badge("error", "bad")]),
      );
      if (!(error instanceof Stopped)) details.replaceChildren(report(messageOf(error)));
    }
  }
}

/** The characters that fit on a line of a report there, beside its padding and a scroll bar. */
function columnsOf(place: HTMLElement): number {
  const ruler = place.appendChild(element("code", "", "0".repeat(10)));
  const character = ruler.getBoundingClientRect().width / 10;
  ruler.remove();
  return Math.max(LEAST_COLUMNS, Math.floor(place.clientWidth / character) - 6);
}

function tone({ result, expected }: Finding): "good" | "bad" | "open" {
  if (result === "passed" || result === "proved") return expected ? "good" : "bad";
  return result === "refuted" && !expected ? "bad" : "open";
}

function exports(property: string, { latex, certificates }: Finding): HTMLElement {
  const certificate = (text: string, at: number): HTMLElement =>
    exporter(
      certificates.length > 1 ? `certificate ${at + 1}` : "certificate",
      `${property}-${at + 1}.ron`,
      () => text,
      property,
    );
  return element(
    "div",
    "row",
    ...(latex ? [exporter("LaTeX", `${property}.tex`, () => latex, property)] : []),
    ...certificates.map(certificate),
  );
}
