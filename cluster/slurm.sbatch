#!/usr/bin/env bash
# One shard of a campaign or of the mutants, as a task of a Slurm job array.
#
#   sbatch --array=1-SHARDS cluster/slurm.sbatch SHARDS FOLDER campaign|mutants --seed SEED [FLAG...]
#
#SBATCH --job-name=p4ni
#SBATCH --cpus-per-task=1
#SBATCH --output=p4ni-%A-%a.log
set -euo pipefail

if (($# < 3)) || [[ ! ${SLURM_ARRAY_TASK_ID:-} ]]; then
    echo "usage: sbatch --array=1-SHARDS slurm.sbatch SHARDS FOLDER campaign|mutants --seed SEED [FLAG...]" >&2
    exit 2
fi
# The count is an argument, not the array's size, so that one shard can be submitted again alone.
declare -r shards=$1 folder=$2 shard=$SLURM_ARRAY_TASK_ID
shift 2

# A task's standard input is empty, and empty rules are the built-in ones.
previous=
for flag in "$@"; do
    if [[ "$previous=$flag" =~ --rules=(-|/dev/stdin|/dev/fd/[0-9]+)$ ]]; then
        echo "a Slurm task cannot read rules from a pipe; put them in a file" >&2
        exit 2
    fi
    previous=$flag
done

# Status 1 is a finding, which the merged report tells; the task itself has done its job.
"${P4NI:-p4ni}" "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$shard/$shards" \
    --report "$folder/shard-$shard-of-$shards.json" || (($? == 1)) || exit 2
