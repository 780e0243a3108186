"""Find a shortest legal path that still shows a fault.

First the failing path is cut down, which takes few tries. Then every legal path that is shorter
still is tried, shortest first. If the budget lasts to the end of that, no shorter one exists.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, islice

from esg.arcs import ENTRY
from esg.execution import faults
from esg.execution.paths import Choice, along
from esg.execution.sequence import Sequence, SequenceFailure, arrows
from esg.graph import graph_of

DEFAULT_TRIES = 100
_MOST_CANDIDATES = 20_000  # paths that are looked at in one search, tried or not

#: Runs a test on a fresh application, and returns its failure if it has one.
Attempt = Callable[[Sequence], SequenceFailure | None]


@dataclass(frozen=True)
class Shortest:
    """The shortest test found that shows a fault.

    Attributes:
        values: The model's variables at its failing step.
        tries: How often the application was started to find it.
        proven: No legal path is shorter.
    """

    sequence: Sequence
    values: str
    tries: int
    proven: bool

    def __str__(self) -> str:
        values = f", with {self.values}" if self.values else ""
        tries = {0: "", 1: "1 try; "}.get(self.tries, f"{self.tries} tries; ")
        how = "none is shorter" if self.proven else "a shorter one may exist"
        return f"{arrows([ENTRY, *self.sequence.path])}{values} ({tries}{how})"


class _Spent(Exception):
    """The budget of tries, or of paths to look at, has run out."""


def shrink(
    test: Sequence, failure: SequenceFailure, attempt: Attempt, tries: int
) -> Shortest | None:
    """None if the fault needs more than its path, such as the refused events of a chain."""
    search = _Search(test, failure, attempt, tries)
    proven = False
    with suppress(_Spent):
        if search.is_doubtful and not search.shows(search.best):
            return None
        search.reduce()
        search.exhaust()
        proven = True
    found = along(test.model, search.best)
    return Shortest(found, search.values, search.tries, proven) if found else None


class _Search:
    def __init__(
        self, test: Sequence, failure: SequenceFailure, attempt: Attempt, tries: int
    ) -> None:
        self._model, self._graph = test.model, graph_of(test.model)
        self._failure, self._attempt, self._budget = failure, attempt, tries
        self.best: list[Choice] = [(s.event, s.input) for s in test.steps[: failure.step + 1]]
        self._probing = test.probing
        self.values, self.tries = failure.values, 0
        whole = along(test.model, self.best)
        self.is_doubtful = (
            failure.after_refusals or not whole or whole.nodes != test.nodes[: len(self.best)]
        )
        self._passing: set[tuple[Choice, ...]] = set()
        self._broken: set[tuple[Choice, ...]] = set()  # by another fault, which hides all behind

    def shows(self, choices: list[Choice]) -> bool:
        """Whether a path shows the fault. It then becomes the best, up to its failing step."""
        if tuple(choices) in self._passing or self._is_blocked(choices):
            return False
        test = along(self._model, choices)
        if test is None or not self._could_show(test):
            return False
        if self.tries >= self._budget:
            raise _Spent
        self.tries += 1
        failure = self._attempt(replace(test, probing=self._probing))
        passed = len(choices) if failure is None else failure.step
        self._passing.update(tuple(choices[:end]) for end in range(max(passed - 50, 0), passed + 1))
        if failure is not None and failure.fault == self._failure.fault:
            self.best, self.values = choices[: failure.step + 1], failure.values
            return True
        self._broken.update([tuple(choices[: passed + 1])] if failure else [])
        return False

    def reduce(self) -> None:
        while any(map(self.shows, islice(self._reductions(), _MOST_CANDIDATES))):
            pass

    def exhaust(self) -> None:
        """Try every path that ends in the failing event and is shorter than the best."""
        valid, invalid = self._model.rules.inputs, self._model.rules.invalid_inputs
        classes = {event: [None, *list(valid.get(event, ()))[1:]] for event in self._graph.alphabet}
        prefixes: list[tuple[list[Choice], frozenset[int]]] = [([], frozenset([0]))]
        for prefix, symbols in prefixes:
            if len(prefix) + 1 >= len(self.best):
                return
            last, own = self.best[-1]
            for name in dict.fromkeys([own, *classes[last], *invalid.get(last, ())]):
                if self.shows([*prefix, (last, name)]):
                    return
            if len(prefixes) > _MOST_CANDIDATES:
                raise _Spent
            if len(prefix) + 2 < len(self.best) and not self._is_blocked(prefix):
                for event in self._graph.alphabet:
                    if onward := self._graph.advance(symbols, event):
                        prefixes += [([*prefix, (event, name)], onward) for name in classes[event]]

    def _reductions(self) -> Iterator[list[Choice]]:
        """Simpler paths than the best, the boldest first."""
        best, size = self.best, len(self.best)
        test = along(self._model, best)
        symbol_of = {node: symbol for symbol, node in enumerate(self._graph.nodes)}
        # Its last events, after a shortest path to where they begin.
        for kept in (n for n in range(1, size) if n <= 4 or not n & (n - 1)) if test else ():
            assert test is not None
            path = self._graph.path_to(symbol_of[test.nodes[size - kept - 1]])[1:]
            if len(path) + kept < size:
                yield [*((self._graph.events[symbol], None) for symbol in path), *best[-kept:]]
        # Without a stretch of it, and then without two events that undo each other.
        for width in (n for n in range(size - 1, 0, -1) if n <= 4 or not n & (n - 1)):
            for start in range(0, size - width, max(width // 4, 1)):
                yield best[:start] + best[start + width :]
        for pair in combinations(range(size - 1), 2) if size <= 40 else ():
            yield [choice for place, choice in enumerate(best) if place not in pair]
        for place, (event, name) in enumerate(best):
            if name is not None:
                yield [*best[:place], (event, None), *best[place + 1 :]]

    def _is_blocked(self, choices: list[Choice]) -> bool:
        return any(tuple(choices[: len(path)]) == path for path in self._broken)

    def _could_show(self, test: Sequence) -> bool:
        """A wrong refusal or acceptance is named after the model, so no try is needed to tell."""
        symptom, fault = self._failure.symptom, self._failure.fault
        if symptom not in ("refused", "accepted"):
            return True
        step, previous = test.steps[-1], (ENTRY, *test.nodes)[len(test.events) - 1]
        if symptom == "accepted":
            return faults.acceptance_fault(self._model, previous, step) == fault
        name = faults.refusal_fault(self._model, previous, step, None)
        return not test.is_negative and (fault == name or fault.startswith(f"{name}: "))
