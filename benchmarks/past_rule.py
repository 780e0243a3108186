"""The rule that tells a fix from a diff, against running the tests.

    python benchmarks/past_rule.py CACHE CHECKOUT...

It also repeats the choice of the rule's exceptions, leaving each repository out in turn.
"""

from itertools import combinations

import numpy as np
from past_cuts import arguments
from past_truth import cached, changed_commits

from pytest_reliability.past.log import all_commits
from pytest_reliability.past.messages import claims
from pytest_reliability.past.rule import is_fix


def adds_tests(changes):
    return bool(changes.added_tests or changes.data_files)


def shrinks(changes):
    return not adds_tests(changes) and changes.test_lines_removed >= changes.test_lines_added


#: Reasons to say "no fix" although product and tests changed together, with no new name.
EXCEPTIONS = (
    lambda c, said: said.tidying and not said.fix,
    lambda c, said: said.tidying and not adds_tests(c),
    lambda c, said: said.tidying and not said.fix and not adds_tests(c),
    lambda c, said: shrinks(c) and not said.fix,
    lambda c, said: shrinks(c) and said.tidying,
    lambda c, said: len(c.edited_code) > 8 and not said.fix,
    lambda c, said: said.revert and not c.added_tests,
    lambda c, said: not (adds_tests(c) or c.edited_tests or said.fix),
)


def scores(cases, rule):
    said, truth = np.array(
        [(rule(changes, claim), is_fault) for changes, claim, is_fault in cases]
    ).T
    return (said & truth).sum() / said.sum(), (said & truth).sum() / truth.sum()


def with_exceptions(chosen):
    return lambda c, said: not (c.new_names_used or any(rule(c, said) for rule in chosen))


def main():
    args, projects = arguments(__doc__), []
    print("| Repository | Commits run | Could not be run | Faults | Precision | Recall |")
    for root in args.checkouts:
        kinds = {commit: row["kind"] for commit, row in cached(args.cache, root).items()}
        said = claims(all_commits(root, "HEAD", None))
        cases = [
            (changes, said[entry.hash], kinds[entry.hash] == "fault")
            for entry, changes in changed_commits(root)
            if kinds.get(entry.hash, "unknown") != "unknown"
        ]
        projects.append(cases)
        counts = len(cases), len(kinds) - len(cases), sum(case[2] for case in cases)
        print(
            "| {} | {} | {} | {} | {:.2f} | {:.2f} |".format(
                root.name, *counts, *scores(cases, is_fix)
            )
        )
    for name, rule in (
        ("The rule", is_fix),
        ("No exceptions", with_exceptions(())),
        ("Fix in the message", lambda _, said: said.fix),
    ):
        print(name, np.mean([scores(cases, rule) for cases in projects], axis=0).round(3))

    choices = [chosen for size in range(4) for chosen in combinations(EXCEPTIONS, size)]
    table = np.array([[scores(cases, with_exceptions(c)) for cases in projects] for c in choices])
    f1 = table.prod(axis=2) / table.mean(axis=2)
    left_out = [
        table[np.delete(f1, n, axis=1).mean(axis=1).argmax(), n] for n in range(len(projects))
    ]
    print("Chosen with the repository left out", np.mean(left_out, axis=0).round(3))


if __name__ == "__main__":
    main()
