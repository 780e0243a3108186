"""Run the analysis of a finished test run in a second Python interpreter.

The tests may have left anything behind in their own: a mocked numpy, a module of the project that
shadows one of ours, a frozen clock, warnings that raise, a measurement of coverage. A clean process
avoids all of that, and keeps numpy and scipy out of the tests' process.

The plugin calls `Analyst.start` as early as it can, so that the slow imports happen while the tests
run. At the end `Analyst.ask` writes a pickled `Request` to the process's standard input, and reads
a `Conclusion` from its output; `conclusion.py` is the script at the other end. Every wait has a
time limit. If the process cannot be started or stays silent, the analysis runs in pytest's
interpreter after all.
"""

from __future__ import annotations

import json
import os
import pickle
import shutil
import signal
import sys
import time
import warnings
from _thread import allocate_lock, start_new_thread
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from pytest_reliability.plugin.isolation.conclusion import (
    MARK,
    SCRIPT,
    Conclusion,
    Request,
    conclude,
)
from pytest_reliability.sources.search_path import (
    can_start_python,
    clean_environment,
    is_debugged,
    libraries_first,
    own_imports,
)

#: Seconds to wait for the other interpreter to begin, and for its answer.
PATIENCE_TO_BEGIN, PATIENCE_TO_ANSWER = 10.0, 600.0
#: Seconds between two checks of whether a process has ended.
_PAUSE = 0.002
_CREATE_NEW_PROCESS_GROUP = 0x200
# Bound before gevent or a test can replace them. Waits are counted, as the clock may be frozen.
_SLEEP, _GETPID = (time.sleep,), (os.getpid,)


class Analyst:
    """A handle on the second interpreter, with the path and environment from before the tests."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._owner = _GETPID[0]()
        # -S keeps out what attaches itself to every interpreter through a .pth file.
        script = ["-S", "-W", "ignore", SCRIPT, *libraries_first()]
        self._command = [sys.executable, *script]
        self._environment = clean_environment()
        # The matrices are small, and starting threads for them takes longer than it saves.
        self._environment["OPENBLAS_NUM_THREADS"] = "1"
        # Equal sets of names then pickle alike, so that `reuse` can know them again.
        self._environment["PYTHONHASHSEED"] = "0"
        self._process: Popen[bytes] | None = None
        self._is_possible = can_start_python()

    def start(self) -> None:
        """Start the interpreter, which loads numpy while the tests run.

        It ends by itself once it has answered a request, or when its pipes close.
        """
        if self._process or not self._is_possible or is_debugged():
            return
        try:
            self._process = Popen(
                self._command,
                bufsize=0,
                stdin=PIPE,
                stdout=PIPE,
                stderr=DEVNULL,
                env=self._environment,
                **_own_process_group(),
            )
        except (OSError, ValueError):
            self._is_possible = False

    def detach(self) -> None:
        """Before the first test: wait until the interpreter is no child of this process.

        The script forks at once and its first process exits, so that a test which calls
        ``os.wait()`` cannot meet it.
        """
        self.start()
        if self._process and hasattr(os, "fork") and not _has_ended(self._process):
            self._is_possible = False
            self.close()

    def close(self) -> None:
        """End it, unless this is a copy of the session that a test has forked."""
        if self._process and _GETPID[0]() == self._owner:
            with suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                else:
                    self._process.kill()
            self._release()

    def ask(self, request: Request) -> Conclusion:
        """Have a run analysed, and wait for the result."""
        # Only now is the output no longer captured. 0 stands for no terminal.
        message = pickle.dumps((shutil.get_terminal_size((0, 0)).columns, *request))
        for _ in range(2):  # something may have killed the first one during the run
            with suppress(Exception):  # a test may have left subprocess mocked
                self.detach()
            if self._process and (conclusion := self._exchange(self._process, message)):
                return conclusion
        return self._analyse_here(request)

    def _exchange(self, process: Popen[bytes], message: bytes) -> Conclusion | None:
        """Send the request and read the answer. None if the process gave none.

        A bare thread does the talking: gevent breaks selectors, and Windows has none for pipes.
        """
        chunks: list[bytes] = []
        talking = allocate_lock()

        def talk() -> None:
            assert process.stdin
            assert process.stdout
            with suppress(OSError, ValueError):
                unsent = message
                while unsent:
                    unsent = unsent[process.stdin.write(unsent) :]
            with suppress(OSError, ValueError):
                while chunk := process.stdout.read(1 << 16):
                    chunks.append(chunk)
            talking.release()

        def is_done() -> bool:
            return talking.acquire(timeout=0.1)

        talking.acquire()
        with suppress(RuntimeError):  # no further thread can be started
            start_new_thread(talk, ())
        has_ended = _within(PATIENCE_TO_BEGIN, 0.1, is_done)
        if not (has_ended or chunks):
            self._is_possible = False
            self.close()
            return None
        if not (has_ended or _within(PATIENCE_TO_ANSWER, 0.1, is_done)):
            self.close()
            problem = f"the analysis was ended after {PATIENCE_TO_ANSWER:g} seconds"
            return Conclusion([], None, False, problem)
        self._release()
        # A whole output is: MARK, anything printed, MARK, the answer as JSON, MARK.
        parts = b"".join(chunks).split(MARK)
        if len(parts) < 4 or parts[-1]:
            return None
        conclusion = Conclusion(*json.loads(parts[-2]))
        # Before the answer may stand a report that was sent to /dev/stdout.
        printed = b"".join(parts[1:-2]).decode(errors="replace").splitlines()
        return conclusion._replace(lines=printed + conclusion.lines)

    def _release(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin and process.stdout:
            _has_ended(process)
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError, RuntimeError):
                    pipe.close()

    def _analyse_here(self, request: Request) -> Conclusion:
        try:
            with warnings.catch_warnings(), own_imports(self._root):
                warnings.simplefilter("ignore")
                return conclude(request)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            return Conclusion([], None, False, f"the analysis could not run: {cause}")


def _own_process_group() -> dict[str, Any]:
    """Arguments for Popen, so that Ctrl-C ends the tests but not their analysis."""
    if hasattr(os, "setsid"):
        return {"start_new_session": True}
    return {"creationflags": _CREATE_NEW_PROCESS_GROUP}


def _has_ended(process: Popen[bytes]) -> bool:
    def look() -> bool:
        if process.poll() is None:
            _SLEEP[0](_PAUSE)
        return process.poll() is not None

    return _within(PATIENCE_TO_BEGIN, _PAUSE, look)


def _within(seconds: float, each: float, wait: Callable[[], bool]) -> bool:
    """Call ``wait``, which takes ``each`` seconds, until it returns True or ``seconds`` are up."""
    return any(wait() for _ in range(round(seconds / each)))
