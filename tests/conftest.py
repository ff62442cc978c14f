import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pytest


class Command:
    """Runs vpw in the test's own folder."""

    root = Path(__file__).resolve().parents[1]
    path = os.environ.get("VPW", str(root / "build/vpw"))

    def start(self, line, launcher=(), env=None, **options):
        return subprocess.Popen(
            [*launcher, self.path, *shlex.split(line)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            env={**os.environ, **(env or {})},
            **options,
        )

    def run(self, line, status=0, **options):
        process = self.start(line, **options)
        out, err = process.communicate(timeout=900)
        assert process.returncode == status, err
        return out, err

    def json(self, line, **options):
        return json.loads(self.run(f"{line} --json", **options)[0])

    def on_two_ranks(self, line, status=0):
        if os.environ.get("VPW_HAS_MPI") == "0":
            pytest.skip("built without MPI")
        launcher = ["mpirun", "-n", "2", "--oversubscribe", "--allow-run-as-root"]
        launcher += ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
        # Open MPI's own leaks are in modules that are gone by the time they would be named.
        leaks = {"ASAN_OPTIONS": "detect_leaks=0:use_sigaltstack=0"}
        return self.run(line, status, launcher=launcher, env=leaks)

    def plot(self, *arguments):
        command = [sys.executable, f"{self.path}-plot", "-o", "out.png", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def draw(self, *arguments):
        finished = self.plot(*arguments)
        assert finished.returncode == 0, finished.stderr
        assert Path("out.png").read_bytes().startswith(b"\x89PNG")

    @staticmethod
    def wait_for_lines(process, name, count):
        path = Path(name)
        while not path.exists() or path.read_bytes().count(b"\n") < count:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.005)


@pytest.fixture
def vpw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()
