#!/usr/bin/env bash
# rusticl.sh BUILD_FOLDER
# Runs the GPU's kernels through a GPU driver's compiler: Mesa's Rusticl, on its software device.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
driver=$(compgen -G "$root/build/toolchains/usr/lib/*/libRusticlOpenCL.so.1") || exit 77
export OCL_ICD_VENDORS=$driver LP_CL=1 RUSTICL_ENABLE=llvmpipe RUSTICL_DEVICE_TYPE=gpu

"$1/vpw" verify --device llvmpipe
# The test that is skipped has longer loops than this driver allows.
for program in every_kernel values maths; do
    VPW_TEST_SKIP='*128_coordinates*' VPW_TEST_FILTER='* on OPENCL' "$1/tests/${program}_test"
done

# This driver ends loops after 65,535 turns, and a value from such a rollout must not be believed.
long='--param horizon=1000 --set node_particles=16384 --set depth=1000 --set filter_particles=100'
# shellcheck disable=SC2086 # they are several flags
refusal=$("$1/vpw" plan --problem lqg --device llvmpipe --solver pft-vpw --queries 1 --set rollouts=state $long 2>&1) || true
grep "cut a kernel's loops short" <<<"$refusal"
