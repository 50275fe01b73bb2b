"""Runs programs, and measures their time and memory."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Command = Sequence[str | Path]
Key = TypeVar("Key")


class Failure(Exception):
    """A program failed, or gave an answer that makes its time meaningless."""


@dataclass(frozen=True)
class Run:
    output: str
    cpu: float
    wall: float
    megabytes: float | None


def say(message: str) -> None:
    """Progress goes to standard error, so that standard output is Markdown alone."""
    print(message, file=sys.stderr, flush=True)


def run(command: Command, *, gnu_time: str | None = None, statuses: Sequence[int] = (0,)) -> Run:
    """Peak memory needs GNU time: the figure that the kernel gives for our own child includes Python's."""
    words = [str(word) for word in command]
    with (
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
        tempfile.NamedTemporaryFile("w+") as peak,
    ):
        wrapper = [gnu_time, "--format", "%M", "--output", peak.name] if gnu_time else []
        start = time.perf_counter()
        try:
            process = subprocess.Popen(wrapper + words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        except OSError as error:
            raise Failure(f"cannot run {words[0]}: {error.strerror}") from error
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            said = (output.read() + errors.read()).strip()[-2000:]
            raise Failure(f"`{shlex.join(words)}` ended with status {process.returncode}\n{said}".strip())
        megabytes = int(peak.read().split()[-1]) / 1024 if gnu_time else None
        return Run(output.read().strip(), usage.ru_utime + usage.ru_stime, wall, megabytes)


def race(commands: Mapping[Key, Command], runs: int, gnu_time: str | None = None) -> dict[Key, Run]:
    """The least figures of each command. They take turns, so that a busy spell of the machine slows all alike."""
    results: dict[Key, list[Run]] = {key: [] for key in commands}
    for _ in range(runs):
        for key, command in commands.items():
            results[key].append(run(command, gnu_time=gnu_time))
    return {key: least(commands[key], own) for key, own in results.items()}


def least(command: Command, runs: Sequence[Run]) -> Run:
    if len({each.output for each in runs}) > 1:
        raise Failure(f"`{shlex.join(map(str, command))}` does not print the same each time")
    return Run(
        runs[0].output,
        min(each.cpu for each in runs),
        min(each.wall for each in runs),
        min((each.megabytes for each in runs if each.megabytes is not None), default=None),
    )


def agree(subject: str, outputs: Mapping[str, str]) -> None:
    if len(set(outputs.values())) > 1:
        lines = "".join(f"\n  {name}: {output}" for name, output in outputs.items())
        raise Failure(f"the counts differ on {subject}:{lines}")
