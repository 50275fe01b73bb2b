"""The time to a counterexample for faults that need several parts, or that hide among declarative rules."""

import json
import math
import statistics
from dataclasses import dataclass
from typing import Any

from bugs import shown
from measure import Command, Failure, run, say
from programs import BENCHES, Bench
from report import beside, heading, table

FOLDER = BENCHES / "planted"


@dataclass(frozen=True)
class Test:
    result: str
    table: str
    property_name: str
    properties: str | None = None

    @property
    def family(self) -> str:
        return self.table.split("/")[0]

    @property
    def name(self) -> str:
        return self.table.removesuffix(".ron")


LINES = (FOLDER / "bugs.tsv").read_text(encoding="utf-8").splitlines()
TESTS = [Test(*line.split("\t")) for line in LINES if not line.startswith("#")]


def report_of(bench: Bench, test: Test, seconds: float, seed: int) -> tuple[dict[str, Any], float]:
    """The report of one test, and its CPU seconds."""
    command: Command = [bench.derive, "test", "--system", FOLDER / test.table, "--property", test.property_name]
    files: Command = ["--properties", FOLDER / test.properties] if test.properties else []
    options = ["--jobs", "1", "--no-shrink", "--format", "json", "--time", str(seconds), "--seed", str(seed)]
    result = run([*command, *files, *options], statuses=(0, 1))
    return json.loads(result.output), result.cpu


def planted(bench: Bench) -> None:
    cap, seeds = (0.2, [1]) if bench.is_quick else (10.0, [1, 2, 3, 4, 5])
    heading(
        "Planted faults",
        f"CPU seconds to the first counterexample: the whole process on one thread, at most {cap:g} s, "
        f"with the seeds {seeds}. Each sound system is tested for {cap / 5:g} s.",
    )
    chosen = [test for test in TESTS if bench.wants(test.name, test.family)]
    rows = []
    for test in (test for test in chosen if test.result == "refuted"):
        reports = [report_of(bench, test, cap, seed) for seed in seeds]
        times = [seconds if report["result"] == "refuted" else math.inf for report, seconds in reports]
        found = sum(seconds < math.inf for seconds in times)
        say(f"{test.name} {test.property_name}: {found} of {len(seeds)}")
        share = beside(str(found), str(len(seeds)), found == len(seeds))
        rows.append([test.name, f"`{test.property_name}`", share, shown(statistics.median(times)), shown(max(times))])
    table(["fault", "property", "seeds that find it", "median", "slowest seed"], rows)
    sound_systems(bench, [test for test in chosen if test.result == "passed"], cap / 5)


def sound_systems(bench: Bench, tests: list[Test], seconds: float) -> None:
    reports = [(test, report_of(bench, test, seconds, 1)[0]) for test in tests]
    rows = [[test.name, f"`{test.property_name}`", own["result"], f"{own['tested']:,}"] for test, own in reports]
    table(["sound system", "property", "result", "cases"], rows)
    refuted = [f"{test.property_name} of {test.name}" for test, report in reports if report["result"] == "refuted"]
    if refuted:
        raise Failure("a sound system is refuted: " + "; ".join(refuted))
