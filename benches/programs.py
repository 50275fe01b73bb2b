"""Finds or builds `derive` and its peers, and writes their goals."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from measure import Command, Failure, run, say

BENCHES = Path(__file__).resolve().parent
PEERS = BENCHES / "peers"
TARGET = BENCHES.parent / os.environ.get("CARGO_TARGET_DIR", "target")
SCRATCH = TARGET / "bench"
PEER_NAMES = ("prolog", "redex", "rust")


def build_derive() -> Path:
    try:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=BENCHES.parent, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise Failure(f"cannot build derive: {error}") from error
    return TARGET / "release" / "derive"


def works(command: Command) -> bool:
    try:
        run(command)
    except Failure:
        return False
    return True


@dataclass(frozen=True)
class Workload:
    """The same goals in three syntaxes."""

    options: list[str]
    goals: Path
    prolog: Path
    redex: Path


def workload(name: str, size: int) -> Workload:
    """Written once for each version of the generator, since a large one takes longer to write than to run."""
    generator = PEERS / "workloads.py"
    folder = SCRATCH / f"{name}-{size}-{hashlib.sha256(generator.read_bytes()).hexdigest()[:8]}"
    # This file comes last, so a folder that was left half written is written again.
    options = folder / "options"
    if not options.exists():
        say(f"writing {name} at size {size:,}")
        options.write_text(run([sys.executable, generator, name, str(size), folder]).output)
    stem = folder / name
    return Workload(options.read_text().split(), *(stem.with_suffix(suffix) for suffix in (".goals", ".pl", ".sexp")))


@dataclass
class Bench:
    """The programs and the choices of one run. A peer is looked for on first use, and is `None` if it is missing."""

    derive: Path
    is_quick: bool
    runs: int
    only: Collection[str]
    without: Collection[str]

    def wants(self, *names: str) -> bool:
        return not self.only or any(name in self.only for name in names)

    def has_option(self, option: str, *subcommand: str) -> bool:
        return option in run([self.derive, *subcommand, "--help"]).output.split()

    def batch(self, options: Command, goals: Path) -> Command:
        return [self.derive, *options, "--batch", goals, "--summary"]

    def has_peer(self, name: str, probe: Command, remedy: str) -> bool:
        if name in self.without:
            return False
        if works(probe):
            return True
        say(f"The peer `{name}` is missing, and is left out. To install it: {remedy}")
        return False

    @cached_property
    def has_prolog(self) -> bool:
        return self.has_peer("prolog", ["swipl", "--version"], "apt-get install swi-prolog-nox")

    def prolog(self, system: str) -> Command | None:
        return ["swipl", "-O", PEERS / f"{system}.pl", "--"] if self.has_prolog else None

    def racket(self, program: str, collection: str, package: str) -> Command | None:
        """It is compiled as a copy, since Racket puts compiled files beside their source."""
        remedy = f"apt-get install racket; with a minimal Racket, raco pkg install {package}"
        if not self.has_peer("redex", ["racket", "-l", "racket/base", "-l", collection], remedy):
            return None
        copy = shutil.copy(PEERS / program, SCRATCH)
        run(["raco", "make", copy])
        return ["racket", copy]

    @cached_property
    def redex(self) -> Command | None:
        return self.racket("gtlc.rkt", "redex/reduction-semantics", "redex-lib")

    @cached_property
    def redex_bugs(self) -> Command | None:
        return self.racket("redex-bugs.rkt", "redex/benchmark/models/rbtrees/rbtrees-1", "redex-benchmark")

    @cached_property
    def rust(self) -> Command | None:
        if not self.has_peer("rust", ["rustc", "--version"], "rustup toolchain install stable"):
            return None
        options = ["-C", "opt-level=3", "-C", "panic=abort", "--edition", "2021"]
        run(["rustc", *options, PEERS / "limit.rs", "-o", SCRATCH / "limit"])
        return [SCRATCH / "limit"]

    @cached_property
    def gnu_time(self) -> str | None:
        for name in ("time", "gtime"):
            if works([name, "--format", "%M", "true"]):
                return name
        say("GNU time is missing, so memory is not measured. To install it: apt-get install time")
        return None
