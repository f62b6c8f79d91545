"""No wrong result has a valid receipt, and nothing is lost, in long and shared runs."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from places import ROOT

from workflow.driver import NAME, REGIME, edit, segment_ends

CLOSURE = f"{REGIME}/closures/zero_order.nc"
RECEIPTS = f"results/.receipts/regimes/{NAME}"


def read_until(process, words):
    for line in process.stdout:
        if words in line:
            return
    pytest.fail(f"The workflow ended without saying {words!r}.")


def test_an_edit_during_a_run_leaves_no_result(study):
    stage = study.own_code() / "study/stages/closures.py"
    original = stage.read_text()
    process = study.start(CLOSURE, "--forcerun", "estimate_response")
    read_until(process, "rule estimate_response")
    stage.write_text(original + "\nEDITED = True\n")
    assert "closures.py was edited during the run" in process.communicate()[0]
    stage.write_text(original)
    assert "build_closure" in study.planned(CLOSURE)[0]


def test_code_that_a_stage_reaches_in_any_way_is_watched(study):
    package = study.own_code()
    files = [package / "study/stages/sibling.py", package.parent / "mine.py", package / "api.py"]
    for new in files[:2]:
        new.write_text("SHARE = 1\n")
    with (package / "study/stages/closures.py").open("a") as stage:
        stage.write(
            "from . import sibling\nimport mine\nimport lrclosure as lr\nlr.linear_closure\n"
        )
    target = f"{REGIME}/trajectories/zero_order.nc"
    study.run(target)
    assert "Nothing to be done" in study.run(target)
    for file in files:
        file.write_text(file.read_text() + "SHARE = 2\n")
    output = study.run(target, "--dry-run")
    assert "rule simulate_reduced" in output and all(file.name in output for file in files)


def test_replaced_tables_are_kept_and_so_are_those_kept_before(study):
    table, versions = "results/tables/pdf.csv", []
    for resamples in 300, 400:
        versions.append((study / table).read_text())
        assert "kept in results/outdated/" in study.run(
            table, "--config", f"diagnostics={{resamples: {resamples}}}"
        )
    (earlier,) = study.path.glob("results/outdated/earlier/*/tables/pdf.csv")
    assert [
        earlier.read_text(),
        (study / "results/outdated/tables/pdf.csv").read_text(),
    ] == versions
    assert (earlier.parents[1] / "reproduction.md").exists()


def test_results_of_an_earlier_release_are_named_once(study):
    for path in study.path.glob("results/.receipts/**/*.json"):
        receipt = json.loads(path.read_text()) | {"fingerprint": "earlier"}
        del receipt["release"]
        path.write_text(json.dumps(receipt))
    output = study.run("--dry-run")
    assert output.count("made by another release") == 1 and "is outdated" not in output
    assert not (study / "results/outdated").exists()


def test_a_late_receipt_and_a_clock_that_is_ahead_fail_no_job(study):
    process = study.start(CLOSURE, "--forcerun", "estimate_response", "--latency-wait", "60")
    read_until(process, "rule build_closure")
    receipt = study / f"{RECEIPTS}/response.nc.json"
    hidden = receipt.rename(study / "late")
    for path in *study.path.glob(".snakemake/stamps/**/*.json"), study / f"{REGIME}/response.nc":
        os.utime(path, (0, time.time() + 30))
    time.sleep(4)
    assert not (study / CLOSURE).exists()
    hidden.rename(receipt)
    output = process.communicate()[0]
    assert process.returncode == 0 and (study / CLOSURE).exists(), output


def test_a_new_clone_is_current_without_the_default_profile(finished, empty):
    shutil.copytree(finished / "results", empty / "results")
    for script in empty.own_code().parents[1].glob("workflow/scripts/*"):
        script.touch()
    assert "Nothing to be done" in empty.run("--workflow-profile", "none")


def test_a_killed_simulation_carries_on_to_the_same_bytes(study):
    edit(study.own_code() / "study/checkpoint.py", "SECONDS = 30.0", "SECONDS = 0.05")
    run, log = f"{REGIME}/trajectories/full.nc", study / f"results/logs/{NAME}/simulate_full.log"
    folder = study / f"{REGIME}/trajectories/.full.nc.checkpoint"
    longer = [run, "--config", "slow={duration: 800, members: 9}"]
    process = study.start(*longer, start_new_session=True)
    while len(ends := segment_ends(folder)) < 3:
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not (study / run).exists()
    os.truncate(*folder.iterdir(), ends[2] - 1)

    study.run(*longer, "--cores", "1", command="resume")
    resumed = study.contents(f"{REGIME}/trajectories")
    assert "carrying on from checkpoint 2" in log.read_text() and not folder.exists()
    assert log.read_text().count("thread(s)") == 2  # the log of the killed attempt is kept
    assert not [path for path in resumed if path.endswith(".partial")]
    study.run(*longer, "--force")
    assert study.contents(f"{REGIME}/trajectories") == resumed
    assert "on 2 thread" in log.read_text() and log.read_text().count("% done") >= 5


@pytest.mark.parametrize(("status", "command"), [(0, "sacct"), (1, "squeue")])
def test_the_slurm_profile_uses_sacct_where_it_works(status, command, tmp_path, monkeypatch):
    from snakemake.profiles import ProfileConfigFileParser

    (tmp_path / "sacct").write_text(f"#!/bin/sh\nexit {status}\n")
    (tmp_path / "sacct").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with (ROOT / "workflow/profiles/slurm/config.yaml").open() as profile:
        assert ProfileConfigFileParser().parse(profile)["slurm-status-command"] == command


def test_a_numba_with_other_cache_classes_only_compiles_again():
    code = (
        "import numba.core.caching as c; del c.IndexDataCacheFile; import lrclosure as lr; "
        "assert lr.simulate(lr.Lorenz96(4, 8), [8] * 4, dt=0.1, duration=1).max() == 8"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
