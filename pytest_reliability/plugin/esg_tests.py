"""The `esg` marker, which turns a model into one test for each of its sequences.

    @pytest.mark.esg("player.esg", length=3)
    def test_player(sequence):
        sequence.run(PlayerDriver())

Every pytest run loads this module, so `esg` is imported only once a test uses the marker.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pytest

from pytest_reliability.plugin import options

if TYPE_CHECKING:
    import esg

_ARGUMENT = "sequence"
_SUITE_OPTIONS = ("length", "kind", "max_events")
_WALK_OPTIONS = ("walks", "seed", "max_events")
_ID_WIDTH = 70
_MODELS = pytest.StashKey[dict[str, "esg.Model"]]()


@dataclass(eq=False)
class _Argument:
    """What a test receives: an `esg.Sequence` that notices whether it was run."""

    sequence: esg.Sequence
    settings: dict[str, Any]
    was_run: bool = False

    def run(self, driver: object) -> None:
        __tracebackhide__ = True
        self.was_run = True
        self.sequence.run(driver)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "sequence"), name)

    def __repr__(self) -> str:
        return repr(self.sequence)


def sequence_facts(item: pytest.Item) -> dict[str, Any] | None:
    """Plain JSON about an ESG test, from collection on; None for any other test.

    "length" is the least length whose suite has the test, and None for a walk. An FCES has no
    node for its last event. "settings" holds the keyword arguments that its marker's tests were
    made with: those of `esg.sequences`, or of `esg.usage_walks`.
    """
    argument = _argument(item)
    if argument is None:
        return None
    sequence = argument.sequence
    return {
        "model": sequence.model.name,
        "length": sequence.length,
        "kind": sequence.kind,
        "events": list(sequence.events),
        "nodes": list(sequence.nodes),
        "settings": dict(argument.settings),
    }


def sequence_model(item: pytest.Item) -> esg.Model:
    """The model of a test that has `sequence_facts`."""
    argument = _argument(item)
    if argument is None:
        raise ValueError(f"{item.nodeid} is not an ESG test")
    return argument.sequence.model


def is_setup_error(report: pytest.TestReport) -> bool:
    """Whether an ESG test failed for its driver or its own body, and not for the application."""
    return report.failed and getattr(report, "esg_setup_error", False)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "esg(model, length=2, kind='all', max_events=20) or esg(model, walks=N, seed=0): run this "
        "test once for each sequence of an event sequence graph, given as its argument 'sequence'.",
    )
    options.esg_length(config)  # a bad value is a usage error, not one for each test file


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    markers = list(metafunc.definition.iter_markers_with_node("esg"))
    # A test's own markers replace those of its class or module, which spare ordinary tests.
    owner = markers[0][0] if markers else None
    if owner is None or (
        owner is not metafunc.definition and _ARGUMENT not in metafunc.fixturenames
    ):
        return
    import esg

    try:
        if _ARGUMENT not in metafunc.fixturenames:
            raise esg.EsgError(f"the test must take the argument {_ARGUMENT!r}")
        arguments = [
            argument
            for node, marker in markers
            if node is owner
            for argument in _arguments(marker, metafunc.definition)
        ]
    except esg.EsgError as error:
        problem = f"{metafunc.definition.nodeid}: esg marker: {error}"
    else:
        metafunc.parametrize(_ARGUMENT, arguments, ids=_ids(arguments))
        return
    pytest.fail(problem, pytrace=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    __tracebackhide__ = True
    argument = _argument(item)
    if argument is None:
        return (yield)
    argument.was_run = False
    yield
    if not argument.was_run:
        import esg

        raise esg.DriverError(f"the test checked nothing: call {_ARGUMENT}.run(driver) in it")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed and call.excinfo is not None and _argument(item) is not None:
        import esg

        if isinstance(call.excinfo.value, esg.DriverError):
            report.esg_setup_error = True  # type: ignore[attr-defined]
            report.longrepr = f"ESG set-up error: {call.excinfo.value}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus(report: pytest.TestReport) -> tuple[str, str, str] | None:
    return ("error", "E", "ERROR") if is_setup_error(report) else None


def _argument(item: pytest.Item) -> _Argument | None:
    callspec = getattr(item, "callspec", None)
    value = callspec.params.get(_ARGUMENT) if callspec else None
    return value if isinstance(value, _Argument) else None


def _arguments(marker: pytest.Mark, test: pytest.Item) -> list[_Argument]:
    """The tests that one marker asks for. A model's path is relative to the test's folder."""
    import esg
    from esg.execution.campaign import DEFAULT_MAX_EVENTS

    given = dict(marker.kwargs)
    sources = [*marker.args, *([given.pop("model")] if "model" in given else [])]
    if len(sources) != 1:
        raise esg.EsgError("give one model or its path, and the rest by name: esg(model, length=3)")
    model = sources[0]
    if isinstance(model, str | os.PathLike):
        model = esg.load(test.path.parent / model)
    if isinstance(model, esg.Model):
        model = _named_apart(model, test)
    for name in given:
        if name not in (_WALK_OPTIONS if "walks" in given else _SUITE_OPTIONS):
            raise esg.EsgError(
                f"{name!r} is not allowed here: give any of {', '.join(_SUITE_OPTIONS)}, "
                "or else walks with any of seed, max_events"
            )
    if "walks" in given:
        settings = {"count": given.pop("walks"), "seed": 0, "max_events": None, **given}
        tests = esg.usage_walks(model, **settings)
    else:
        settings = {"length": 2, "kind": "all", "max_events": DEFAULT_MAX_EVENTS, **given}
        settings["length"] = options.esg_length(test.config) or settings["length"]
        tests = esg.sequences(model, **settings)
    return [_Argument(sequence, settings) for sequence in tests]


def _named_apart(model: esg.Model, test: pytest.Item) -> esg.Model:
    """Reports know a model by its name, so one that has none, or another's, gets its test's."""
    known = test.config.stash.setdefault(_MODELS, {})
    for name, other in known.items():
        if other == model:
            return _renamed(model, name)
    name = test.name if model.name == "model" else model.name
    while name in known:
        name = f"{name} in {test.path.stem}"
    known[name] = model
    return _renamed(model, name)


def _renamed(model: esg.Model, name: str) -> esg.Model:
    return model if name == model.name else model.from_dict(model.to_dict() | {"name": name})


def _ids(arguments: list[_Argument]) -> list[str]:
    """Ids such as k2-ces-load-play, k3-fces-load-play-not-load and walk-0.7-load-play.

    The history knows a test by its id, so an id keeps its events for good: where it cannot spell
    them all out, it ends in their digest.
    """
    ids, repeats = [], Counter[str]()
    for argument in arguments:
        test = argument.sequence
        words = [re.sub(r"\W+", "_", event) for event in test.events]
        exact = words == list(test.events) and len("-".join(words)) <= _ID_WIDTH
        if test.kind == "fces":
            words[-1] = f"not-{words[-1]}"
        text = "-".join(words) or "empty"
        if not exact:
            text = f"{_shorten(words)}-{_digest(test.events)}"
        if test.kind == "walk":
            stream = f"walk-{argument.settings['seed']}"
            repeats[stream] += 1
            text = f"{stream}.{repeats[stream]}-{text}"
        else:
            text = f"k{test.length}-{test.kind}-{text}"
        repeats[text] += 1  # nodes that share an event, or two markers, can give the same events
        ids.append(text if repeats[text] == 1 else f"{text}.{repeats[text]}")
    return ids


def _shorten(words: list[str]) -> str:
    """Drop events from the middle: the start says where a test goes, the end what it is after."""
    text = "-".join(words)
    if len(text) <= _ID_WIDTH:
        return text
    half = _ID_WIDTH // 2 - 5
    start, end = text[:half], text[-half:]
    return f"{start.rpartition('-')[0] or start}...{end.partition('-')[2] or end}"


def _digest(events: tuple[str, ...]) -> str:
    import hashlib

    return hashlib.sha256(ascii(events).encode()).hexdigest()[:8]
