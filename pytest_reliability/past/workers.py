"""Read a long git history on several processor cores.

A CI job that keeps no history reads every commit in every run, so that wait matters. The commits
are cut into batches, and each further Python process, a *worker*, gets a stretch of them. It begins
at the start of its stretch and appends each finished batch to a file. This process reads from the
end of whichever stretch has most left, until they meet.

So nothing ever waits for a worker. If one is slow, cannot start or fails, this process comes to its
batches and reads them itself, and any error is raised here. The records are the same either way.
"""

from __future__ import annotations

import gc
import json
import os
import pickle
import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import islice, pairwise
from pathlib import Path
from subprocess import DEVNULL, Popen
from tempfile import TemporaryDirectory
from typing import IO

from pytest_reliability.history.past_records import Commit
from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.summary import Summariser
from pytest_reliability.sources import git
from pytest_reliability.sources.roles import Roles
from pytest_reliability.sources.search_path import (
    can_start_python,
    clean_environment,
    libraries_first,
)

#: So many commits are stored at a time. An interruption loses only the unfinished batches.
_BATCH = 200
#: A worker takes about as long to start as a hundred commits take to read.
_COMMITS_FOR_A_WORKER, _MOST_WORKERS = 600, 3
_SCRIPT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; work()"


def batches(
    root: Path, roles: Roles, hashes: Sequence[str], own: Summariser
) -> Generator[list[Commit], None, None]:
    """The records of all these commits, each once, in batches that come in any order."""
    cut = [hashes[start : start + _BATCH] for start in range(0, len(hashes), _BATCH)]
    workers = min(_cores() - 1, len(hashes) // _COMMITS_FOR_A_WORKER, _MOST_WORKERS)
    if workers < 1 or not can_start_python():
        yield from (list(own.commits(batch)) for batch in cut)
        return
    ends = [len(cut) * number // workers for number in range(workers + 1)]
    stretches = [_Stretch(cut[start:end]) for start, end in pairwise(ends)]
    with ExitStack() as cleanup:
        for stretch in stretches:
            cleanup.enter_context(closing(stretch)).start(root, roles)
        while (longest := max(stretches, key=lambda stretch: len(stretch.left))).left:
            yield list(own.commits(longest.take_last()))
            for stretch in stretches:
                yield from stretch.collect()


def work() -> None:
    """What a worker does: its task comes pickled, and each batch goes out as a line of JSON."""
    gc.disable()  # the records have no cycles, and looking for some takes time
    root, roles, stretch = pickle.load(sys.stdin.buffer)
    with git.objects(root) as objects:
        summariser = Summariser(root, objects, ChangeReader(objects, roles))
        commits = summariser.commits(name for batch in stretch for name in batch)
        for batch in stretch:
            print(json.dumps(list(islice(commits, len(batch)))), flush=True)


class _Stretch:
    """Some batches, and the worker that reads them from the first on."""

    def __init__(self, cut: Sequence[Sequence[str]]) -> None:
        #: The batches that nobody has delivered yet.
        self.left = deque(cut)
        self._cleanup = ExitStack()
        self._output: IO[bytes] | None = None
        self._unfinished_line = b""

    def start(self, root: Path, roles: Roles) -> None:
        with suppress(OSError, ValueError):
            folder = self._cleanup.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
            task, result = Path(folder, "task"), Path(folder, "result")
            task.write_bytes(pickle.dumps((root, roles, list(self.left))))
            # -S keeps out what attaches itself to every interpreter through a .pth file.
            command = [sys.executable, "-S", "-c", _SCRIPT, *libraries_first()]
            with task.open("rb") as given, result.open("wb") as written:
                worker = Popen(
                    command, stdin=given, stdout=written, stderr=DEVNULL, env=clean_environment()
                )
            self._cleanup.enter_context(worker)
            self._cleanup.callback(worker.kill)
            self._output = self._cleanup.enter_context(result.open("rb"))

    def take_last(self) -> Sequence[str]:
        """A batch for this process to read. If it is the only one left, the worker is ended."""
        if len(self.left) == 1:
            self.close()
        return self.left.pop()

    def collect(self) -> list[list[Commit]]:
        """The batches that the worker has finished since the last call."""
        written = self._output.read() if self._output else b""
        *lines, self._unfinished_line = (self._unfinished_line + written).split(b"\n")
        found = []
        for line in lines:
            with suppress(ValueError, TypeError):  # whatever else it printed
                batch = [Commit(*row) for row in json.loads(line)]
                if self.left and [commit.hash for commit in batch] == list(self.left[0]):
                    found.append(batch)
                    self.left.popleft()
        if not self.left:
            self.close()
        return found

    def close(self) -> None:
        self._output = None
        self._cleanup.close()


def _cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
