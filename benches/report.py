"""Markdown tables. A figure that was not measured is `None`, and is shown as a dash."""

import math
from collections.abc import Sequence


def heading(title: str, method: str) -> None:
    print(f"## {title}\n\n{method}\n", flush=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if not rows:
        return
    for cells in [header, ["---"] + ["--:"] * (len(header) - 1), *rows]:
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def figure(value: float | None) -> str:
    """Three significant digits, or all those before the point."""
    if value is None:
        return "-"
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f}"


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None


def at_least(value: float | None, target: float) -> str:
    return "-" if value is None else beside(figure(value), f"≥ {target:,g}", value >= target)


def at_most(value: float | None, target: float) -> str:
    return "-" if value is None else beside(figure(value), f"≤ {target:,g}", value <= target)


def beside(value: str, target: str, is_met: bool) -> str:
    return f"{value} ({target})" if is_met else f"{value} ({target}, **missed**)"
