import os
import re
import shutil
import subprocess
import time

import pytest
import xarray as xr
from places import ROOT

from workflow.driver import NAME, REGIME, SMALL

FULL = f"{REGIME}/trajectories/full.nc"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["results/regimes/lambda0.3_Fy0.5_Fx6/summary.png"], "F = 0.5 gives no chaos"),
        (["results/regimes/lambda0.30_Fy8.0_Fx6/summary.png"], "as lambda0.3_Fy8_Fx6"),
        (["comparison", "--config", "probed={budget: 10}"], "probed.budget is 10"),
        ([f"{REGIME}/closures/best.nc"], "no closure 'best'"),
    ],
)
def test_bad_input_stops_before_any_job(empty, arguments, message):
    output = empty.run(*arguments, succeeds=False)
    assert message in output and "Traceback" not in output
    assert not (empty / "results").exists()


def test_windows_files_and_a_partial_configfile(study):
    (study / "config.yaml").write_text(SMALL.read_text(), "utf-8-sig", newline="\r\n")
    (study / "part.yaml").write_text("full:\n  dt: 1e-3\n", "utf-8-sig", newline="\r\n")
    assert "Nothing to be done" in study.run("--configfile", "part.yaml")


def test_no_setting_is_overlooked_in_silence(empty):
    (empty / "twice.yaml").write_text("seed: 1\nseed: 2\n")
    assert "seed is given twice" in empty.run("--configfile", "twice.yaml", succeeds=False)
    (empty / "config.yaml").rename(empty / "config.yml")
    assert "Rename it to config.yaml" in empty.run("--dry-run", succeeds=False)


def test_a_blow_up_names_regime_model_time_and_remedy(study):
    output = study.run(FULL, "--config", "full={dt: 0.05}", "slow={duration: 1e6}", succeeds=False)
    message = rf"{NAME}: Error: Model full: .* by time 0\.\d .*full\.dt"
    assert re.search(message, output) and not (study / FULL).exists()
    assert re.search(message, (study / f"results/logs/{NAME}/simulate_full.log").read_text())
    assert re.search(r"outdated.*results/tables/pdf\.\*", output.split("Exiting because")[-1], re.S)


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


def zeroed(path):
    with path.open("r+b") as file:
        file.seek(2**19)
        file.write(bytes(2**18))


def swapped(path):
    shutil.copyfile(path.with_name("zero_order.nc"), path)


def test_files_that_are_not_what_their_receipts_say_are_rebuilt(finished, study):
    runs = [FULL, f"{REGIME}/fast.nc", f"{REGIME}/trajectories/linear_response.nc"]
    for damage, run in zip((swapped, cut_short, zeroed), runs, strict=True):
        damage(study / run)
    output = study.run(f"{REGIME}/errors.csv")
    assert all(f"{run} is not the file that it wrote" in output for run in runs)
    assert study.contents(REGIME) == finished.contents(REGIME)


def test_damage_that_leaves_no_trace_in_the_files_times_is_refused_by_the_reader(finished, study):
    fast, response = f"{REGIME}/fast.nc", f"{REGIME}/response.nc"
    zeroed(study / fast)
    os.utime(study / f"results/.receipts/regimes/{NAME}/fast.nc.json", (0, time.time() + 60))
    output = study.run(response, "--force", succeeds=False)
    assert f"{fast} is not the file that the workflow wrote" in output
    study.run(response)
    assert (study / response).read_bytes() == (finished / response).read_bytes()


def test_mass_outside_the_bins_is_reported_or_refused(study):
    output = study.run("results/tables/pdf.md", "--config", "diagnostics={limits: [-3, 3]}")
    assert "outside the bins" in output
    assert "outside the bins" in (study / "results/tables/pdf.md").read_text()
    narrow = ["--config", "diagnostics={limits: [-1, 1]}"]
    assert "diagnostics.limits" in study.run(
        f"{REGIME}/diagnostics/full.nc", *narrow, succeeds=False
    )


def test_jobs_share_a_cold_compile_cache(finished, empty):
    empty.environment["NUMBA_CACHE_DIR"] = str(empty / "cache")
    rings = [
        f"results/climatology/{ring}.nc" for ring in ("F16_n20", "F6_n20", "F12_n80", "F8_n80")
    ]
    empty.run(*rings, "--cores", "4", warm=False)
    assert len(list(empty.path.glob("cache/**/*.nbi"))) == 2
    empty.run(*rings[::2], "--force", warm=False)  # from the cache that they left
    assert finished.contents("results/climatology").items() <= empty.contents("results").items()
    assert xr.load_dataset(empty / rings[3])["std"] == pytest.approx(3.64, abs=0.03)


def test_resources_follow_the_settings_and_the_attempt(empty):
    def resources(*arguments):
        output = empty.run(FULL, "--dry-run", *arguments).split("rule simulate_full:")[1]
        return [int(re.search(rf"{key}=(\d+)", output)[1]) for key in ("mem_mb", "runtime")]

    memory, minutes = resources()
    retry = resources("--attempt", "2", "--config", "slow={duration: 1e7}")
    assert retry[0] == 2 * memory and retry[1] > 40 * minutes


def test_the_slurm_check_leaves_an_existing_set_up_alone():
    environment = os.environ | {"SLURM_CONF": "/an/existing/slurm.conf"}
    result = subprocess.run([ROOT / "tests/slurm_check.sh"], env=environment, capture_output=True)
    assert result.returncode == 1
    assert b"already set up" in result.stderr
