#!/usr/bin/env bash
# pip.sh PYTHON
# Installs the package as users do, into fresh environments away from the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH LD_LIBRARY_PATH

git init -q -b main upstream
cp -r "$root"/{CMakeLists.txt,README.md,pyproject.toml,.gitignore,cmake,host,kernels,problems,python} upstream
git -C upstream add .
git -C upstream -c user.name=test -c user.email=test@example.invalid commit -qm snapshot
awk '/^```/ { inside = $0 == "```python"; next } inside' "$root/README.md" >readme.py
cat >>readme.py <<'END'
assert problem.device.kind != "native" and abs(decision.action - [6, -6]).max() < 0.5
END

echo "It installs from a git URL."
"$1" -m venv from_git
from_git/bin/pip install -q "git+file://$work/upstream" build auditwheel twine
from_git/bin/python readme.py

echo "A wheel that is built from the sdist loads nothing of the system but what manylinux allows."
from_git/bin/python -m build upstream --outdir dist >build.log 2>&1 || { cat build.log && false; }
"$1" -m venv from_wheel
from_wheel/bin/pip install -q "$(echo dist/*.whl)[gym]" pytest pandas scipy
export PATH=$work/from_wheel/bin:$PATH
ldd from_wheel/lib/*/site-packages/vpw/_bundle/{vpw,libvpw.so.0} | grep '=>' | grep -v _bundle >system.txt
if grep -vE 'lib(c|m|z|gcc_s|stdc\+\+)\.so' system.txt; then
    exit 1
fi
from_git/bin/twine --no-color check --strict dist/*
from_git/bin/auditwheel show dist/*-manylinux_*.whl | tr '\n' ' ' | grep -q 'consistent with the following platform tag: "manylinux_'
for library in from_wheel/lib/*/site-packages/vpw/_bundle/lib*; do
    name=$(basename "$library")
    [[ $name == libvpw.* ]] || ls from_wheel/lib/*/site-packages/vpw-*.dist-info/licenses/"$name"/* >/dev/null
done
python readme.py
vpw plan --problem lqg --solver vowss --device native --tree tree.json
vpw-plot tree tree.json

echo "It passes the package's tests with the newest NumPy."
PYTHONPATH=$root/examples/python python -B -m pytest -q -p no:cacheprovider "$root"/tests/python/test_{binding,experiments,trac*}.py

echo "With no driver it says what to install, and then finds that."
mkdir no_drivers
if OPENCL_VENDOR_PATH=$work/no_drivers python readme.py 2>advice.txt; then
    exit 1
fi
grep -qF "pip install 'vpw[pocl]'" advice.txt
pip install -q "$(echo dist/*.whl)[pocl]"
export OPENCL_VENDOR_PATH=$work/no_drivers
vpw devices | grep -q 'Portable Computing Language'

# That build's LLVM 14 can compile nothing for a processor that it does not know, such as Zen 5.
if ! python readme.py 2>refusal.txt; then
    cat refusal.txt
    grep -qF "unknown target CPU" refusal.txt
    grep -qF "cannot compile even an empty kernel" refusal.txt
fi
