import random

import pytest

import esg
from esg import formats


@pytest.fixture
def reading(write):
    """A file's complete sequences of at most six events, each as text, and its notes."""

    def reading(name, content, **choices):
        found = formats.read(write(name, content), choices=formats.Choices(**choices))
        model = found.sound_model()
        complete, paths = set(), [("[", ())]
        for node, events in paths:
            for target in model.successors[node]:
                if target == "]":
                    complete.add(" > ".join(events))
                elif len(events) < 6:
                    paths.append((target, (*events, model.events[target])))
        return complete, "\n".join(found.notes)

    return reading


@pytest.fixture
def check_damaged(write):
    """Cuts and pastes in each file, some times. Each result must load, or be refused by name."""

    def check_damaged(files, *, seed, times):
        rng = random.Random(seed)
        for name, text in files.items():
            for _ in range(times):
                start, other = rng.randrange(len(text)), rng.randrange(len(text))
                added, cut = text[other:][: rng.choice((0, 2, 25))], rng.choice((0, 1, 9))
                damaged = write(name, text[:start] + added + text[start + cut :])
                try:
                    assert not esg.load(damaged).problems()
                except esg.ModelError as error:
                    assert name in str(error)  # noqa: PT017

    return check_damaged
