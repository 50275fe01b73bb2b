"""`derive` against its peers: batches of goals, a cold start, and the tester's cases a second."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass

from measure import Command, Failure, Run, agree, race, run, say
from programs import Bench, Workload, workload
from report import at_least, at_most, figure, heading, ratio, table

VERIFIED, UNVERIFIED, PROLOG, RUST, REDEX = "verified", "`--no-verify`", "Prolog", "Rust", "Redex"
TESTED_PROPERTY = "translation-preserves-type"


@dataclass(frozen=True)
class Plan:
    system: str
    size: int
    redex_size: int | None
    has_rust: bool
    # How many times faster than Prolog `derive` is to be.
    verified_target: float
    unverified_target: float


PLANS = {
    "consistency": Plan("gtlc", 200_000, 20_000, True, 3, 8),
    "translation": Plan("gtlc", 20_000, 1_000, True, 2.5, 5.5),
    "deep": Plan("gtlc", 100_000, 400, True, 4, 9),
    "evaluation": Plan("gtlc", 1_000, 5, False, 2, 5.5),
    # In Redex, a rule that guesses a monotype has no mode.
    "subtyping": Plan("gpc", 50_000, None, False, 2, 4),
}
REDEX_TARGET = 100
START_TARGET = 0.25
TESTER_TARGETS = {PROLOG: 2, REDEX: 1_000}


def scaled(bench: Bench, size: int) -> int:
    return max(1, size // 100) if bench.is_quick else size


def entrants(bench: Bench, plan: Plan, goals: Workload) -> dict[str, Command]:
    """All but Redex, which needs smaller sizes."""
    verified = bench.batch(goals.options, goals.goals)
    commands = {VERIFIED: verified, UNVERIFIED: [*verified, "--no-verify"]}
    if prolog := bench.prolog(plan.system):
        commands[PROLOG] = [*prolog, goals.prolog]
    if plan.has_rust and bench.rust:
        commands[RUST] = [*bench.rust, goals.goals]
    return commands


def contest(subject: str, commands: Mapping[str, Command], runs: int, gnu_time: str | None) -> dict[str, Run]:
    say(f"running {subject}")
    results = race(commands, runs, gnu_time)
    agree(subject, {name: result.output for name, result in results.items()})
    return results


def cpu(results: Mapping[str, Run], name: str) -> float | None:
    return results[name].cpu if name in results else None


def memory(results: Mapping[str, Run], name: str) -> str:
    return figure(results[name].megabytes if name in results else None)


def workloads(bench: Bench) -> None:
    heading("Workloads", f"CPU seconds (user + system) of the whole process on one thread, least of {bench.runs}.")
    names = (VERIFIED, UNVERIFIED, PROLOG, RUST)
    times, memories, against_redex = [], [], []
    for name, plan in PLANS.items():
        if not bench.wants(name):
            continue
        size = scaled(bench, plan.size)
        results = contest(name, entrants(bench, plan, workload(name, size)), bench.runs, bench.gnu_time)
        derivable = int(results[VERIFIED].output.split()[0])
        times.append(
            [
                f"`{name}`",
                f"{size:,}",
                f"{derivable:,}",
                *(figure(cpu(results, each)) for each in names),
                at_least(ratio(cpu(results, PROLOG), cpu(results, VERIFIED)), plan.verified_target),
                at_least(ratio(cpu(results, PROLOG), cpu(results, UNVERIFIED)), plan.unverified_target),
            ]
        )
        memories.append([f"`{name}`", *(memory(results, each) for each in names)])
        if plan.redex_size and bench.redex:
            against_redex.append(redex_row(bench, bench.redex, name, scaled(bench, plan.redex_size)))
    table(["workload", "size", "derivable", *names, f"Prolog / {VERIFIED}", f"Prolog / {UNVERIFIED}"], times)
    table(["peak memory, MiB", *names], memories)
    table(["workload", "size", VERIFIED, REDEX, f"Redex / {VERIFIED}", f"{VERIFIED}, MiB", "Redex, MiB"], against_redex)


def redex_row(bench: Bench, redex: Command, name: str, size: int) -> list[str]:
    goals = workload(name, size)
    commands = {VERIFIED: bench.batch(goals.options, goals.goals), REDEX: [*redex, goals.redex]}
    results = contest(f"{name} with Redex", commands, bench.runs, bench.gnu_time)
    return [
        f"`{name}`",
        f"{size:,}",
        *(figure(cpu(results, each)) for each in commands),
        at_least(ratio(cpu(results, REDEX), cpu(results, VERIFIED)), REDEX_TARGET),
        *(memory(results, each) for each in commands),
    ]


def start(bench: Bench) -> None:
    runs = 20 * bench.runs
    heading("Cold start", f"CPU milliseconds of a process that answers one goal, least of {runs}.")
    rows = []
    for name in ("consistency", "subtyping"):
        plan = PLANS[name]
        commands = entrants(bench, plan, workload(name, 1))
        del commands[UNVERIFIED]
        # No memory is measured: at this scale GNU time's own work would show.
        results = contest(f"one goal of {name}", commands, runs, None)
        rows.append(
            [
                f"`{name}` in `{plan.system}`",
                *(figure(ratio(cpu(results, each), 0.001)) for each in (VERIFIED, PROLOG, RUST)),
                at_most(ratio(cpu(results, VERIFIED), cpu(results, PROLOG)), START_TARGET),
            ]
        )
    table(["goal", VERIFIED, PROLOG, RUST, f"{VERIFIED} / Prolog"], rows)


@dataclass(frozen=True)
class Trial:
    cases: int
    cpu: float
    megabytes: float | None

    @property
    def rate(self) -> float:
        return self.cases / max(self.cpu, 0.001)


def tester_command(bench: Bench, *options: str) -> Command:
    return [bench.derive, "test", "--system", "gtlc", "--property", TESTED_PROPERTY, "--format", "json", *options]


def trial(name: str, result: Run) -> Trial:
    """A peer times its own loop, so its start-up is not held against it."""
    if name == "derive":
        return Trial(json.loads(result.output)["tested"], result.cpu, result.megabytes)
    found = re.match(r"passed: (\d+) distinct cases .*, ([\d.]+) CPU s", result.output)
    if not found:
        raise Failure(f"{name} did not pass {TESTED_PROPERTY}: {result.output}")
    return Trial(int(found[1]), float(found[2]), result.megabytes)


def tester(bench: Bench) -> None:
    seconds, prolog_size = ("0.5", "9") if bench.is_quick else ("5", "13")
    heading(
        "Tester",
        f"Distinct cases of `{TESTED_PROPERTY}` that meet the hypothesis, on one thread, best of {bench.runs}. "
        f"`derive` and Redex run for {seconds} s, and Prolog enumerates up to size {prolog_size}. "
        "The peers try closed terms, and count all integers as one; `derive` also makes up the context.",
    )
    commands = {"derive": tester_command(bench, "--jobs", "1", "--time", seconds)}
    if prolog := bench.prolog("gtlc"):
        commands[PROLOG] = [*prolog, "test", prolog_size]
    if bench.redex:
        commands[REDEX] = [*bench.redex, "test", seconds]
    say("running the testers")
    trials: dict[str, list[Trial]] = {name: [] for name in commands}
    for _ in range(bench.runs):
        for name, command in commands.items():
            trials[name].append(trial(name, run(command, gnu_time=bench.gnu_time)))
    best = {name: max(own, key=lambda each: each.rate) for name, own in trials.items()}
    rows = []
    for name, own in best.items():
        lead = at_least(ratio(best["derive"].rate, own.rate), TESTER_TARGETS[name]) if name != "derive" else ""
        rows.append([name, f"{own.cases:,}", figure(own.cpu), figure(own.rate), lead, figure(own.megabytes)])
    table(["tester", "cases", "CPU s", "cases a second", "derive / peer", "peak MiB"], rows)
