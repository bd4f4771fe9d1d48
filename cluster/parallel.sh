#!/usr/bin/env bash
# Runs a campaign or the mutants in shards with GNU parallel, and prints the merged report.
#
#   cluster/parallel.sh SHARDS FOLDER campaign|mutants --seed SEED [FLAG...]
#
# Options for parallel itself, such as --sshlogin, go in the variable PARALLEL.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SHARDS FOLDER campaign|mutants --seed SEED [FLAG...]" >&2
    exit 2
fi
declare -ri shards=$1
declare -r folder=$2 p4ni=${P4NI:-p4ni}
shift 2

# A pipe can be read only once, and by no other machine, so the shards get a copy.
keep() {
    local copy
    mkdir -p -- "$folder" && copy=$(mktemp -- "$folder/input-XXXXXX.toml") || return
    cat -- "$1" > "$copy" && printf '%s' "$copy"
}
declare -a flags=()
previous=
for flag in "$@"; do
    name='' file=$flag
    if [[ $flag == --rules=* || $flag == --lattice=* ]]; then
        name=${flag%%=*}= file=${flag#*=}
    fi
    if [[ $name || $previous == --rules || $previous == --lattice ]] &&
        [[ $file == - || $file == /dev/stdin || $file == /dev/fd/* || -p $file ]]; then
        file=$(keep "$file") || exit 2
    fi
    flags+=("$name$file")
    previous=$flag
done
set -- "${flags[@]}"

declare -a reports=()
for ((shard = 1; shard <= shards; shard++)); do
    reports+=("$folder/shard-$shard-of-$shards.json")
done

# Each line is a whole, quoted command, so that parallel expands nothing in the flags.
# Status 1 is a finding, which the merged report tells.
commands() {
    for ((shard = 1; shard <= shards; shard++)); do
        printf '%q ' "$p4ni" "$@" --jobs 1 --shard "$shard/$shards" --report "${reports[shard - 1]}"
        printf '%s\n' '> /dev/null || (($? == 1))'
    done
}
commands "$@" | PARALLEL_SHELL=$BASH parallel || exit 2

exec "$p4ni" merge -- "${reports[@]}"
