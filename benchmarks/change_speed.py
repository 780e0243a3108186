"""What judging a change adds to a later run: CPU seconds, ours and git's, least of five.

python benchmarks/change_speed.py CACHE CHECKOUT... [--base REF...]
"""

import gc
import os
from dataclasses import replace
from functools import partial

from change_cases import Checkout, parser_for

from pytest_reliability.change.diff import read_diff
from pytest_reliability.change.judging import judge
from pytest_reliability.evidence.project import read_project
from pytest_reliability.history.reading import read_store
from pytest_reliability.past import size, statements
from pytest_reliability.settings import Question


def seconds(work):
    size._statements.cache_clear()
    statements._compact.cache_clear()
    start = sum(os.times()[:4])
    result = work()
    return sum(os.times()[:4]) - start, result


def judged(project, store, evidence, question):
    return judge(read_diff(project.root, project.roles, question, store), evidence, question)


def with_commits(past, count):
    head = past.commits[past.state.head]
    return past._replace(
        commits=past.commits | {str(n): head._replace(hash=str(n)) for n in range(count)}
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--base", nargs="+", default=["auto"], metavar="REF")
    args = parser.parse_args()
    gc.disable()  # as in the process that analyses a run
    for root in args.checkouts:
        project = Checkout(args.cache, root).project
        store = args.cache / f"{root.name}.db"
        evidence = read_project(read_store(store))
        for base in args.base:
            forgetful = partial(judged, project, None, evidence, Question(base=base))
            cold = min(seconds(forgetful)[0] for _ in range(5))
            work = partial(judged, project, store, evidence, Question(base=base))
            times, (change, *_) = zip(*(seconds(work) for _ in range(5)), strict=True)
            # A further stored commit is all that tells the next run after a commit from this one.
            (past,) = evidence.stored
            fresh = (replace(evidence, stored=(with_commits(past, n),)) for n in range(1, 6))
            after_commit = min(
                seconds(partial(judged, project, store, each, Question(base=base)))[0]
                for each in fresh
            )
            print(
                f"{root.name} since {change.diff.base.name}: {change.commits} commits, "
                f"{change.lines} lines, {min(times):.2f} s; after a commit {after_commit:.2f} s; "
                f"with nothing remembered {cold:.2f} s"
            )


if __name__ == "__main__":
    main()
