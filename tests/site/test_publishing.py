"""The workflow, the branch of notebooks, and the environments that reuse the pinned versions."""

import json
import re
import subprocess

import yaml

from tests.book.sources import ROOT

WORKFLOW = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())["jobs"]


def test_the_site_waits_for_the_tests_and_not_for_the_other_systems():
    assert WORKFLOW["site"]["needs"] == "test"
    assert WORKFLOW["other-systems"]["continue-on-error"] is True


def test_the_configurations_call_targets_that_exist():
    container = json.loads((ROOT / ".devcontainer" / "devcontainer.json").read_text())
    commands = [step.get("run", "") for job in WORKFLOW.values() for step in job["steps"]]
    targets = re.findall(r"make (\S+)", "\n".join([*commands, container["postCreateCommand"]]))
    assert targets
    for target in targets:
        assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text(), re.MULTILINE)


def test_the_branch_has_the_sites_notebooks_and_the_checkout_is_untouched(tmp_path):
    def git(*words, cwd=tmp_path / "clone"):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words]
        return subprocess.check_output(command, cwd=cwd, text=True, stderr=subprocess.DEVNULL)

    git("init", "--bare", "remote", cwd=tmp_path)
    git("clone", "remote", "clone", cwd=tmp_path)
    for name in ("clone/book/a.ipynb", "clone/.binder/runtime.txt", "clone/.github/ci.yml"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("stored")
    git("add", ".")
    git("commit", "--no-gpg-sign", "-m", "Start")
    extension = (ROOT / "tools" / "extensions" / "repository_links.py").read_text()
    branch = re.search(r'NOTEBOOK_BRANCH = "(.*)"', extension)[1]

    for text in ("first", "second"):
        (tmp_path / "a.ipynb").write_text(text)
        script = ["sh", ROOT / "tools" / "publish_notebooks.sh", tmp_path]
        subprocess.run(script, cwd=tmp_path / "clone", check=True, capture_output=True)
        assert git("show", f"{branch}:book/a.ipynb", cwd=tmp_path / "remote") == text
    files = git("ls-tree", "-r", "--name-only", branch, cwd=tmp_path / "remote").split()
    assert files == [".binder/runtime.txt", "book/a.ipynb"]
    assert git("status", "--porcelain") == ""
