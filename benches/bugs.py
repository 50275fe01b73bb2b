"""The time to a counterexample for each seeded bug of the Redex benchmark."""

import json
import math
import statistics
from dataclasses import dataclass
from typing import Any

from measure import Command, Failure, run, say
from programs import BENCHES, Bench
from report import beside, figure, heading, table

MODELS = {"stlc": 9, "poly-stlc": 9, "stlc-sub": 9, "let-poly": 7, "list-machine": 3, "rbtrees": 3}
REDEX_GENERATORS = ("grammar", "in-order", "uniform", "derivation")
# Half of the bugs are to be found within this many seconds.
AT_ONCE = 0.1


@dataclass(frozen=True)
class Bug:
    model: str
    number: int

    @property
    def name(self) -> str:
        return f"{self.model}-{self.number}"

    @property
    def property_name(self) -> str:
        if self.model == "stlc-sub" and self.number <= 5:
            return "contraction"
        return "insertion" if self.model == "rbtrees" else "soundness"


BUGS = [Bug(model, number) for model, count in MODELS.items() for number in range(1, count + 1)]


def hunt(bench: Bench, model: str, file: str, property_name: str, options: Command) -> tuple[dict[str, Any], float]:
    """The report of one test, and its CPU seconds."""
    folder = BENCHES / "redex" / model
    files: Command = ["--system", folder / file, "--properties", folder / "model.properties.ron"]
    command = [bench.derive, "test", *files, "--property", property_name, "--jobs", "1", "--format", "json", *options]
    result = run(command, statuses=(0, 1))
    return json.loads(result.output), result.cpu


def seconds_to_find(bench: Bench, bug: Bug, options: Command) -> float:
    report, seconds = hunt(bench, bug.model, f"bug-{bug.number}.ron", bug.property_name, options)
    return seconds if report["result"] == "refuted" else math.inf


def best_of_redex(redex: Command, bug: Bug, cap: float) -> tuple[float, str]:
    """The least CPU seconds a counterexample among Redex's four generators, and which it is."""
    best = (math.inf, "")
    # Each has a process of its own: one that is stopped at the cap may hold a lock that the next would wait for.
    for generator in REDEX_GENERATORS:
        output = run([*redex, "--cap", str(cap), "--hits", "3", "--gen", generator, bug.name]).output
        row = next(line for line in output.splitlines() if line.startswith(f"{bug.name}\t"))
        hits, milliseconds = map(int, row.split("\t")[2:4])
        if hits > 0:
            best = min(best, (milliseconds / hits / 1000, generator))
    return best


def shown(seconds: float) -> str:
    return "not found" if seconds == math.inf else "< 0.001" if seconds < 0.001 else figure(seconds)


def bugs(bench: Bench) -> None:
    cap, redex_cap, seeds = (0.2, 0.05, [1]) if bench.is_quick else (60.0, 2.0, [1, 2, 3])
    stops_at_once = bench.has_option("--no-shrink", "test")
    heading(
        "The Redex benchmark",
        f"CPU seconds to the first counterexample. For `derive`: the whole process on one thread, at most {cap:g} s, "
        f"median over the seeds {seeds}. For Redex: the best of its four generators, at most {redex_cap:g} s each, "
        "mean of up to three finds, without start-up."
        + ("" if stops_at_once else " This `derive` has no `--no-shrink`, so its times include shrinking."),
    )
    options = ["--time", str(cap), *(["--no-shrink"] if stops_at_once else [])]
    chosen = [bug for bug in BUGS if bench.wants(bug.name, bug.model)]
    rows, ours, theirs = [], [], []
    for bug in chosen:
        times = [seconds_to_find(bench, bug, [*options, "--seed", str(seed)]) for seed in seeds]
        ours.append(statistics.median(times))
        say(f"{bug.name}: {shown(ours[-1])}")
        redex = ["-", "-"]
        if bench.redex_bugs:
            seconds, generator = best_of_redex(bench.redex_bugs, bug, redex_cap)
            theirs.append(seconds)
            redex = [shown(seconds), generator]
        rows.append([bug.name, shown(ours[-1]), shown(max(times)), *redex])
    table(["bug", "derive", "slowest seed", "Redex", "its generator"], rows)
    if chosen:
        totals(ours, theirs)
    sound_models(bench, [bug for bug in chosen if bench.wants(bug.model)], cap / 12)


def totals(ours: list[float], theirs: list[float]) -> None:
    rows = []
    for name, limit, target in [("found", math.inf, len(ours)), (f"within {AT_ONCE} s", AT_ONCE, (len(ours) + 1) // 2)]:
        count, redex = (sum(seconds < limit for seconds in times) for times in (ours, theirs))
        rows.append([name, beside(str(count), f"≥ {target}", count >= target), str(redex) if theirs else "-"])
    table([f"of {len(ours)} bugs", "derive", "Redex"], rows)


def sound_models(bench: Bench, chosen: list[Bug], seconds: float) -> None:
    """Each gets as long as a bug does. A counterexample here would make the times above meaningless."""
    rows, failed = [], []
    for model, name in dict.fromkeys((bug.model, bug.property_name) for bug in chosen):
        say(f"testing {name} of the sound {model}")
        report, cpu = hunt(bench, model, "model.ron", name, ["--time", str(seconds)])
        counts = [f"{report[field]:,}" for field in ("tested", "unknown")]
        rows.append([model, f"`{name}`", report["result"], *counts, str(report["exhaustive_to"] or "-"), figure(cpu)])
        # A quick run may have too few cases to pass.
        if report["result"] == "refuted" or (report["result"] != "passed" and not bench.is_quick):
            failed.append(f"{name} of {model} is {report['result']}")
    table(["sound model", "property", "result", "cases", "unknown", "exhaustive to size", "CPU s"], rows)
    if failed:
        raise Failure("a sound model does not pass: " + "; ".join(failed))
