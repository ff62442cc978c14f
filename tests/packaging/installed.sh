#!/usr/bin/env bash
# installed.sh BUILD_FOLDER
# Unpacks the .deb away from the checkout, and follows the tutorial with nothing but that copy.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cpack --config "$1/CPackConfig.cmake" -B "$work/package" >/dev/null
dpkg-deb --extract "$work"/package/*.deb "$work/root"
cmake --install "$1" --prefix "$work/prefix" >/dev/null
prefix=$work/root/usr
libraries=$(dirname "$(find "$prefix" -name libvpw.a)")
export PATH=$prefix/bin:$PATH CMAKE_PREFIX_PATH=$prefix

echo "Both libraries export the header's functions, and nothing else."
grep -oE '\bvpw_\w+\(' "$prefix/include/vpw/vpw.h" | tr -d '(' | sort -u >"$work/declared"
nm -Dj --defined-only "$libraries/libvpw.so" | sort | diff "$work/declared" -
nm -gj --defined-only "$libraries/libvpw.a" | grep -v -e '^$' -e ':$' | sort | diff "$work/declared" -

echo "The library has no mutable globals, and never prints or exits."
size -A "$libraries/libvpw.a" | awk '$1 ~ /^\.t?(data|bss)$/ && $2 > 0 { print; exit 1 }'
if nm -uj "$libraries/libvpw.a" | grep -xE 'f?printf|f?puts|perror|_?exit|abort|__assert_fail'; then
    exit 1
fi

echo "The man page and the completion know every flag, and no build script is installed."
groff -man -ww -Tascii -P-cbou "$prefix/share/man/man1/vpw.1" >"$work/manual" 2>"$work/complaints"
test ! -s "$work/complaints"
# shellcheck source=/dev/null
source "$prefix/share/bash-completion/completions/vpw"
completions() {
    set +e # as in a user's shell
    COMP_WORDS=(vpw "$@") COMP_CWORD=$#
    _vpw
    printf '%s\n' "${COMPREPLY[@]}"
}
for command in $(completions ''); do
    vpw "$command" --help | grep -oE '^  --[a-z-]+' | tr -d ' ' >"$work/flags"
    completions "$command" -- | diff "$work/flags" -
    while read -r flag; do grep -q -e "$flag" "$work/manual"; done <"$work/flags"
done
test "$(completions plan --solver vow)" = vowss
test -z "$(find "$prefix/share/doc" -name '*.py')"

echo "The tutorial's commands work as written."
cp -r "$prefix/share/vpw/examples/docking" "$work/docking"
cd "$work/docking"
awk '/^```/ { inside = $0 == "```sh"; next } inside' "$prefix/share/doc/vpw/docs/tutorial.md" >steps.sh
bash -eu steps.sh | tee steps.log
grep -q 'moved .* reward 100' steps.log
test -s docking.png

echo "pkg-config serves C++ and static linking, from a plain install too."
PKG_CONFIG_PATH=$(dirname "$(find "$work/prefix" -name vpw.pc)")
export PKG_CONFIG_PATH
read -ra shared <<<"$(pkg-config --cflags --libs vpw)"
read -ra static <<<"$(pkg-config --cflags --libs --static vpw)"
c++ -Wall -Wextra -Werror -x c++ control.c "${shared[@]}" -o control_shared
cc control.c "${static[@]/#-lvpw/-l:libvpw.a}" -o control_static
diff <(LD_LIBRARY_PATH=$PKG_CONFIG_PATH/.. ./control_shared) <(./control_static)
