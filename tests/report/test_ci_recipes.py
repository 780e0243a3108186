"""The recipes' and the action's own shell steps, over several pipelines.

Each job gets a new clone, in which this project lies where the recipe expects it. pip is real, but
offline, and installs each thing once. Caches and artifacts behave as the services document them.
"""

import fnmatch
import itertools
import os
import re
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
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
PIP = """#!/bin/sh
done="{folder}/installed-$(basename "$2")"
[ -e "$done" ] || {{ python -m pip -q "$@" --no-index --no-deps --no-build-isolation \\
    --no-compile --disable-pip-version-check && touch "$done"; }}
"""


def load(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def copy(source, target, paths, hidden=True):
    for path in paths:
        if not (source / path).exists() or (path.startswith(".") and not hidden):
            continue
        target.mkdir(parents=True, exist_ok=True)
        if (source / path).is_dir():
            shutil.copytree(source / path, target / path, dirs_exist_ok=True)
        else:
            shutil.copy(source / path, target / path)


def legs(matrix):
    """Those of the first Python: there is only one interpreter here."""
    combinations = list(itertools.product(*matrix.values()))
    return [dict(zip(matrix, c, strict=True)) for c in combinations if c[0] == combinations[0][0]]


class Service:
    def __init__(self, project, folder):
        self.project, self.folder, self.number = project, folder, 0
        self.recipe = load(ROOT / "examples/ci" / self.RECIPE)
        self.restores = True
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
        (packages,) = folder.glob("venv/lib/*/site-packages")
        (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
        for name, text in {
            "pip": PIP.format(folder=folder),
            "pytest": '#!/bin/sh\nexec python -m pytest "$@"',
        }.items():
            (folder / "venv/bin" / name).write_text(text)
            (folder / "venv/bin" / name).chmod(0o755)
        tools = [folder / "venv/bin", Path(shutil.which("git")).parent, os.defpath]
        self.env = project.env | {"PYTEST_ADDOPTS": "-p reliability -p pytest-split"}
        self.env["PATH"] = os.pathsep.join(map(str, tools))
        self.git("init")
        project.write({"requirements.txt": ""})
        self.commit()
        vendored = project.root / self.HOME
        ours = ["pyproject.toml", "README.md", "LICENSE", "action.yml", "esg", "pytest_reliability"]
        copy(ROOT, vendored, ours)
        project.write({f"{self.HOME}/tests/test_ours.py": "def test_not_the_users(): assert False"})
        project.write({".gitignore": "__pycache__"})
        (project.root / self.FILE).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / "examples/ci" / self.RECIPE, project.root / self.FILE)

    def git(self, *arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", *arguments]
        return subprocess.check_output(command, cwd=self.project.root, env=self.env, text=True)

    def commit(self):
        self.git("add", "-A")
        self.git("commit", "--allow-empty", "-m", "Change")

    def checkout(self, job, depth):
        root = self.folder / f"{self.number}-{job}"
        shallow = [f"--depth={depth}"] if int(depth) else []
        self.git("clone", "-q", *shallow, self.project.root.as_uri(), root)
        return root

    def shell(self, script, cwd, env):
        env = self.env | {name: str(value) for name, value in env.items()}
        command = ["bash", "-eo", "pipefail", "-c", script]
        return subprocess.run(command, cwd=cwd, env=env).returncode == 0

    def pipeline(self, limit="5", ruling="", shards=True):
        """Which shards passed, whether the gate did, and the folder of what was published."""
        self.number += 1
        self.commit()
        self.artifacts = self.folder / "artifacts"
        for old in self.artifacts.glob("*" if shards else self.PUBLISHED):
            shutil.rmtree(old)
        return *self.run(limit, ruling, shards), self.artifacts / self.PUBLISHED


def evaluate(expression, context):
    """GitHub's expressions, as far as the recipes use them."""

    def value(name):
        return repr(context[name[0]] if name[0][-1] == ")" else context.get(name[0], ""))

    python = re.sub(r"\w+\(\)|\w+(\.[\w-]+)+", value, expression.strip("${} "))
    return eval(re.sub("!(?!=)", "not ", python.replace("&&", "and").replace("||", "or")))


def filled(settings, context):
    def text(value):
        return str(value).lower() if isinstance(value, bool) else str(value)

    return {
        name: re.sub(r"\$\{\{.*?}}", lambda found: text(evaluate(found[0], context)), text(value))
        for name, value in settings.items()
    }


class GitHub(Service):
    RECIPE, FILE = "github.yml", ".github/workflows/tests.yml"
    HOME, PUBLISHED = ".github/actions/pytest-reliability", "reliability"

    def run(self, limit, ruling, shards):
        jobs = self.recipe["jobs"]
        context = {"github.run_id": self.number, "github.run_attempt": 1}
        context |= {"github.event.before": self.git("rev-parse", "HEAD~").strip()}
        context |= {"vars.FAULT_LIMIT": limit, "inputs.ruling": ruling}
        context |= {"always()": True, "cancelled()": False}
        passed = [
            self.job("test", index, context | {f"matrix.{k}": v for k, v in leg.items()})
            for index, leg in enumerate(legs(jobs["test"]["strategy"]["matrix"]) * shards)
        ]
        assert evaluate(jobs["reliability"]["if"], context)
        gate = self.job("reliability", 0, context)
        if (report := self.artifacts / "reliability/reliability.md").exists():
            assert self.summary.read_text() == report.read_text()
        return passed, gate

    def job(self, name, index, context):
        checkout, *steps = self.recipe["jobs"][name]["steps"]
        root = self.checkout(f"{name}{index}", checkout.get("with", {}).get("fetch-depth", 1))
        self.summary = root.with_suffix(".summary")
        context = context | {"github.job": name, "strategy.job-index": index}
        context["runner.temp"] = str(root.with_suffix(".temp"))
        return self.steps(steps, root, context, {"GITHUB_STEP_SUMMARY": self.summary})

    def steps(self, steps, root, context, env):
        passed = True
        for step in steps:
            condition = step.get("if", "True")
            if not evaluate(condition, context) or not (passed or "()" in condition):
                continue
            given, action = filled(step.get("with", {}), context), step.get("uses", "")
            if "run" in step:
                ok = self.shell(step["run"], root, env | filled(step.get("env", {}), context))
            elif action.startswith("./"):
                ours = load(root / action / "action.yml")
                inputs = {name: about["default"] for name, about in ours["inputs"].items()}
                assert given.keys() <= inputs.keys()
                inner = context | {f"inputs.{k}": v for k, v in (inputs | given).items()}
                home = {"GITHUB_ACTION_PATH": root / action}
                ok = self.steps(ours["runs"]["steps"], root, inner, env | home)
            else:
                ok = self.act(action.partition("@")[0], given, root)
            context[f"steps.{step.get('id')}.outcome"] = "success" if ok else "failure"
            passed &= ok
        return passed

    def act(self, action, inputs, root):
        caches, paths = self.folder / "caches", inputs.get("path", "").splitlines()
        if action == "actions/cache/save":
            assert not (caches / inputs["key"]).exists()
            copy(root, caches / inputs["key"], paths)
        elif action == "actions/cache/restore":
            for newest in sorted(caches.glob(inputs["restore-keys"] + "*"))[-1:] * self.restores:
                copy(newest, root, paths)
        elif action == "actions/upload-artifact":
            if len(paths) == 1:  # a single folder is the artifact's root
                root, paths = root / paths[0], os.listdir(root / paths[0])
            hidden = inputs.get("include-hidden-files") == "true"
            copy(root, self.artifacts / inputs["name"], paths, hidden)
        elif action == "actions/download-artifact":
            for name in fnmatch.filter(os.listdir(self.artifacts), inputs["pattern"]):
                inner = "" if inputs.get("merge-multiple") == "true" else name
                shutil.copytree(self.artifacts / name, root / paths[0] / inner, dirs_exist_ok=True)
        else:
            assert action == "actions/setup-python"
        return True


class GitLab(Service):
    RECIPE, FILE = "gitlab.yml", ".gitlab-ci.yml"
    HOME, PUBLISHED = ".vendor/pytest-reliability", "report"

    def run(self, limit, ruling, shards):
        env = self.recipe["variables"] | {"FAULT_LIMIT": limit, "RULING": ruling}
        env["NEW_HISTORY"] = "true" if self.number == 1 else "false"
        (matrix,) = self.recipe["test"]["parallel"]["matrix"]
        passed = [
            self.job("test", env | leg | {"CI_NODE_INDEX": index})
            for index, leg in enumerate(legs(matrix) * shards, 1)
        ]
        assert self.recipe["history"]["when"] == self.recipe["gate"]["when"] == "always"
        self.job("history", env)
        return passed, self.job("gate", env)

    def job(self, name, env):
        job, cache, stages = self.recipe[name], self.folder / "cache", self.recipe["stages"]
        depth = job.get("variables", {}).get("GIT_DEPTH", 1)
        root = self.checkout(f"{name}{env.get('CI_NODE_INDEX', '')}", depth)
        copy(cache, root, job.get("cache", {}).get("paths", []) * self.restores)
        for stage in stages[: stages.index(job["stage"])]:
            copy(self.artifacts / stage, root, ["."])
        passed = self.shell("\n".join(job["script"]), root, env)
        for keyword, target in (("cache", cache), ("artifacts", self.artifacts / job["stage"])):
            if keyword in job and (passed or job[keyword].get("when") == "always"):
                copy(root, target, job[keyword]["paths"])
        return passed


@pytest.mark.skipif(not shutil.which("timeout"), reason="the recipes are for Linux runners")
@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_history_survives_failures_a_kill_a_closed_gate_and_a_failed_restore(
    kind, project, tmp_path
):
    service = kind(project, tmp_path / "service")

    project.write({"shop.py": "BROKEN = True", "test_shop.py": SUITE})
    shards, gate, published = service.pipeline()
    assert (shards, gate) == ([False, False], False)
    # Every fourth test fails, and the second shard is killed after 20 of its 30.
    assert "13 distinct faults found by 50 tests" in (published / "reliability.md").read_text()

    # On an empty history these green tests would open the gate.
    project.write({"shop.py": "BROKEN = False"})
    service.restores = False
    shards, gate, published = service.pipeline()
    assert (shards, gate, published.exists()) == ([True, True], False, False)

    service.restores = True
    saved = max(service.folder.glob("cache*/**/history.db"))
    fault = project.command("report", "--store", saved, "--json").report["faults"][0]["id"]
    ruling = f'dismiss {fault} --reason "it is intended"'
    _, gate, published = service.pipeline(limit="100", ruling=ruling, shards=False)
    assert gate
    for name in ("reliability.md", "reliability.html"):
        report = (published / name).read_text(encoding="utf-8")
        assert "12 distinct faults found by 60 tests" in report
        assert "60 tests, 0 failed, in 2 shards" in report
        assert "shallow" not in report
