#!/usr/bin/env bash
# gpu_targets.sh WRITE_PRELUDE KERNEL_FILE...
# Compiles the kernels with each model to NVIDIA and AMD assembly, and checks that none uses double.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for model in "$root"/problems/*.cl "$root"/examples/*/*.cl "$root"/benchmarks/filters/odometry.cl; do
    "$1" "$model" "$work/prelude.h"
    cat "$work/prelude.h" "${@:2}" "$model" >"$work/program.cl"
    for target in 'nvptx64-nvidia-nvcl' 'amdgcn-amd-amdhsa -mcpu=gfx900 -nogpulib'; do
        # shellcheck disable=SC2086 # the target carries its flags
        clang -x cl -cl-std=CL1.2 -target $target -O1 -S -Wall -Wno-unused-function -Werror -DVPW_LANES=1 -DVPW_TEAMS=1 \
            -DVPW_FAST_MATHS=0 '-DVPW_CONSTANT_PARAMS=(VPW_TABLE_COUNT == 0)' -D__OPENCL_VERSION__=120 "$work/program.cl" -o "$work/program.s"
        grep -q vpw_kernel_expand "$work/program.s"
        if grep -E '[._]f64' "$work/program.s"; then
            exit 1
        fi
        echo "$(basename "$model") compiles for ${target%% *}"
    done
done
