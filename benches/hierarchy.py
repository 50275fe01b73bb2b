"""Subtyping in a class hierarchy, with reflexivity and transitivity as rules, against tabled Prolog."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from measure import Command
from programs import PEERS, SCRATCH, Bench
from report import at_least, at_most, figure, heading, ratio, table
from speed import PROLOG, UNVERIFIED, VERIFIED, contest, cpu, memory, scaled

CLASSES = 1_000
GOALS = 10_000
SPEED_TARGET = 3
MEMORY_TARGET = 1

Pair = tuple[int, int]

TABLE = """System(version: 1, name: "classes",
    grammar: [Sort(name: "class", vars: ["A", "B", "C"], forms: [{forms}])],
    judgments: [Judgment(name: "subclass", form: "A <: B", rules: "
Refl   A <: A
Trans  A <: C  if A <: B,  B <: C
{facts}
")])
"""
PROGRAM = """:- use_module('{batch}').
:- initialization((current_prolog_flag(argv, [File]), batch(File, derive)), main).
derive(Goal, _) :- call(Goal).

:- table sub/2.
sub(A, A).
sub(A, C) :- sub(A, B), sub(B, C).
{facts}
"""


@dataclass(frozen=True)
class Hierarchy:
    """Each class but the first extends an earlier one, and one in ten extends two."""

    edges: list[Pair]
    ancestors: list[set[int]]

    @staticmethod
    def random(r: Random, classes: int) -> "Hierarchy":
        edges, ancestors = [], [{0}]
        for own in range(1, classes):
            parents = r.sample(range(own), min(own, 2 if own % 10 == 0 else 1))
            edges += [(own, parent) for parent in parents]
            ancestors.append({own}.union(*(ancestors[parent] for parent in parents)))
        return Hierarchy(edges, ancestors)

    def goals(self, r: Random, count: int) -> list[Pair]:
        """They are distinct, and half of them are false."""
        classes = range(len(self.ancestors))
        true = [(a, b) for a in classes for b in sorted(self.ancestors[a])]
        false = [(a, b) for a in classes for b in classes if b not in self.ancestors[a]]
        goals = r.sample(true, count // 2) + r.sample(false, count // 2)
        r.shuffle(goals)
        return goals


def name(number: int) -> str:
    """A keyword has no digits."""
    return "K" + "".join(chr(ord("a") + int(digit)) for digit in str(number))


def written(suffix: str, text: str) -> Path:
    path = SCRATCH / f"hierarchy.{suffix}"
    path.write_text(text)
    return path


def entrants(bench: Bench, classes: int, count: int) -> dict[str, Command]:
    r = Random(1)
    own = Hierarchy.random(r, classes)
    goals = own.goals(r, count)

    def in_prolog(pairs: list[Pair]) -> str:
        return "".join(f"sub({name(a).lower()}, {name(b).lower()}).\n" for a, b in pairs)

    forms = ", ".join(f'(form: "{name(number)}")' for number in range(classes))
    facts = "\n".join(f"{name(a)}-{name(b)}  {name(a)} <: {name(b)}" for a, b in own.edges)
    verified = bench.batch(
        ["--system", written("ron", TABLE.format(forms=forms, facts=facts))],
        written("goals", "".join(f"{name(a)} <: {name(b)}\n" for a, b in goals)),
    )
    commands = {VERIFIED: verified, UNVERIFIED: [*verified, "--no-verify"]}
    if bench.has_prolog:
        program = written("pl", PROGRAM.format(batch=PEERS / "batch", facts=in_prolog(own.edges)))
        commands[PROLOG] = ["swipl", "-O", program, "--", written("goals.pl", in_prolog(goals))]
    return commands


def tabling(bench: Bench) -> None:
    classes, count = max(40, scaled(bench, CLASSES)), scaled(bench, GOALS)
    heading(
        "Tabling",
        f"{count:,} distinct goals about {classes:,} classes, half of them false. Prolog has the same rules under "
        f"`:- table`, and builds no derivation. The whole process on one thread, least of {bench.runs}.",
    )
    results = contest("the class hierarchy", entrants(bench, classes, count), bench.runs, bench.gnu_time)
    names = (VERIFIED, UNVERIFIED, PROLOG)
    megabytes = {each: results[each].megabytes if each in results else None for each in names}
    speed = at_least(ratio(cpu(results, PROLOG), cpu(results, VERIFIED)), SPEED_TARGET)
    size = at_most(ratio(megabytes[VERIFIED], megabytes[PROLOG]), MEMORY_TARGET)
    table(
        ["", *names, "ratio"],
        [
            ["CPU s, and Prolog / verified", *(figure(cpu(results, each)) for each in names), speed],
            ["peak MiB, and verified / Prolog", *(memory(results, each) for each in names), size],
        ],
    )
