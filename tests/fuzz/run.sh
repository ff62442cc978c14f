#!/usr/bin/env bash
# run.sh BUILD_FOLDER SECONDS
# Fuzzes each of our parsers for that long. Inputs that it learns, and any that fail, stay in the folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
cd "$1"
mkdir -p inputs/{model,belief,table,results}
cp "$root"/{problems,tests/models,examples/*}/*.cl inputs/model
cp --backup=numbered "$root"/tests/released/*/results.csv inputs/results
./vpw study "$root/tests/released/0.1.0/study.ini" --runs 1 --output inputs/results/new.csv
for folder in inputs/{belief,table}; do
    cp "$root"/tests/released/*/belief.csv "$folder"
    printf 'Title\n# x1 x2 t\n"1";-1,5;2e3;0\n;;;\nTotal;1.234,5;2;0\n' >"$folder"/typed.csv
    printf '\xFF\xFE0\0\t\0001\0\t\0002\0\r\0\n\0' >"$folder"/wide.csv
    printf "\x93NUMPY\1\0<\0{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }\n%024d" 0 >"$folder"/a.npy
done
printf 'P2\n# grey\n2 2\n255\n0 1\n2 3\n' >inputs/table/text.pgm
printf 'P5 2 1 65535\nabcd' >inputs/table/binary.pgm

printf '%s\n' model belief table results | xargs -P "$(nproc)" -I NAME sh -c "
    tests/fuzz_NAME -max_total_time=$2 -max_len=8192 -timeout=10 -artifact_prefix=NAME- inputs/NAME 2>NAME.log ||
        { tail -n 60 NAME.log; exit 1; }
    echo NAME: \$(tail -n 1 NAME.log)"
