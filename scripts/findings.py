#!/usr/bin/env python3
"""Tests each property that a page of docs/findings lists, tries to prove it, and rewrites its verdicts.

Usage: findings.py DERIVE PAGE...
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

CASES = {"gtlc": 200_000, "gpc": 50_000}
OTHER_CASES = 10_000
SECONDS_TO_PASS = 8
SECONDS_TO_REFUTE = 30
SECONDS_TO_PROVE = 5
VERDICTS = ("proved", "passed", "inconclusive", "**refuted**")
# The tester does not find the counterexample of such a row, so the page says what it is.
BY_REPLAY = "**refuted** by `--case`"


def verdict(report: dict[str, Any]) -> str:
    if report["result"] == "refuted":
        inputs = re.findall(r"--case '(.*?)'(?= --|$)", report["replay"])
        shown = ", ".join(f"`{text}`" for text in inputs)
        grounds = "" if report["certified"] else " up to a bound" if report["up_to"] else ", not certified"
        return f"**refuted**{grounds}: " + shown.replace("'\\''", "'").replace("|", r"\|")
    if report["expected"] == "refuted":
        return f"{BY_REPLAY}; not found among {report['tested']:,} cases"
    if report["complete"]:
        return f"{report['result']}: all there are, {report['tested']:,}"
    unknown = f", {report['unknown']:,} unknown" if report["unknown"] else ""
    exhaustive, tried = report["exhaustive_to"] or 0, report["enumerated_to"] or 0
    further = f" (inputs to {tried})" if tried > exhaustive else ""
    return f"{report['result']}: {report['tested']:,} cases, size {exhaustive}{further}{unknown}"


def test(derive: str, system: str, name: str, limits: list[str]) -> dict[str, Any]:
    command = [derive, "test", "--system", system, "--property", name, "--jobs", "1", "--format", "json"]
    command += ["--fresh"]
    seconds = SECONDS_TO_PASS if limits else SECONDS_TO_REFUTE
    result = subprocess.run([*command, "--time", str(seconds), *limits], stdout=subprocess.PIPE, check=False)
    report: dict[str, Any] = json.loads(result.stdout)
    return report


def is_proved(derive: str, system: str, name: str) -> bool:
    command = [derive, "prove", "--system", system, "--property", name, "--time", str(SECONDS_TO_PROVE)]
    return subprocess.run([*command, "--format", "ron"], capture_output=True, check=False).returncode == 0


def refreshed(derive: str, calculus: str, line: str) -> str:
    """The first verdict of a row is for the calculus, and a second one for its draft."""
    row = re.match(r"\| `([A-Za-z0-9.-]+)` \|", line)
    if not row:
        return line
    cells = line.removesuffix(" |").split(" | ")
    columns = [at for at, cell in enumerate(cells) if cell.startswith(VERDICTS)]
    for at, system in zip(columns, [calculus, f"{calculus}-draft"], strict=False):
        limits = [] if cells[at].startswith("**") else ["--cases", str(CASES.get(calculus, OTHER_CASES))]
        report = test(derive, system, row[1], limits)
        if report["result"] != "refuted" and report["expected"] == "refuted" and limits:
            report = test(derive, system, row[1], [])
        cells[at] = verdict(report)
        if "refuted" not in (report["result"], report["expected"]) and is_proved(derive, system, row[1]):
            cells[at] = f"proved; {cells[at]}"
        if report["expected"] not in (report["result"], "open"):
            print(f"{system} {row[1]}: {cells[at]}", file=sys.stderr)
    return " | ".join(cells) + " |"


def main(derive: str, *pages: str) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for page in map(Path, pages):
            lines = pool.map(partial(refreshed, derive, page.stem), page.read_text(encoding="utf-8").splitlines())
            page.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
