"""Generated input as evidence: how much each test has tried, and at which input it met each fault.

Inputs are exposure of their own test only, so they are kept apart from the count of tests. A run
stores one small `Search` for each such test, however many inputs it tried. Searches add up over
shards and nights, except that a repeated seed draws the same inputs, which count once.

The pytest process uses this module too, so it imports nothing heavy.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from pytest_reliability.history.records import Definition, Run

GeneratorKind = Literal["property", "fresh", "walks"]
#: Why exploring ended. A run that was killed is "running" for ever.
ExploringEnd = Literal["running", "rule", "time", "exhausted", "interrupted", "nothing"]


@dataclass
class Search:
    """The inputs that one test, or the walks through one model, have tried."""

    kind: GeneratorKind
    inputs: int = 0
    seconds: float = 0.0
    #: For each fault's signature: the number of the input that first showed it, and how many did.
    faults: dict[str, tuple[int, int]] = field(default_factory=dict)
    #: The first ``seeded`` inputs came from the seed that ``seed`` names.
    seed: str = ""
    seeded: int = 0
    #: Whether there is no other input to try.
    is_exhausted: bool = False
    #: A sentence on what was seen and is neither a pass nor a recorded fault.
    unsettled: str = ""

    @property
    def cost(self) -> float:
        """Seconds for one input."""
        return max(self.seconds, 1e-6) / max(self.inputs, 1)

    @property
    def firsts(self) -> list[int]:
        """The number of the input that first showed each fault."""
        return [first for first, _ in self.faults.values()]

    def meet(self, fault: str, at: int, times: int = 1) -> None:
        """Note that a fault showed so many more times, from the input ``at`` on."""
        first, before = self.faults.get(fault, (max(at, 1), 0))
        self.faults[fault] = first, before + times

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, without the defaults."""
        stored = asdict(self) | {"seconds": round(self.seconds, 4)}
        return {name: value for name, value in stored.items() if value}


@dataclass(frozen=True)
class Exploration:
    """How the exploring of one run went. Times are in seconds on the wall clock."""

    limit: float
    seconds: float
    workers: int
    ended: ExploringEnd
    #: Inputs and event sequences tried, and faults that the ordinary tests had not shown.
    inputs: int = 0
    faults: int = 0


@dataclass(frozen=True)
class GeneratedEvidence:
    """The searches of the tests that exist now, by `search_key`. Each fault is in one of them."""

    #: On the latest product and environment; and on any, since the baseline.
    current: Mapping[str, Search] = field(default_factory=dict, hash=False)
    whole: Mapping[str, Search] = field(default_factory=dict, hash=False)
    #: Whether the suite has no other tests than these.
    is_whole_suite: bool = False
    #: Of each shard of the latest run that explored.
    explorations: tuple[Exploration, ...] = ()


def search_key(test: str) -> str:
    """Names a test's search, given the text of its Definition. An edit starts another search."""
    return Definition.parse(test)._replace(position=None).text


def name_of(key: str) -> str:
    """The test or the model that a search belongs to."""
    return Definition.parse(key).name


def side_by_side(searches: Collection[Search]) -> list[float]:
    """After how many inputs in all each fault was first met, had the tests run side by side."""
    inputs = sum(search.inputs for search in searches)
    return sorted(inputs * min(at / max(s.inputs, 1), 1.0) for s in searches for at in s.firsts)


def searches_of(run: Run) -> dict[str, Search]:
    """What one run stored."""
    known = {each.name for each in fields(Search)}
    return {
        key: Search(**{name: value for name, value in stored.items() if name in known})
        for key, stored in run.details.generated.get("searches", {}).items()
    }


def has_same_product(run: Run, other: Run) -> bool:
    """The product may be an installed package, so the environment has to be the same too."""
    return (run.details.product, run.environment) == (other.details.product, other.environment)


def add_up(
    runs: Iterable[Mapping[str, Search]], fault_of: Callable[[str], str | None] = str
) -> dict[str, Search]:
    """The searches of several runs, oldest first, as if each had gone on where the last ended.

    ``fault_of`` names the fault of a signature, or gives None for a failure that does not count.
    """
    totals: dict[str, Search] = {}
    drawn: dict[tuple[str, str], int] = {}
    for searches in runs:
        for key, search in searches.items():
            total = totals.setdefault(key, Search(search.kind))
            repeated = min(search.seeded, drawn.get((key, search.seed), 0))
            drawn[key, search.seed] = max(search.seeded, drawn.get((key, search.seed), 0))
            repeated = search.inputs if total.is_exhausted else repeated
            new = search.inputs - repeated
            for signature, (first, times) in search.faults.items():
                fault = fault_of(signature)
                if fault is not None and (first > repeated or fault not in total.faults):
                    total.meet(fault, total.inputs + min(max(first - repeated, 0), new), times)
            total.inputs += new
            total.seconds += new * search.cost
            total.is_exhausted = total.is_exhausted or search.is_exhausted
            # Only exploring again, and not an ordinary run, can settle what exploring left open.
            if search.unsettled or search.inputs > search.seeded:
                total.unsettled = search.unsettled
    _keep_each_fault_once(totals)
    return totals


def generated_evidence(
    runs: Iterable[Run],
    latest: Iterable[Run],
    tests: Iterable[str],
    fault_of: Callable[[str], str | None],
) -> GeneratedEvidence:
    """``runs`` are the campaign's, ``latest`` the shards to report on, ``tests`` all names."""
    latest = list(latest)
    stored = [(run, searches_of(run)) for run in runs if run.details.generated]
    if not (stored and latest):
        return GeneratedEvidence()
    same = [searches for run, searches in stored if has_same_product(run, latest[0])]
    # Of several versions of a test, the last one run is the one that exists.
    newest = {name_of(key): key for searches in same for key in searches}
    current = add_up(
        ({key: s for key, s in each.items() if newest[name_of(key)] == key} for each in same),
        fault_of,
    )
    # What an earlier version of a test found still says how faulty its subject is.
    renamed = (
        {newest[name_of(key)]: s for key, s in each.items() if name_of(key) in newest}
        for _, each in stored
    )
    whole = add_up(renamed, fault_of)
    for key, search in whole.items():
        search.is_exhausted = current[key].is_exhausted
    explored = (run.details.generated.get("exploration") for run in latest)
    return GeneratedEvidence(
        current,
        whole,
        is_whole_suite=bool(newest) and all(test in newest for test in tests),
        explorations=tuple(Exploration(**each) for each in explored if each),
    )


def _keep_each_fault_once(searches: Mapping[str, Search]) -> None:
    """A fault that several tests met goes to the one that needed the fewest inputs."""
    met = sorted(
        (first, key, fault) for key, s in searches.items() for fault, (first, _) in s.faults.items()
    )
    seen = set()
    for _, key, fault in met:
        if fault in seen:
            del searches[key].faults[fault]
        seen.add(fault)
