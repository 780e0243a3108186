import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.packing import Bitmap
from pytest_reliability.history.reading import read_store
from pytest_reliability.history.records import Outcome, Result, Run, Sighting
from pytest_reliability.history.writing import RunWriter


class Stores:
    """Writes made-up runs, and reads stores back in terms that do not depend on their ids."""

    def result(self, test, failure=None, *, fresh=False, seconds=0.25, sample=0, at=1.0):
        traits = '{"fresh":true}' if fresh else "{}"
        if failure is None:
            return Result(test, traits, Outcome.PASSED, "call", seconds, 0.5)
        sighting = Sighting(failure, json.dumps({"kind": failure, "sample": sample}), at)
        return Result(test, traits, Outcome.FAILED, "call", seconds, 0.5, (sighting,))

    def record(self, path, number, results, *, code="code", finish=True):
        with closing(open_for_writing(path)) as database:
            writer = RunWriter(database, Run(f"run-{number}", 1000.0 + number, code, "env"))
            writer.plan([result.test for result in results])
            for result in results:
                writer.add(result)
            if finish:
                writer.finish()
        return path

    def passing(self, path, number=0, tests=range(3), **options):
        return self.record(path, number, [self.result(f"t{n}") for n in tests], **options)

    def copy(self, path, to):
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(to)) as target:
            source.backup(target)
        return to

    def meaning(self, path):
        snapshot = read_store(path)
        names = snapshot.campaign.tests
        latest = [
            replace(
                shard,
                key=None,
                plan={names[test] for test in shard.plan},
                outcomes={names[test]: outcome for test, outcome in shard.outcomes.items()},
            )
            for shard in snapshot.latest
        ]
        campaigns = [self._campaign(each) for each in (*snapshot.earlier, snapshot.campaign)]
        return campaigns, latest, snapshot.documents

    def _campaign(self, campaign):
        def plain(entry):
            return entry._replace(
                run=campaign.runs[entry.run].uuid, traits=campaign.traits[entry.traits]
            )

        changes = [
            plain(change)._replace(
                test=campaign.tests[change.test],
                symptoms=[campaign.symptoms[symptom] for symptom in change.symptoms],
            )
            for change in campaign.changes
        ]
        results = [
            (
                {name for key, name in campaign.tests.items() if key in Bitmap([each.passed])},
                {campaign.sources[symptom].name for symptom in each.failed},
            )
            for each in campaign.results.values()
        ]
        repeats = [plain(each) for each in campaign.repeats]
        return list(campaign.runs.values()), changes, repeats, results, campaign.rulings


@pytest.fixture(scope="session")
def stores():
    return Stores()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.db"
