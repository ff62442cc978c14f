"""Faulty drivers, what gets compiled, and limits that only a whole process can show."""

import json
import os
import pty
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest

SMALL = "plan --problem lqg --solver policy --set filter_particles=10"
unsanitized = pytest.mark.skipif(
    os.environ.get("VPW_SANITIZED") == "1", reason="the sanitizer has its own use for memory"
)


def faulty(fault, **others):
    options = f"{os.environ.get('ASAN_OPTIONS', '')}:verify_asan_link_order=0"
    preload = os.environ["VPW_FAULTS"]
    return {"LD_PRELOAD": preload, "VPW_FAULT": fault, "ASAN_OPTIONS": options, **others}


def compiled(vpw, line, fault="", **others):
    _, err = vpw.run(line, env=faulty(fault, **{"VPW_CACHE_DIR": "", **others}))
    return set(re.findall(r" X\((\w+),", err))


def test_a_broken_platform_is_skipped(vpw):
    _, err = vpw.run(f"{SMALL} --device opencl", env=faulty("platform"))
    assert "passed over OpenCL platform 0, which fails to list its devices" in err


def test_an_old_device_is_passed_over(vpw):
    out, err = vpw.run(SMALL, env=faulty("old"))
    assert "OpenCL C 1.1 where vpw needs 1.2" in err and "policy on native" in out
    assert "needs 1.2" in vpw.run(f"{SMALL} --device opencl", 1, env=faulty("old"))[1]


def test_an_error_has_the_drivers_own_words(vpw):
    _, err = vpw.run(f"{SMALL} --device opencl", 1, env=faulty("complaint"))
    assert "the fan has stopped" in err and "often memory" in err


def test_a_device_with_no_long_integers_is_passed_over(vpw):
    out, err = vpw.run(SMALL, env=faulty("embedded"))
    assert "no 64-bit integers" in err and "policy on native" in out


def test_a_discrete_gpu_is_preferred(vpw):
    env = faulty("two GPUs", POCL_DEVICES="basic pthread")
    assert "basic" in vpw.json("devices 0", env=env)["devices"][0]["name"]
    for selector in ("opencl", "opencl:1"):
        assert "basic" not in vpw.json(f"devices {selector}", env=env)["devices"][0]["name"]


def test_a_search_keeps_within_the_largest_buffer(vpw):
    line = "plan --problem lqg --solver pft-vpw --device opencl --queries 200000"
    assert vpw.json(line, env=faulty("small buffers"))["runs"][0]["memory_full"]


def test_a_cpu_with_no_shared_memory_gives_the_same_plan(vpw):
    line = "plan --problem lqg --device opencl --queries 2000"
    assert vpw.json(line, env=faulty("unshared"))["runs"] == vpw.json(line)["runs"]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("tables", "cell that holds 30 as 0"), ("guard", "lets the root of -1 pass")],
)
def test_a_driver_that_miscompiles_is_refused_or_passed_over(vpw, fault, reason):
    env = faulty(fault, VPW_CACHE_DIR=str(Path("cache").resolve()))
    assert reason in vpw.run(f"{SMALL} --device opencl", 1, env=env)[1]
    out, err = vpw.run(SMALL, env=env)
    assert "passed over" in err and reason in err and "policy on native" in out
    assert vpw.json("devices", env=env)["devices"][0]["kind"] == "cpu"


def test_the_canary_runs_once_for_each_driver(vpw):
    cache = {"VPW_CACHE_DIR": str(Path("cache").resolve())}
    assert "rollout" in compiled(vpw, SMALL, **cache)
    assert "rollout" not in compiled(vpw, SMALL, **cache)
    assert "rollout" in compiled(vpw, SMALL, "updated", **cache)


@pytest.mark.parametrize("kernel", ["resample", "join_pooled", "score_on_belief"])
def test_verify_names_the_kernel_that_is_wrong(vpw, kernel):
    report = vpw.json("verify", status=1, env=faulty(kernel))
    findings = [check["finding"] for check in report["checks"] if not check["passed"]]
    assert not report["passed"] and kernel in findings[0].split(": ")[-1].split(", ")


def test_a_compiler_that_rejects_everything_is_not_the_models_fault(vpw):
    _, err = vpw.run(f"{SMALL} --device opencl", 1, env=faulty("compiler", VPW_CACHE_DIR=""))
    assert "cannot compile even an empty kernel" in err and "unknown target CPU" in err
    assert "does not compile" not in err


def test_bomcp_does_without_lbfgs(vpw):
    line = "plan --problem lqg --solver bomcp --device native --param rollout_gain=0.5 --json"
    out, err = vpw.run(line, env=faulty("lbfgs"))
    assert "without L-BFGS" in err
    assert json.loads(out)["runs"][0]["action"] == pytest.approx([6, -6], abs=0.7)


def test_only_the_kernels_in_use_are_compiled(vpw):
    start = {"initial", "screen", "tally", "cumulate", "draw", "suggest", "directions"}
    start |= {"propagate", "weigh", "resample", "rollout"}  # the last is the canary's
    assert compiled(vpw, "plan --problem lqg --queries 200") == {*start, "score"}
    assert compiled(vpw, "plan --problem lqg --preset paper") == start
    assert compiled(vpw, "plan --problem lqg --device native") == set()


def test_binaries_are_reused_until_they_are_damaged_or_outdated(vpw):
    line = "plan --problem tiger --preset paper --queries 10 --set filter_particles=10"
    cache = {"VPW_CACHE_DIR": str(Path("cache/vpw").resolve()), "POCL_KERNEL_CACHE": "0"}
    assert compiled(vpw, line, **cache)
    assert not compiled(vpw, line, **cache)
    for entry in Path("cache/vpw").glob("vpw-*"):
        entry.write_bytes(entry.read_bytes()[:-9] + b"123456789")
    assert compiled(vpw, line, **cache)
    assert compiled(vpw, line, "updated", **cache)


@pytest.mark.parametrize(("line", "cached"), [("// includes", True), ("#  include <x.h>", False)])
def test_only_a_model_that_includes_a_file_is_not_cached(vpw, line, cached):
    source = (vpw.root / "problems/tiger.cl").read_text()
    Path("own.cl").write_text(f"{source}#if 0\n{line}\n#endif\n")
    cache = {"VPW_CACHE_DIR": str(Path("cache").resolve()), "POCL_KERNEL_CACHE": "0"}
    command = "plan --problem own.cl --solver policy --set filter_particles=10"
    assert compiled(vpw, command, **cache)
    assert bool(compiled(vpw, command, **cache)) != cached


def test_a_terminal_hears_of_a_compile(vpw):
    reader, terminal = pty.openpty()
    subprocess.run([vpw.path, *SMALL.split()], stderr=terminal, check=True)
    assert b"compiling kernels" in os.read(reader, 4096)
    assert "compiling" not in vpw.run(SMALL)[1]


@unsanitized
def test_running_out_of_memory_is_an_error(vpw):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2500 << 20, 2500 << 20))

    line = f"{SMALL} --device opencl --set filter_particles=60000000"
    _, err = vpw.run(line, 1, env={"POCL_DEVICES": "basic"}, preexec_fn=cap)
    assert "memory" in err


@unsanitized
@pytest.mark.parametrize(
    "options",
    [
        "cem-mpc --set plan_candidates=65536 --set plan_length=1000 --set depth=1000",
        "pft-vpw --set wave=8192 --set root_particles=1000000",
        "vomcpow --set wave=8192 --set root_particles=1000000",
        "auto --set root_particles=1000000",
        "vowss --set depth=2 --set state_width=64 --set action_width=8192 --set leaf_rollouts=0",
    ],
)
def test_a_search_stays_within_memory_mb(vpw, options):
    line = "plan --problem lander --device native --set filter_particles=100 --set memory_mb=8"
    queries = 1 if "vowss" in options else 2000
    process = vpw.start(f"{line} --queries {queries} --set node_particles=1 --solver {options}")
    peak = 0
    while process.poll() is None:  # a child's own rusage would include this process's peak
        status = Path(f"/proc/{process.pid}/status").read_text()
        peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
    assert process.returncode == 0
    assert 0 < peak < 20 << 10


# Either plan is one job that would take hours.
@pytest.mark.parametrize("device", ["native", "opencl"])
def test_a_job_of_any_length_can_be_stopped(vpw, device):
    line = (
        f"plan --problem lqg --solver pft-vpw --device {device} --param horizon=1000 "
        "--set node_particles=16384 --set leaf_rollouts=4096 --set filter_particles=100"
    )
    assert vpw.json(f"{line} --time 0.05")["runs"][0]["fallback"]
    process = vpw.start(f"{line} --queries 1")
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(1)
    process.send_signal(signal.SIGINT)
    assert "interrupted" in process.communicate(timeout=300)[1]
