"""Lay out a library with its own tests, inject faults into it and keep the captured failures."""

import os
import random
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import asdict
from pathlib import Path

import coverage
from grouping_mutations import Mutation, inject, mutations
from grouping_plugin import cached, run_pytest

FAULTS_PER_LIBRARY = 36
LARGEST_SHARE = 0.25


class Library:
    """One library in a folder of its own: `lib` holds its code and `run/tests` its tests."""

    def __init__(self, folder, name, version, tests, requirements=(), options=""):
        self.name, self.folder = name, folder / name
        if not (self.folder / "run").exists():
            release = f"{name}=={version}"
            self._pip("download", release, "--no-binary", name, "-d", "sdist")
            self._pip("install", release, *requirements, "--target", "lib")
            sdist = self.folder / "sdist"
            shutil.unpack_archive(next(sdist.glob("*.tar.gz")), sdist)
            shutil.copytree(next(sdist.glob(f"*/{tests}")), self.folder / "run/tests")
            (self.folder / "run/pytest.ini").write_text(f"[pytest]\naddopts = {options}\n")

    def faults(self):
        """Mutations that fail some tests but at most a quarter, each with the tests it fails."""
        stored = cached(self.folder / "faults.json", self._find_faults)
        return [(Mutation(**mutation), tests) for mutation, tests in stored]

    def trial(self, size, seed):
        """Inject several faults at once. Return each failure with the number of its fault.

        Only the tests that exactly one of the faults fails on its own are run.
        """

        def run():
            chosen = random.Random(f"{size} {seed}").sample(self.faults(), size)
            times = Counter(test for _, tests in chosen for test in tests)
            truth = {t: n for n, (_, tests) in enumerate(chosen) for t in tests if times[t] == 1}
            failures = self.run([mutation for mutation, _ in chosen], list(truth), seconds=30)
            return [(failure, truth[failure["test"]]) for failure in failures or []]

        return cached(self.folder / f"trial-{size}-{seed}.json", run)

    def run(self, chosen, tests, seconds=5):
        """Run tests on mutated code. Return the failures, or None if the run broke down."""
        mutant = self.folder / "mutant"
        shutil.rmtree(mutant, ignore_errors=True)
        shutil.copytree(self.folder / "lib", mutant)
        for path in {mutation.path for mutation in chosen}:
            file = mutant / path
            file.write_text(inject(file.read_text(), [m for m in chosen if m.path == path]))
        files = sorted({test.partition("::")[0] for test in tests})
        return self._pytest("mutant", files, seconds, tests)

    def _find_faults(self):
        options = ["tests", "-p", "pytest_cov.plugin", f"--cov={self.name}", "--cov-context=test"]
        options += ["--cov-report="]
        broken = {f["test"] for f in self._pytest("lib", options, seconds=300)}
        data = coverage.CoverageData(str(self.folder / "run/.coverage"))
        data.read()
        most = LARGEST_SHARE * len({c.rpartition("|")[0] for c in data.measured_contexts()})
        by_kind = defaultdict(list)
        for file in sorted(data.measured_files()):
            contexts = data.contexts_by_lineno(file)
            path = os.path.relpath(file, self.folder / "lib")
            for mutation in mutations(path, Path(file).read_text()):
                tests = {c.rpartition("|")[0] for c in contexts.get(mutation.line, ()) if c}
                if tests - broken:
                    by_kind[mutation.kind].append((mutation, sorted(tests - broken)))
        rng, found = random.Random(self.name), {}
        for _ in range(20 * FAULTS_PER_LIBRARY):
            mutation, tests = rng.choice(by_kind[rng.choice(sorted(by_kind))])
            place = (mutation.path, mutation.function)
            if place not in found and len(found) < FAULTS_PER_LIBRARY:
                failed = sorted({failure["test"] for failure in self.run([mutation], tests) or []})
                if 0 < len(failed) <= most:
                    found[place] = asdict(mutation), failed
        return list(found.values())

    def _pytest(self, code, arguments, seconds, selection=None):
        folder = self.folder
        done = run_pytest(folder / "run", [folder / code], arguments, seconds, selection=selection)
        return done and done["failures"]

    def _pip(self, *arguments):
        self.folder.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps"]
        subprocess.run(command, cwd=self.folder, check=True)
