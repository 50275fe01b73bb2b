"""How `derive` scales: with ten times the work, and with two threads."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from measure import Command, agree, race, say
from programs import SCRATCH, Bench, workload
from report import at_least, at_most, figure, heading, ratio, table
from speed import scaled, tester_command

GROWTH_TARGET = 12
# A batch's memory is not to grow at all; this allows for the allocator.
FLAT_TARGET = 1.1
THREADS_TARGET = 1.8
BATCH_SIZE = 5_000
THREADED_GOALS = 20 * BATCH_SIZE
THREADED_CASES = 2_000_000
ONE_DERIVABLE = "1 derivable, 0 underivable, 0 unknown, 0 errors"


@dataclass(frozen=True)
class Job:
    command: Command
    counts: str


def one_goal(bench: Bench, judgment: str, goals: Path) -> Job:
    return Job(bench.batch(["--system", "gtlc", "--judgment", judgment, "--fuel", str(10**12)], goals), ONE_DERIVABLE)


def written(name: str, size: int, text: str) -> Path:
    path = SCRATCH / f"{name}-{size}.goals"
    path.write_text(text)
    return path


def deep_goal(bench: Bench, size: int) -> Job:
    return one_goal(bench, "typing", workload("deep", size).goals)


def long_context(bench: Bench, size: int) -> Job:
    """Each entry is looked up once, by a balanced tree of applications, so the goal is wide and not deep."""
    terms = [f"x{index}" for index in range(size)]
    context = ", ".join(f"{name}:?" for name in terms)
    while len(terms) > 1:
        terms = ["(" + " ".join(terms[at : at + 2]) + ")" for at in range(0, len(terms), 2)]
    return one_goal(bench, "typing", written("context", size, f"{context} |- {terms[0]} : _T\n"))


def long_evaluation(bench: Bench, size: int) -> Job:
    """`size` calls in turn of a function that takes 133 steps. The redex lies no deeper in a longer evaluation."""
    ten_times = r"(\g:Int -> Int. \y:Int. " + "g (" * 10 + "y" + ")" * 10 + ")"
    function = r"(\z:Int. z)"
    for _ in range(2):
        function = rf"(\z:Int. {ten_times} {function} z)"
    calls = r"(\x:Int. " * size + "x" + ") (f x)" * size
    goal = rf"(\f:Int -> Int. \x:Int. {calls}) {function} 0 ==> 0"
    return one_goal(bench, "evaluation", written("evaluation", size, goal + "\n"))


def long_batch(bench: Bench, size: int) -> Job:
    """Copies of the `translation` workload, of which one goal in five is underivable."""
    length = scaled(bench, BATCH_SIZE)
    goals = workload("translation", length)
    path = written("batch", size, goals.goals.read_text() * (size // length))
    counts = f"{size - size // 5} derivable, {size // 5} underivable, 0 unknown, 0 errors"
    return Job(bench.batch(goals.options, path), counts)


# Each with its smaller size, at which start-up is a small part of the time, and its target for memory.
SERIES: list[tuple[str, Callable[[Bench, int], Job], int, float]] = [
    ("depth of a goal", deep_goal, 30_000, GROWTH_TARGET),
    ("entries of a context, each looked up", long_context, 20_000, GROWTH_TARGET),
    ("calls in one evaluation", long_evaluation, 100, GROWTH_TARGET),
    ("goals of a batch", long_batch, BATCH_SIZE, FLAT_TARGET),
]


def growth(bench: Bench) -> None:
    heading("Growth", f"Verified, at one size and at ten times that, least of {bench.runs}.")
    rows = []
    for name, make, full_size, memory_target in SERIES:
        size = scaled(bench, full_size)
        jobs = {each: make(bench, each) for each in (size, 10 * size)}
        say(f"running {name}")
        results = race({each: job.command for each, job in jobs.items()}, bench.runs, bench.gnu_time)
        for each, job in jobs.items():
            agree(f"{name} at {each:,}", {"expected": job.counts, "derive": results[each].output})
        small, large = results.values()
        rows.append(
            [
                name,
                f"{size:,} → {10 * size:,}",
                f"{figure(small.cpu)} → {figure(large.cpu)}",
                at_most(ratio(large.cpu, small.cpu), GROWTH_TARGET),
                f"{figure(small.megabytes)} → {figure(large.megabytes)}",
                at_most(ratio(large.megabytes, small.megabytes), memory_target),
            ]
        )
    table(["what grows", "size", "CPU s", "times", "peak MiB", "times"], rows)
    threads(bench)


def threads_row(bench: Bench, name: str, command: Command, counts: Callable[[str], str]) -> list[str]:
    """Two processes that share nothing show what the machine's second core is worth."""
    say(f"running {name} on one thread and on two")
    single = [*command, "--jobs", "1"]
    twice = ["sh", "-c", '"$@" >/dev/null & "$@" && wait $!', "sh", *single]
    one, two, both = race({1: single, 2: [*command, "--jobs", "2"], 3: twice}, bench.runs).values()
    agree(name, {"one thread": counts(one.output), "two threads": counts(two.output)})
    speed_up = at_least(ratio(one.wall, two.wall), THREADS_TARGET)
    return [name, figure(one.wall), figure(two.wall), speed_up, figure(ratio(2 * one.wall, both.wall))]


def threads(bench: Bench) -> None:
    heading(
        "Two threads",
        f"Wall-clock seconds, least of {bench.runs}. It needs two idle cores, of {os.cpu_count()}. The last column is"
        " the speed-up of two separate processes that each do the whole work.",
    )
    size, cases = scaled(bench, THREADED_GOALS), scaled(bench, THREADED_CASES)
    tester = tester_command(bench, "--cases", str(cases), "--time", "3600")
    rows = [
        threads_row(bench, f"a batch of {size:,} goals", long_batch(bench, size).command, str),
        threads_row(bench, f"the tester, {cases:,} cases", tester, lambda output: str(json.loads(output)["tested"])),
    ]
    table(["work", "one thread", "two threads", "speed-up", "two processes"], rows)
