"""The rule that tells a fix from other commits, against the labels in data/fix-labels.csv.

    python benchmarks/past_rule.py CACHE CHECKOUT... [--set build] [--write]

Each repository is left out in turn: its commits are judged by weights fitted to the others.
Choose signs and constants with --set build, and look at the test set only when that is done.
--write fits the weights to all repositories, and replaces the product's weights.tsv. Then raise
rule.VERSION, and run this again with an empty cache. The test set is never fitted to.
"""

import csv
import re
from collections import Counter
from pathlib import Path

import numpy as np
from past_cuts import History, parser_for
from scipy.optimize import minimize
from scipy.sparse import csr_matrix
from scipy.special import logsumexp

from pytest_reliability.history.past_fixes import follow_ups
from pytest_reliability.past import rule
from pytest_reliability.past.changelog import changelog_entry
from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.log import entries
from pytest_reliability.past.messages import parse
from pytest_reliability.past.signs import signs
from pytest_reliability.sources import git
from pytest_reliability.sources.project_roles import read_roles

KEYWORD = re.compile(r"\b(fix(e[sd]|ing)?|bug(fix|s)?|hotfix|regression|crash\w*)\b", re.IGNORECASE)
#: Every kind of label that is not named here counts as the last.
KINDS = ("fix", "feature", "deliberate", "refactor", "other")
#: A sign must occur in so many repositories, which keeps one project's own words out.
FEWEST_REPOSITORIES = 6
#: How far a weight is expected to lie from 0, by the start of its sign. The first match holds.
SPREADS = {
    r"title has:|after fix:": 0.23,
    r"title:": 0.31,
    r"says:": 0.155,
    r"gains|loses": 0.12,
    r"(?!.* words in the ).* or more$": 0.19,
    r"": 0.39,
}
#: A label that is not sure puts this much on the other side of the line between fix and no fix.
DOUBT = 0.3
#: In hundredths. A sign whose weights are all smaller is left out of the file.
SMALLEST = 4


def labelled(cache, root, labels):
    """Each labelled commit of a checkout, with its signs and what the product makes of it."""
    own = {row["commit"]: row for row in labels if row["repository"] == root.name}
    history = History(cache, root)
    own = {c.hash: own[c.hash[:12]] for c in reversed(history.line.commits) if c.hash[:12] in own}
    counted, finishing = {fix.hash for fix in history.fixes}, follow_ups(history.line, own)
    with git.objects(root) as objects:
        reader = ChangeReader(objects, read_roles(root))
        for entry in entries(root, own):
            changes, message = reader.read(entry.files), parse(entry.message)
            yield own[entry.hash] | {
                "counted": entry.hash in counted,
                "keyword": bool(KEYWORD.search(message.title)),
                "weighed": rule.may_be_a_fix(changes, message) and entry.hash not in finishing,
                "signs": signs(changes, message, changelog_entry(entry.files, objects)),
            }


def shares(row):
    """How much of a commit belongs to each of the `KINDS`."""
    found, doubt = np.zeros(len(KINDS)), 0 if row["sure"] == "1" else DOUBT
    found[KINDS.index(row["kind"]) if row["kind"] in KINDS else -1] = 1 - doubt
    if row["kind"] == "fix":
        found[1:-1] = doubt / len(found[1:-1])
    else:
        found[0] = doubt
    return found


def fitted(rows):
    """The most probable weights of a multinomial logistic regression with normal priors."""
    rows = [row for row in rows if row["weighed"] and row["set"] != "test"]
    seen = Counter(sign for sign, _ in {(s, r["repository"]) for r in rows for s in r["signs"]})
    names = [rule.ALWAYS, *sorted(s for s, count in seen.items() if count >= FEWEST_REPOSITORIES)]
    column = {name: number for number, name in enumerate(names)}
    spread = np.array([next(v for k, v in SPREADS.items() if re.match(k, n)) for n in names])
    spread[0] = 2
    pairs = [
        (number, column[sign])
        for number, row in enumerate(rows)
        for sign in (rule.ALWAYS, *sorted(row["signs"]))
        if sign in column
    ]
    commit, sign = np.array(pairs).T
    shown, truth = csr_matrix((spread[sign], (commit, sign))), np.array([*map(shares, rows)])

    def cost(flat):
        scores = shown @ flat.reshape(len(names), -1)
        log_chances = scores - logsumexp(scores, axis=1, keepdims=True)
        slope = shown.T @ (np.exp(log_chances) - truth)
        return flat @ flat / 2 - np.sum(truth * log_chances), flat + slope.ravel()

    best = minimize(cost, np.zeros(len(names) * len(KINDS)), jac=True, method="L-BFGS-B", tol=1e-7)
    weights = best.x.reshape(len(names), -1) * spread[:, None]
    against_fix = np.rint(100 * (weights[:, 1:] - weights[:, :1])).astype(int).tolist()
    return {n: w for n, w in zip(names, against_fix, strict=True) if max(map(abs, w)) >= SMALLEST}


def write(weights):
    rows = [("sign", *KINDS[1:]), *((sign, *numbers) for sign, numbers in weights.items())]
    rule.WEIGHTS_FILE.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")


def report(rows, scored):
    for name in sorted({row["repository"] for row in scored}):
        weights = fitted([row for row in rows if row["repository"] != name])
        for row in (row for row in scored if row["repository"] == name):
            row["left out"] = row["weighed"] and rule.counts_as_fix(row["signs"], weights)
            row["strict"] = row["weighed"] and rule.chance_of_fix(row["signs"], weights) >= 0.5
    sure = [row for row in scored if row["sure"] == "1"]
    print(f"{len(scored)} commits, {sum(row['kind'] == 'fix' for row in scored)} fixes")
    print("| Rule | Precision | Recall | Counted, over the truth |")
    for name, key, chosen in (
        ("Ours, with the repository left out", "left out", scored),
        (f"The same, on the {len(sure)} sure labels", "left out", sure),
        ("The same, counting from a chance of one half", "strict", scored),
        ("Ours as installed, merges and repeats heeded", "counted", scored),
        ("A word for fix in the title", "keyword", scored),
    ):
        said, truth = np.array([(row[key], row["kind"] == "fix") for row in chosen]).T
        right = np.sum(said & truth)
        figures = right / said.sum(), right / truth.sum(), said.sum() / truth.sum()
        print("| {} | {:.3f} | {:.3f} | {:.2f} |".format(name, *figures))
    wrong = Counter(row["kind"] for row in scored if row["left out"] != (row["kind"] == "fix"))
    print("Misjudged:", dict(wrong.most_common()))


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--set", default="test", help="The labels to score against.")
    parser.add_argument("--write", action="store_true")
    args = parser.parse_args()
    with (Path(__file__).parent / "data/fix-labels.csv").open() as file:
        labels = list(csv.DictReader(file))
    rows = [row for root in args.checkouts for row in labelled(args.cache, root, labels)]
    if args.write:
        write(fitted(rows))
    else:
        report(rows, [row for row in rows if row["set"] == args.set])


if __name__ == "__main__":
    main()
