"""Async drivers, and the hooks around each step."""

import asyncio
from contextlib import asynccontextmanager

import pytest

import esg

MODEL = esg.Model({"[": "go", "go": "stop", "stop": "]"})


class Slow:
    async def go(self):
        await asyncio.sleep(0)

    def stop(self):
        pass

    async def check_stop(self):
        await asyncio.sleep(0)
        return False


def test_an_async_driver_is_awaited():
    test = esg.sequences(MODEL)[0]
    with pytest.raises(esg.SequenceFailure, match=r"stop fails check_stop\(\)"):
        asyncio.run(test.arun(Slow()))

    @asynccontextmanager
    async def start():
        yield Slow()

    for starter in (Slow, start):
        assert list(esg.run([test], starter).faults) == ["stop fails check_stop()"]


def test_hooks_surround_each_step_and_attach_files_to_a_failing_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = []

    class Driver:
        def before_step(self, step):
            calls.append(("before", step.event, step.legal))

        def perform(self, event):
            return {"go": True}[event]

        def after_step(self, step):
            calls.append(("after", step.event, type(step.error)))
            if step.fault:
                step.attach("page.txt").write_text(step.fault)
                step.attach("../elsewhere")

    with pytest.raises(esg.SequenceFailure) as caught:
        esg.sequences(MODEL)[0].run(Driver())
    assert calls == [
        *(("before", "go", True), ("after", "go", type(None))),
        *(("before", "stop", True), ("after", "stop", KeyError)),
    ]
    (file,) = caught.value.attachments
    assert file.is_relative_to(tmp_path / "esg-attachments")
    assert file.read_text() == caught.value.fault
    assert "also: attach() takes a file's name" in str(caught.value)  # and hides no fault
