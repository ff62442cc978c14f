#!/usr/bin/env bash
# Runs a test program on a simulated strict GPU, and fails if the simulator reports anything.
set -euo pipefail
VPW_CACHE_DIR=$(mktemp -d) # the simulator's own build options are no part of a cache's key
export VPW_CACHE_DIR
log=$VPW_CACHE_DIR/log
trap 'rm -rf "$VPW_CACHE_DIR"' EXIT

# The simulator is a GPU, so both OpenCL shapes are the same there. Optimising or inlining
# makes instructions that it does not have.
VPW_TEST_FILTER='* on OPENCL' oclgrind --data-races --check-api --local-mem-size 32768 \
    --constant-mem-size 65536 --max-wgsize 24 --build-options '-O0 -Dalways_inline=unused' \
    "$1" 2>&1 | tee "$log"
grep -q 'PASSED.* [1-9]' "$log"
[ "$(grep -cv '^\[' "$log")" = 0 ]
