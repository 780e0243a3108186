"""Run a library's newer tests on its older code, and find the commit that fixed each failure."""

import io
import shutil
import subprocess
import sys
import tarfile

from grouping_plugin import cached, run_pytest


class Span:
    """Two releases of one library, laid out in a folder: `run` has the newer one's tests."""

    def __init__(self, clone, folder, package, old, new, requirements=(), options=""):
        self.clone, self.package, self.old, self.new = clone, package, old, new
        self.folder = folder / f"{package}-{old}-{new}"
        self.places = [f"{package}.py", package, f"src/{package}"]
        if not (self.folder / "run").exists():
            # The newer release supplies the entry points and the version, but none of its code.
            wanted = [f"{package}=={new.removeprefix('v')}", *requirements]
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, *wanted, "--target", self.folder / "site-packages"], check=True)
            shutil.rmtree(self.folder / "site-packages" / package)
            self._extract(new, ["tests", "test", "examples"], self.folder / "run")
            (self.folder / "run/pytest.ini").write_text(f"[pytest]\naddopts = {options}\n")
        self.tests = "tests" if (self.folder / "run/tests").exists() else "test"

    def fixes(self):
        """The fixing commit of each test that fails on the old code and passes on the new."""

        def find():
            failed = {failure["test"] for failure in self.old_run()["failures"]}
            return self._bisect(self._commits(self.old, self.new), self._passing(self.new, failed))

        return cached(self.folder / "fixes.json", find)

    def old_run(self):
        """The failures on the old code, and the tests that pass there."""
        return cached(self.folder / "old-run.json", lambda: self._run(self.old, [self.tests]))

    def _bisect(self, commits, tests):
        """The tests fail before the first of the commits, and pass at the last."""
        if not tests:
            return {}
        if len(commits) == 1:
            return self._within(commits[0], tests)
        half = len(commits) // 2
        passing = self._passing(commits[half - 1], tests)
        return self._bisect(commits[:half], passing) | self._bisect(commits[half:], tests - passing)

    def _within(self, commit, tests):
        """The merge of a maintenance branch brings many fixes, each with a merge of its own."""
        found = dict.fromkeys(tests, commit)
        parents = self._git("log", "-1", "--format=%P", commit).decode().split()
        side = "..".join(parents)
        has_merges = len(parents) == 2 and self._git("rev-list", "--merges", "--first-parent", side)
        if has_merges and (commits := self._commits(*parents)):
            found |= self._bisect(commits, self._passing(commits[-1], tests))
        return found

    def _commits(self, old, new):
        log = self._git("rev-list", "--first-parent", f"{old}..{new}", "--", *self.places)
        return log.decode().split()[::-1]

    def _passing(self, commit, tests):
        files = sorted({test.partition("::")[0] for test in tests})
        done = self._run(commit, files, selection=tests, capture=False)
        return set(done["passed"] if done else ())

    def _run(self, commit, arguments, **options):
        code = self.folder / "code"
        shutil.rmtree(code, ignore_errors=True)
        self._extract(commit, self.places, code)
        search_path = [code / "src", code, self.folder / "site-packages"]
        timeout = ["-p", "pytest_timeout", "--timeout=10"]
        return run_pytest(self.folder / "run", search_path, [*arguments, *timeout], 300, **options)

    def _extract(self, commit, places, folder):
        present = self._git("ls-tree", "--name-only", commit, *places).decode().split()
        with tarfile.open(fileobj=io.BytesIO(self._git("archive", commit, *present))) as archive:
            archive.extractall(folder, filter="data")

    def _git(self, *arguments):
        return subprocess.check_output(["git", "-C", self.clone, *arguments])
