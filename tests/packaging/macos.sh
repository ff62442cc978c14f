#!/usr/bin/env bash
# macos.sh BUILD_FOLDER
# Compiles the host code against macOS's C headers, which zig carries. It cannot link or run it.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
zig=$root/build/toolchains/python/ziglang/zig
[ -x "$zig" ] || exit 77
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Apple has Khronos's header under another name.
mkdir "$work/OpenCL"
echo '#include <CL/cl.h>' >"$work/OpenCL/cl.h"
cp -r /usr/include/{CL,jansson.h,jansson_config.h,ini.h,nlopt.h,yaml.h,libpng/*.h} "$work"

{ find "$root/host" -name '*.c' -not -name transport_mpi.c && echo "$1/generated/lqg_native.c"; } |
    ZIG_GLOBAL_CACHE_DIR=$work/cache ZIG_LOCAL_CACHE_DIR=$work/cache xargs -I FILE \
        "$zig" cc -target aarch64-macos -std=c11 -O0 -fno-sanitize=undefined -Wall -Werror -D_DARWIN_C_SOURCE \
        '-DVPW_VERSION_TEXT=""' -I"$root"/{host,host/include,kernels} -isystem "$work" -c FILE -o "$work/object.o"
