#!/usr/bin/env bash
# One shard of a campaign or of the mutants, as a task of a Slurm job array.
#
#   sbatch --array=1-SHARDS cluster/slurm.sbatch SHARDS FOLDER campaign|mutants --seed SEED [FLAG...]
#
#SBATCH --job-name=p4ni
#SBATCH --cpus-per-task=1
#SBATCH --output=p4ni-%A-%a.log
set -euo pipefail

# The count is an argument, not the array's size, so that one shard can be submitted again alone.
declare -r shards=$1 folder=$2 shard=${SLURM_ARRAY_TASK_ID:?submit this with --array}
shift 2

# Status 1 is a finding, which the merged report tells; the task itself has done its job.
"${P4NI:-p4ni}" "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$shard/$shards" \
    --report "$folder/shard-$shard-of-$shards.json" || (($? == 1))
