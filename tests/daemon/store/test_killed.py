import subprocess
import sys

import pytest

from tests.daemon.store.drives import drive
from tests.daemon.store.monitors import ROOT


@pytest.mark.parametrize("victim", ["recorder", "monitor"])
def test_killed_at_100_random_moments_it_holds_all_that_was_committed(tmp_path, victim):
    command = [sys.executable, "-m", f"tests.daemon.store.killing_{victim}", tmp_path, "100"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) >= 30


def test_a_forked_worker_that_outlives_the_monitor_does_not_keep_the_lock(tmp_path):
    script = """if True:
        import os, pathlib, sys
        from tests.daemon.store.drives import recorder
        recording = recorder(pathlib.Path(sys.argv[1]))
        if os.fork() == 0:
            print("worker", flush=True)
            sys.stdin.read()
        os._exit(0)
    """
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as monitor:
        assert monitor.stdout.readline() == "worker\n"
        monitor.wait()
        assert drive(tmp_path).drive == 2
