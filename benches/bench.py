#!/usr/bin/env python3
"""Measures `derive` against its peers, and prints Markdown tables with the target beside each ratio.

The exit status is 1 if a program fails or two give different counts. A missed target is only marked.
"""

import argparse
import sys
from pathlib import Path

from bugs import BUGS, MODELS, bugs
from editor import editor
from growth import growth
from hierarchy import tabling
from measure import Failure, say
from planted import TESTS, planted
from programs import PEER_NAMES, SCRATCH, Bench, build_derive
from speed import PLANS, start, tester, workloads

SECTIONS = {section.__name__: section for section in (workloads, tabling, start, tester, growth, editor, bugs, planted)}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all but the last two)")
    add("--derive", type=Path, metavar="PATH", help="the binary to measure (default: a release build, made now)")
    add("--quick", action="store_true", help="tiny sizes and one run, to see that everything works")
    add("--runs", type=int, metavar="N", help="how often each program runs (default: 5)")
    add("--only", action="append", default=[], metavar="NAME", help="a workload, a model or a bug; may be repeated")
    add("--without", action="append", default=[], choices=PEER_NAMES, help="leaves a peer out; may be repeated")
    chosen = parser.parse_intermixed_args()
    chosen.sections = chosen.sections or [name for name in SECTIONS if name not in ("bugs", "planted")]
    for name in chosen.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name}; there are {', '.join(SECTIONS)}")
    known = [*PLANS] if "workloads" in chosen.sections else []
    known += [*MODELS, *(bug.name for bug in BUGS)] if "bugs" in chosen.sections else []
    known += [name for test in TESTS for name in (test.name, test.family)] if "planted" in chosen.sections else []
    for name in chosen.only:
        if name not in known:
            parser.error(f"--only {name} is no workload, model or bug of these sections: {', '.join(chosen.sections)}")
    if chosen.runs is not None and chosen.runs < 1:
        parser.error("--runs must be at least 1")
    return chosen


def main() -> int:
    chosen = arguments()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    try:
        derive = chosen.derive.resolve() if chosen.derive else build_derive()
        bench = Bench(derive, chosen.quick, chosen.runs or (1 if chosen.quick else 5), chosen.only, chosen.without)
        if chosen.quick:
            print("These are the sizes of `--quick`: start-up outweighs the work, and the figures say nothing.\n")
        for name in chosen.sections:
            SECTIONS[name](bench)
    except Failure as failure:
        say(f"error: {failure}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
