"""Time the default study from empty results and a cold compile cache, stage by stage."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from tabulate import tabulate


def run_study(folder: Path, *arguments: str, config: dict[str, Any] | None = None) -> float:
    """Seconds of wall time."""
    (folder / "config.yaml").write_text(json.dumps(config or {}))
    command = [sys.executable, "-m", "lrclosure", "study", *arguments]
    started = time.perf_counter()
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode:
        raise SystemExit(result.stderr[-3000:])
    return time.perf_counter() - started


def stage_costs(folder: Path) -> dict[str, list[tuple[float, int]]]:
    """Seconds and peak MB of every job, by rule, from the logs."""
    costs = defaultdict(list)
    for log in folder.glob("results/logs/**/*.log"):
        found = re.match(
            r"\S+ \S+ (\w+).*in ([\d.]+) core seconds, peak memory (\d+)", log.read_text(), re.S
        )
        if found:
            costs[found[1]].append((float(found[2]), int(found[3])))
    return costs


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
        wall = run_study(folder, "--cores", "2")
        size = sum(path.stat().st_size for path in folder.glob("results/**/*.*"))
        rows = [
            (rule, len(jobs), sum(seconds for seconds, _ in jobs), max(mb for _, mb in jobs))
            for rule, jobs in stage_costs(folder).items()
        ]
    print(f"\nThe default study on two cores: {wall:.0f} s, {size / 1e9:.2f} GB\n")
    headers = ["rule", "jobs", "seconds in all", "peak MB"]
    print(tabulate(sorted(rows, key=lambda row: -row[2]), headers, "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
