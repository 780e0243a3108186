"""The recipes' own shell steps, run over two pipelines of two shards.

Each job gets a new checkout. Caches and artifacts behave as the services document them, and pip
is replaced by a script that does nothing.
"""

import fnmatch
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

RECIPES = Path(__file__).parents[2] / "examples" / "ci"
SUITE = """
    import os, signal
    import pytest
    from shop import BROKEN

    @pytest.mark.parametrize(
        "n", [pytest.param(n, marks=pytest.mark.reliability(fault=f"fault {n}")) for n in range(60)]
    )
    def test_shop(n):
        if BROKEN and n == 50:
            os.kill(os.getpid(), signal.SIGKILL)
        assert not (BROKEN and n % 4 == 0)
"""


def copy(source, target, paths, hidden=True):
    for path in paths:
        if not (source / path).exists() or (path.startswith(".") and not hidden):
            continue
        target.mkdir(parents=True, exist_ok=True)
        if (source / path).is_dir():
            shutil.copytree(source / path, target / path, dirs_exist_ok=True)
        else:
            shutil.copy(source / path, target / path)


class Service:
    def __init__(self, project, folder, recipe):
        self.project, self.folder, self.number = project, folder, 0
        self.recipe = yaml.safe_load((RECIPES / recipe).read_text(encoding="utf-8"))
        pip = folder / "bin" / "pip"
        pip.parent.mkdir(parents=True)
        pip.write_text("#!/bin/sh\n")
        pip.chmod(0o755)
        path = os.pathsep.join([str(pip.parent), str(Path(sys.executable).parent), os.defpath])
        self.env = project.env | {"PATH": path, "PYTEST_ADDOPTS": "-p reliability -p pytest-split"}

    def checkout(self, job):
        return shutil.copytree(self.project.root, self.folder / f"{self.number}-{job}")

    def shell(self, script, cwd, env):
        env = self.env | {name: str(value) for name, value in env.items()}
        return subprocess.run(["bash", "-ec", script], cwd=cwd, env=env).returncode == 0

    def pipeline(self, baseline=False):
        """Which shards passed, whether the gate did, and the folder of what was published."""
        self.number += 1
        self.artifacts = self.folder / f"{self.number}-artifacts"
        return self.run(baseline)


class GitHub(Service):
    def run(self, baseline):
        test, report = (self.recipe["jobs"][name] for name in ("test", "reliability"))
        shards = test["strategy"]["matrix"]["shard"]
        context = {"github.run_id": self.number, "github.run_attempt": 1}
        context |= {"strategy.job-total": len(shards), "inputs.baseline": baseline}
        passed = [self.job(test, context | {"matrix.shard": shard}) for shard in shards]
        assert self.is_due(report, all(passed), context)
        gate = self.job(report, context | {"matrix.shard": "report"})
        published = self.artifacts / "reliability"
        assert (self.summary).read_text() == (published / "reliability.md").read_text()
        return passed, gate, published

    def is_due(self, step, passed, context):
        facts = context | {"success()": passed, "always()": True, "!cancelled()": True}
        return all(facts[term] for term in step.get("if", "success()").strip("${} ").split(" && "))

    def job(self, job, context):
        def filled(settings):
            return {
                name: re.sub(r"\$\{\{ (\S+) }}", lambda found: str(context[found[1]]), str(value))
                for name, value in settings.items()
            }

        root, passed = self.checkout(context["matrix.shard"]), True
        self.summary = root.with_suffix(".summary")
        env = filled(self.recipe["env"] | job.get("env", {})) | {
            "GITHUB_STEP_SUMMARY": self.summary
        }
        for step in job["steps"]:
            if not self.is_due(step, passed, context):
                continue
            if "run" in step:
                passed &= self.shell(step["run"], root, env)
            else:
                self.act(step["uses"].partition("@")[0], filled(step.get("with", {})), root)
        return passed

    def act(self, action, inputs, root):
        caches, paths = self.folder / "caches", inputs.get("path", "").split()
        if action == "actions/cache/save":
            assert not (caches / inputs["key"]).exists()
            copy(root, caches / inputs["key"], paths)
        elif action == "actions/cache/restore":
            for newest in sorted(caches.glob(inputs["restore-keys"] + "*"))[-1:]:
                copy(newest, root, paths)
        elif action == "actions/upload-artifact":
            if len(paths) == 1:  # a single folder is the artifact's root
                root, paths = root / paths[0], os.listdir(root / paths[0])
            hidden = inputs.get("include-hidden-files") == "True"
            copy(root, self.artifacts / inputs["name"], paths, hidden)
        elif action == "actions/download-artifact":
            for name in fnmatch.filter(os.listdir(self.artifacts), inputs["pattern"]):
                inner = "" if inputs.get("merge-multiple") == "True" else name
                shutil.copytree(self.artifacts / name, root / paths[0] / inner, dirs_exist_ok=True)
        else:
            assert action in ("actions/checkout", "actions/setup-python")


class GitLab(Service):
    def run(self, baseline):
        test, report = self.recipe["test"], self.recipe["reliability"]
        env = self.recipe["variables"] | {"BASELINE": str(baseline).lower()}
        shard = env | {"CI_NODE_TOTAL": test["parallel"]}
        passed = [
            self.job(test, self.checkout(n), shard | {"CI_NODE_INDEX": n})
            for n in range(1, test["parallel"] + 1)
        ]
        assert all(passed) or report["when"] == "always"
        root = self.checkout("report")
        shutil.copytree(self.artifacts / "test", root, dirs_exist_ok=True)
        return passed, self.job(report, root, env), self.artifacts / "report"

    def job(self, job, root, env):
        cache = self.folder / "cache"
        copy(cache, root, job.get("cache", {}).get("paths", ()))
        passed = self.shell("\n".join(job["script"]), root, env)
        for keyword, target in (("cache", cache), ("artifacts", self.artifacts / job["stage"])):
            if keyword in job and (passed or job[keyword].get("when") == "always"):
                copy(root, target, job[keyword]["paths"])
        return passed


@pytest.mark.skipif(not shutil.which("timeout"), reason="the recipes are for Linux runners")
@pytest.mark.parametrize(("kind", "recipe"), [(GitHub, "github.yml"), (GitLab, "gitlab.yml")])
def test_history_survives_failures_a_kill_and_a_closed_gate(kind, recipe, project, tmp_path):
    service = kind(project, tmp_path / "service", recipe)

    project.write({"shop.py": "BROKEN = True", "test_shop.py": SUITE})
    shards, gate, published = service.pipeline()
    assert (shards, gate) == ([False, False], False)
    # Every fourth test fails, and the second shard is killed after 20 of its 30.
    assert "13 distinct faults found by 50 tests" in (published / "reliability.md").read_text()

    project.write({"shop.py": "BROKEN = False"})
    shards, gate, published = service.pipeline(baseline=True)
    assert (shards, gate) == ([True, True], False)
    for name in ("reliability.md", "reliability.html"):
        report = (published / name).read_text(encoding="utf-8")
        assert "13 distinct faults found by 60 tests" in report
        assert "60 tests, 0 failed, in 2 shards" in report

    after = project.command("report", "--store", published / ".reliability/history.db", "--json")
    assert after.report["observed"]["faults"] == 0
