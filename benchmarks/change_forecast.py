"""Does the forecast of a change hold, and what would a gate on it have stopped?

    python benchmarks/change_forecast.py CACHE CHECKOUT... [--replay NAME...] [--limit N]

Each repository is left out in turn: the constants, the best constant range and "lines times one
rate" are all fitted to the others. The interval score is the width of the 90% range plus 20 for
each fix by which it misses. --replay gates the last year of pull requests whose fixes are known.
"""

import numpy as np
from change_cases import DAY, Checkout, parser_for
from scipy.optimize import minimize
from scipy.stats import nbinom

from pytest_reliability.change import model
from pytest_reliability.change.outlook import MOST_UNREAD

KINDS = ("pull requests", "half years", "releases")


class Table:
    """The rows of all repositories, column by column."""

    def __init__(self, checkouts):
        named = [(checkout.name, row) for checkout in checkouts for row in checkout.rows()]
        self.name, self.rows = np.array([name for name, _ in named]), [row for _, row in named]
        self.kind, self.needed = self.column(lambda r: r.kind), self.column(lambda r: r.needed)
        self.lines = self.column(lambda row: sum(file.changed for file in row.files))
        self.size = self.column(lambda row: model.weight(row.files))
        self.load = self.size * self.column(lambda row: row.share)
        self.pace = model.Pace(*self.column(lambda row: row.pace).T)

    def column(self, value):
        return np.array([value(row) for row in self.rows])

    def ours(self, values):
        return model.mean_and_shape(self.load, self.size, self.pace, model.Fitted(*values))

    def one_rate(self, values):
        return self.lines * values[0], values[1]

    def fit(self, form, start, chosen):
        """By maximum likelihood. All kinds of change share one set of values."""

        def cost(logs):
            mean, shape = form(np.exp(logs))
            return -nbinom.logpmf(self.needed, shape, shape / (shape + mean))[chosen].sum()

        return np.exp(minimize(cost, np.log(start), method="L-BFGS-B", tol=1e-6).x)

    def left_out(self, form, start):
        """The mean and both ends of the range, for each row."""
        found = np.zeros((3, len(self.rows)))
        for name in set(self.name):
            own = self.name == name
            mean, shape = form(self.fit(form, start, ~own))
            shape = np.broadcast_to(shape, mean.shape)[own]
            found[:, own] = mean[own], *nbinom.interval(0.9, shape, shape / (shape + mean[own]))
        return found

    def constant(self):
        found = np.zeros((3, len(self.rows)))
        for name, kind in set(zip(self.name, self.kind, strict=True)):
            others = self.needed[(self.name != name) & (self.kind == kind)]
            ends = np.quantile(others, [0.05, 0.95], method="inverted_cdf")
            found[:, (self.name == name) & (self.kind == kind)] = [[others.mean()], *ends[:, None]]
        return found


def calibration(table, forecasts):
    for kind in KINDS:
        chosen = table.kind == kind
        truth = table.needed[chosen]
        print(f"{kind}: {len(truth)} changes needed {truth.sum()} fixes")
        for name, forecast in forecasts.items():
            mean, low, high = forecast[:, chosen]
            missed = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
            print(
                f"  {name:21} holds {np.mean(missed == 0):.1%}, truth above "
                f"{np.mean(truth > high):.1%}, total {mean.sum() / truth.sum():.2f} of the truth, "
                f"interval score {np.mean(high - low + 20 * missed):.2f}"
            )


def replay(table, upper, names, limit):
    """A bug fix is a pull request with one commit of logic, which is a fix."""
    at, is_pull = table.column(lambda row: row.at), table.kind == "pull requests"
    is_fix = table.column(lambda row: row.is_fix and row.commits == 1)
    holds_fix = table.column(lambda row: row.is_fix)
    years = {}
    for name in names:
        own = is_pull & (table.name == name)
        years[name] = own & (at > at[own].max() - 365 * DAY)
    years["together"] = np.any([*years.values()], axis=0)
    for name, year in (years | {"all repositories and years": is_pull}).items():
        stopped = year & (upper > limit)
        print(
            f"{name}: limit {limit} stops {stopped.sum()} of {year.sum()} "
            f"({stopped.sum() / year.sum():.1%}), with {table.needed[stopped].sum()} of "
            f"{table.needed[year].sum()} later fixes, {np.sum(stopped & is_fix)} of "
            f"{np.sum(year & is_fix)} bug fixes, and {np.sum(stopped & holds_fix)} of "
            f"{np.sum(year & holds_fix)} that hold a fix"
        )


def unweighed(table, checkouts):
    """The other cause of a failed gate, in the same years. Pull requests without Python count."""
    at, is_pull = table.column(lambda row: row.at), table.kind == "pull requests"
    found = {}
    for checkout in checkouts:
        end = at[is_pull & (table.name == checkout.name)].max()
        found[checkout.name] = list(checkout.unread(end - 365 * DAY, end))
    for name, lines in (found | {"together": np.vstack([*found.values()])}).items():
        stopped, if_named = np.sum(np.array(lines) > MOST_UNREAD, axis=0)
        print(
            f"{name}: other code stops {stopped} of all {len(lines)} pull requests, "
            f"and {if_named} with reliability_source"
        )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--replay", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--limit", nargs="+", type=int, default=[2], metavar="N")
    args = parser.parse_args()
    checkouts = [Checkout(args.cache, root) for root in args.checkouts]
    table = Table(checkouts)
    fitted = table.fit(table.ours, model.Fitted(), table.needed >= 0)
    print("Fitted to all:", model.Fitted(*fitted.round(4).tolist()))
    ours, one_rate = table.left_out(table.ours, fitted), table.left_out(table.one_rate, (0.01, 1))
    rivals = {"lines times one rate": one_rate, "best constant range": table.constant()}
    calibration(table, {"ours": ours} | rivals)
    for name in sorted(set(table.name)):
        own = (table.name == name) & (table.kind == "pull requests")
        print(f"{name}: {ours[0, own].sum():.0f} forecast, {table.needed[own].sum()} needed")
    for limit in args.limit if args.replay else ():
        replay(table, ours[2], args.replay, limit)
    if args.replay:
        unweighed(table, [checkout for checkout in checkouts if checkout.name in args.replay])


if __name__ == "__main__":
    main()
