"""Forecasts for simulated series of many shapes and sizes: does the 90% interval hold?

usage: python benchmarks/forecast_simulations.py [SERIES]

Each series is cut at 40, 60 and 80% of its length.
"""

import sys

import numpy as np
from forecast_other_shapes import OTHER_SHAPES
from forecast_shapes import SHAPES

from pytest_reliability.forecast.backtest import CUTS, ScoredForecast, summarize
from pytest_reliability.forecast.predict import predict

SIZES = (10, 30, 100, 500)


def outcomes(data):
    for cut in CUTS:
        past = data.until(cut * data.end)
        forecast = predict(past, data.end - past.end)
        yield ScoredForecast.of(forecast, data.faults - past.faults, data.faults)


def main(series):
    sizes = " | ".join(f"{faults} faults" for faults in SIZES)
    print(f"| Shape | {sizes} | All | Truth above | Interval score at 100 | At 500 |")
    print("|---" * (len(SIZES) + 5) + "|")
    for number, shape in enumerate(SHAPES + OTHER_SHAPES):
        rng = np.random.default_rng(2000 + number)
        by_size = [
            [outcome for _ in range(series) for outcome in outcomes(shape(rng, faults))]
            for faults in SIZES
        ]
        each = [summarize(group) for group in by_size]
        whole = summarize([outcome for group in by_size for outcome in group])
        cells = [f"{summary.held:.0%}" for summary in (*each, whole)]
        cells += [f"{whole.above:.0%}", *(f"{summary.score:.2f}" for summary in each[-2:])]
        print(f"| {shape.__name__.replace('_', ' ')} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 80)
