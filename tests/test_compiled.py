import os
import subprocess
import sys

KERNEL = """
import numpy as np
from creditlab._compiled import njit

@njit(cache=True)
def second(values):
    return values[1]

print(second(np.arange(4.0)), second(np.arange(4.0)[::2]), sum(second.stats.cache_hits.values()))
"""


def test_a_cache_that_two_processes_muddled_is_mended(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, tmp_path / "kernel.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    assert run() == ["1.0", "2.0", "0"]
    contiguous, strided = sorted(tmp_path.rglob("*.nbc"))
    strided.write_bytes(contiguous.read_bytes())
    assert run() == ["1.0", "2.0", "1"]
    assert run() == ["1.0", "2.0", "2"]
