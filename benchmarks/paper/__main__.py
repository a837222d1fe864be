"""Redo the paper's synthetic experiments: `python -m benchmarks.paper`.

Prints every table, and renews the plots and the two summary tables of docs/paper.md.
"""

import argparse
import io
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.paper import plots
from benchmarks.paper.claims import CLAIMS
from benchmarks.paper.experiments import LAYOUTS, NAMES, Point, Results, run_all
from benchmarks.paper.fleets import warm_up
from benchmarks.report import print_table


def print_sweep(title: str, setting: str, points: dict[float, Point]) -> None:
    algorithms = list(next(iter(points.values())).cost)
    rows = (
        [f"{value:,}", *(f"{point.cost[a]:,.0f} ({point.time_ms[a]:.2f})" for a in algorithms)]
        for value, point in points.items()
    )
    header = [setting, *(NAMES[algorithm] for algorithm in algorithms)]
    print_table(f"{title}, by {setting}: mean cost (median ms)", header, rows)


def print_summary(results: dict[str, Results]) -> None:
    rows = (
        [
            layout,
            name,
            f"{result.default.cost[algorithm]:,.0f}",
            f"{result.default.over_optimum(algorithm):.2f}",
            f"{result.default.time_ms[algorithm]:.2f}",
        ]
        for layout, result in results.items()
        for algorithm, name in NAMES.items()
    )
    header = ["Layout", "Algorithm", "Mean cost", "Over the optimum", "Median ms"]
    print_table("Against the optimum at full size", header, rows)
    verdicts = ([c.text, c.test(), *map(c.verdict, results.values())] for c in CLAIMS)
    print_table("Which of the paper's claims hold", ["Claim", "Our test", *results], verdicts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=40, help="tasks at each point of a sweep")
    parser.add_argument("--docs", type=Path, default=Path(__file__).parents[2] / "docs")
    options = parser.parse_args()
    warm_up()
    results = {}
    for name, layout in LAYOUTS.items():
        print(f"Measuring: {name}", file=sys.stderr)
        results[name] = result = run_all(layout, options.tasks)
        for setting, points in {**result.sweeps, "phases": result.phases}.items():
            print_sweep(name.capitalize(), setting, points)
    with redirect_stdout(io.StringIO()) as summary:
        print_summary(results)
    print(summary.getvalue())

    plots.draw(results, options.docs / "img")
    if (page := options.docs / "paper.md").exists():
        generated = r"(?s)(?<=<!-- generated -->\n).*(?=\n<!-- end -->)"
        text = re.sub(generated, lambda _: summary.getvalue(), page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
