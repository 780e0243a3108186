"""Backtest on real failure data, choosing the forecast's constants with one system left out.

usage: python benchmarks/forecast_musa.py DATA      (the folder that holds failures/musa)

Each file is cut at 40, 60 and 80% of its length. Musa's 32 files are 16 systems in two forms, and
both forms of a system are left out together.
"""

import sys
from collections import Counter
from itertools import product
from pathlib import Path

from pytest_reliability.forecast.backtest import Outcome, backtest, summarize, summarize_textbook
from pytest_reliability.forecast.predict import Forecast
from pytest_reliability.forecast.series import CHOSEN, Constants, score_series, weigh_series
from pytest_reliability.importers import read_failures

CANDIDATES = [
    Constants(*values) for values in product((0.5, 0.6, 0.7, 0.8, 1.0), (0.15, 0.3), (2, 4, 8))
]


def outcomes_by_candidate(data, case):
    scores = score_series(data.until(case.exposure))
    outcomes = {}
    for constants in CANDIDATES:
        ahead = weigh_series(scores, constants).ahead(case.horizon / case.exposure)
        median, lower, upper = map(ahead.quantile, (0.5, 0.05, 0.95))
        forecast = Forecast(case.horizon, ahead.mean, median, lower, upper, 0.9, "", 0.0)
        outcomes[constants] = Outcome.of(forecast, case.truth, data.faults)
    return outcomes


def choose(rows):
    """The candidate of least quantile loss, summed over the median and both ends."""
    return min(CANDIDATES, key=lambda c: sum(10 * row[c].error + row[c].score for row in rows))


def show(name, s):
    print(f"| {name} | {s.cases} | {s.held:.1%} | {s.above:.1%} | {s.error:.3f} | {s.score:.2f} |")


def main(folder):
    cases, rows = [], {}
    for path in sorted((folder / "musa").glob("*.csv")):
        data = read_failures(path)
        for case in backtest(data).cases:
            cases.append(case)
            rows.setdefault(path.stem.removesuffix("g"), []).append(
                outcomes_by_candidate(data, case)
            )
    choices = {
        system: choose([row for other in rows if other != system for row in rows[other]])
        for system in rows
    }
    left_out = [row[choices[system]] for system in rows for row in rows[system]]

    paths = [
        *folder.glob("coverage/*.csv"),
        *folder.glob("tomcat/*.csv"),
        folder / "csfrat-ds1.csv",
    ]
    others = [read_failures(path) for path in sorted(paths) if "smetrics" not in path.name]
    other_cases = [case for data in others if data.faults >= 10 for case in backtest(data).cases]

    print("| Data and method | Cases | Holds | Truth above | Mean error | Mean interval score |")
    print("|---|---|---|---|---|---|")
    show("Musa, leaving one system out", summarize(left_out))
    show("Musa, constants as shipped", summarize([case.forecast for case in cases]))
    show("Musa, textbook", summarize_textbook(cases))
    show("Other files, constants as shipped", summarize([case.forecast for case in other_cases]))
    show("Other files, textbook", summarize_textbook(other_cases))
    print(f"\nShipped: {CHOSEN}")
    print(f"Best on all {len(rows)} systems: {choose([r for each in rows.values() for r in each])}")
    for constants, times in Counter(choices.values()).most_common():
        print(f"Chosen {times} times: {constants}")
    everyone = [summarize([r[c] for each in rows.values() for r in each]) for c in CANDIDATES]
    for figure in ("held", "error", "score"):
        values = [getattr(summary, figure) for summary in everyone]
        print(f"Over all candidates, {figure} runs from {min(values):.3f} to {max(values):.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]) / "failures")
