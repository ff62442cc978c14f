"""Builds every kernel with Intel's, AMD's and NVIDIA's compilers, which need no GPU, and prints the
registers and scratch memory that each takes. Exits with 1 if a built-in problem is over budget."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
TOOLS = ROOT / "build/toolchains"  # ./dev puts them there
OCLOC, PTXAS = TOOLS / "usr/bin/ocloc", TOOLS / "python/nvidia/cuda_nvcc/bin/ptxas"
LIBCLC = Path("/usr/lib/clc/nvptx64--nvidiacl.bc")
AMD_LIBRARIES = next(Path("/usr/lib").glob("*/amdgcn/bitcode"), Path("/usr/lib/amdgcn/bitcode"))
OPTIONS = ["-cl-std=CL1.2", "-cl-single-precision-constant", "-cl-denorms-are-zero"]
CLANG = ["clang-15", "-x", "cl", "-O3", "-S", "-D__OPENCL_VERSION__=120", *OPTIONS]
WARNINGS = ["-Wall", "-Werror", "-Wno-unused-function", "-Wno-unused-command-line-argument"]

# No built-in problem runs the probe, whose long array of noise cannot be in registers.
UNUSED = {"probe"}
WITH_TABLES = ROOT / "examples/localisation/localisation.cl"
MOST_SCRATCH = 160
SKIPPED = 77
WIDE_ON_INTEL = {"rollout", "rollout_each", "reward", "try_pooled"}


@dataclass
class Usage:
    kernel: str
    registers: int
    """For Intel, whose threads all have the same, this is the SIMD width."""
    scratch: int
    """Bytes of a work-item's own memory, for spills and for arrays that it indexes."""
    spilled: bool


def run(*command: object, **settings: str) -> str:
    libraries = {"LD_LIBRARY_PATH": str(TOOLS / "usr/lib/x86_64-linux-gnu")}
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        env=os.environ | libraries | settings,
    )
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def numbers(text: str, *patterns: str) -> list[int]:
    return [int(found[1]) if (found := re.search(pattern, text)) else 0 for pattern in patterns]


def by_kernel(text: str, heading: str) -> Iterator[tuple[str, str]]:
    parts = re.split(heading, text)
    return zip(parts[1::2], parts[2::2], strict=True)


def assemble(source: Path, *target: object) -> str:
    assembly = source.with_suffix(".s")
    run(*CLANG, *WARNINGS, "-target", *target, source, "-o", assembly)
    if re.search(r"[._]f64", text := assembly.read_text()):
        raise SystemExit(f"{source.stem} uses double, which some GPUs lack")
    return text


def intel(source: Path) -> Iterator[Usage]:
    """Only the listings of its debugging dump tell spills from arrays."""
    dump = {"IGC_ShaderDumpEnable": "1", "IGC_DumpToCustomDir": str(source.parent)}
    target = ["-device", "tgllp", "-options", " ".join(OPTIONS), "-out_dir", source.parent]
    run(OCLOC, "compile", *target, "-file", source, **dump)
    widest = {}
    for listing in source.parent.glob("*_simd*.asm"):
        (width,) = numbers(listing.name, r"_simd(\d+)")
        for name, facts in by_kernel(listing.read_text(), r"//\.kernel vpw_kernel_(\w+)"):
            arrays, spills = numbers(facts, r"private memory size (\d+)", r"\.spill size (\d+)")
            widest[name, width] = Usage(name, width, (arrays + spills) // width, spills > 0)
    yield from {usage.kernel: usage for _, usage in sorted(widest.items())}.values()


def amd(source: Path) -> Iterator[Usage]:
    libraries = f"--rocm-device-lib-path={AMD_LIBRARIES}"
    text = assemble(source, "amdgcn-amd-amdhsa", "-mcpu=gfx1030", libraries)
    for name, facts in by_kernel(text, r"\.name: +vpw_kernel_(\w+)"):
        fields = "vgpr_count", "private_segment_fixed_size", "vgpr_spill_count"
        registers, scratch, spills = numbers(facts, *(rf"{field}: +(\d+)" for field in fields))
        yield Usage(name, registers, scratch, spills > 0)


def nvidia(source: Path) -> Iterator[Usage]:
    library = ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", LIBCLC, "-Wno-linker-warnings"]
    assemble(source, "nvptx64-nvidia-nvcl", "-march=sm_86", *library)
    log = run(PTXAS, "-v", "-arch=sm_86", source.with_suffix(".s"), "-o", source.with_suffix(".o"))
    for name, facts in by_kernel(log, r"entry function 'vpw_kernel_(\w+)'"):
        units = "registers", "bytes stack", "bytes spill stores"
        registers, scratch, spills = numbers(facts, *(rf"(\d+) {unit}" for unit in units))
        yield Usage(name, registers, scratch, spills > 0)


COMPILERS: dict[str, tuple[Callable[[Path], Iterator[Usage]], list[Path]]] = {
    "Intel Xe-LP": (intel, [OCLOC]),
    "AMD gfx1030": (amd, [AMD_LIBRARIES]),
    "NVIDIA sm_86": (nvidia, [PTXAS, LIBCLC]),
}


def write_program(build: Path, model: Path, source: Path) -> None:
    run(build / "vpw_write_prelude", model, source)
    shape = {"LANES": 1, "TEAMS": 1, "FAST_MATHS": 0, "CONSTANT_PARAMS": "(VPW_TABLE_COUNT == 0)"}
    kernels = (build / "generated/kernel_files.txt").read_text().strip().split(";")
    files = [source, *map(Path, kernels), model]
    parts = [f"#define VPW_{name} {value}\n" for name, value in shape.items()]
    source.write_text("".join(parts + [file.read_text() for file in files]))


def measure(build: Path, model: Path, compiler: str) -> list[Usage]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, model.name)
        write_program(build, model, source)
        usages = [usage for usage in COMPILERS[compiler][0](source) if usage.kernel not in UNUSED]
    if not WIDE_ON_INTEL & {usage.kernel for usage in usages}:
        raise SystemExit(f"cannot read what the compiler for {compiler} says of its kernels")
    return usages


def cell(compiler: str, usages: list[Usage]) -> str:
    if compiler.startswith("Intel"):
        size = f"{sum(usage.registers >= 16 for usage in usages)} of {len(usages)} at SIMD16"
    else:
        size = f"{max(usage.registers for usage in usages)} registers"
    scratch, spills = max(u.scratch for u in usages), sum(u.spilled for u in usages)
    return f"{size}, {scratch} B, {spills} spill"


def breaches(model: Path, compiler: str, usages: list[Usage]) -> Iterator[str]:
    for usage in usages if model.parent.name == "problems" else []:
        place = f"{usage.kernel} of {model.stem} on {compiler}"
        if usage.spilled:
            yield f"{place} spills"
        if usage.scratch > MOST_SCRATCH:
            yield f"{place} has {usage.scratch} bytes of scratch"
        wide = model.stem == "lander" and usage.kernel in WIDE_ON_INTEL
        if wide and compiler.startswith("Intel") and usage.registers < 16:
            yield f"{place} is SIMD{usage.registers}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev gpu-compilers", description=__doc__)
    parser.add_argument(
        "models", nargs="*", type=Path, help="by default, the built-in ones, and one with tables"
    )
    parser.add_argument("--kernels", action="store_true", help="print a row for each kernel")
    parser.add_argument("--only", default="", help="part of a compiler's name")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    arguments = parser.parse_args()
    models = arguments.models or [*sorted(ROOT.glob("problems/*.cl")), WITH_TABLES]
    compilers = [
        name
        for name, (_, needs) in COMPILERS.items()
        if arguments.only.lower() in name.lower() and all(map(Path.exists, needs))
    ]
    if not compilers:
        print("no such compiler is installed", file=sys.stderr)
        sys.exit(SKIPPED)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = {
            (m, c): pool.submit(measure, arguments.build, m, c) for m in models for c in compilers
        }
    print("| model |", " | ".join(compilers), "|\n|" + " --- |" * (1 + len(compilers)))
    for model in models:
        found = {compiler: jobs[model, compiler].result() for compiler in compilers}
        print(f"| {model.stem} |", " | ".join(cell(c, found[c]) for c in compilers), "|")
        for kernel in (u.kernel for u in found[compilers[0]] if arguments.kernels):
            own = (next(u for u in found[c] if u.kernel == kernel) for c in compilers)
            cells = (f"{u.registers}, {u.scratch} B{', spills' * u.spilled}" for u in own)
            print(f"| {model.stem}: {kernel} |", " | ".join(cells), "|")
    if over := [line for key, job in jobs.items() for line in breaches(*key, job.result())]:
        sys.exit("\n".join(over))


if __name__ == "__main__":
    main()
