import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from places import ROOT

from workflow.driver import REGIME, SMALL, copy_project


def install(source, target):
    options = [
        "--quiet",
        "--no-deps",
        "--no-compile",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
    ]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)


def wheel(project):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=project, check=True)
    return next(project.glob("dist/*.whl"))


def git_url(project):
    if not shutil.which("git"):
        pytest.skip("needs git")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "test"]:
        subprocess.run(["git", *author, *command], cwd=project, check=True, capture_output=True)
    return f"git+{project.as_uri()}"


def test_a_git_url_installs_the_files_of_the_wheel(tmp_path):
    project, installed = copy_project(tmp_path / "project"), []
    for source in git_url, wheel:
        site = tmp_path / source.__name__
        install(source(project), site)
        installed.append({path.relative_to(site) for path in site.glob("lrclosure/**/*")})
    assert installed[0] == installed[1]
    assert Path("lrclosure/_workflow/profiles/default/config.yaml") in installed[0]


def test_a_read_only_install_runs_the_same_workflow(finished, empty, tmp_path):
    site = tmp_path / "site packages"
    install(wheel(copy_project(tmp_path / "project")), site)
    # Permissions do not bind root, so plain files stand where numba would make its cache folders.
    (tmp_path / "cache").mkdir()
    for blocked in site / "lrclosure/models/kernels/__pycache__", tmp_path / "cache/numba":
        shutil.rmtree(blocked, ignore_errors=True)
        blocked.touch()
    empty.environment |= {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    (empty / "config.yaml").unlink()
    empty.run("--system", command="init")
    for name in "model.py", "config.yaml":
        assert (empty / name).read_bytes() == (ROOT / "examples/van_der_pol" / name).read_bytes()
    (empty / "config.yaml").unlink()
    assert "model.py exists already" in empty.run("--system", command="init", succeeds=False)
    empty.run(command="init")
    assert (empty / "config.yaml").read_bytes() == (ROOT / "config.yaml").read_bytes()
    shutil.copy(SMALL, empty / "config.yaml")
    assert "exists already" in empty.run(command="init", succeeds=False)

    assert str(site) in empty.run("results/climatology/F16_n20.nc", "--verbose", warm=False)
    assert empty.contents("results/climatology").items() < finished.contents("results").items()
    assert empty.planned()[0]["report_reproduction"] == 1


def test_the_workflow_is_a_module_of_someone_elses(finished, empty):
    """As docs/workflow.md shows it, beside a config.yaml that is not ours."""
    (snakefile,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/workflow.md").read_text(), re.S)
    (empty / "Snakefile").write_text(snakefile)
    (empty / "lrclosure").symlink_to(ROOT)
    settings = {"samples": ["theirs"], "closure_study": yaml.safe_load(SMALL.read_text())}
    (empty / "config.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", "--cores", "2", f"{REGIME}/full_mean.nc"]
    first, second = (
        subprocess.run(command, cwd=empty.path, capture_output=True, text=True, check=True).stderr
        for _ in range(2)
    )
    assert "rule lr_simulate_full" in first and "Nothing to be done" in second
    assert empty.contents(REGIME).items() < finished.contents(REGIME).items()
