#!/usr/bin/env bash
# Builds a program that gets vpw through FetchContent from a git URL, with no optional dependency.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

git init -q -b main upstream
cp -r "$root"/{CMakeLists.txt,cmake,host,kernels,problems} upstream
git -C upstream add .
git -C upstream -c user.name=test -c user.email=test@example.invalid commit -qm snapshot

cp -r "$root/examples/docking" user
cd user
sed -i "s|find_package.*|include(FetchContent)\n\
FetchContent_Declare(vpw GIT_REPOSITORY file://$work/upstream GIT_TAG main)\n\
FetchContent_MakeAvailable(vpw)|" CMakeLists.txt
cmake -S . -B build -DVPW_NLOPT=OFF -DVPW_MAPS=OFF >/dev/null
cmake --build build --parallel "$(nproc)" >/dev/null
build/control | tee steps.log
grep -q 'reward 100' steps.log
