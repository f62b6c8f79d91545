import subprocess
import sys

SCRIPT = """
import resource
import numpy as np
import lrclosure as lr
closure = lr.Closure(np.zeros(200), np.eye(200), 0)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
closure.save("closure.nc")
"""


def test_a_write_without_room_says_so_and_keeps_the_old_file(tmp_path):
    (tmp_path / "closure.nc").write_text("the old file")
    result = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True)
    assert b"Cannot write closure.nc: the disk is full" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the old file"]
