#!/bin/sh
# Runs a study as a Slurm array, and merges its shares into the folder `result`.
#
#     sh slurm-array.sh SHARES PROJECT [options of `loopfit run`]
#
# Set SBATCH_PARTITION, SBATCH_TIMELIMIT and the like for your cluster.
# A share that ran out of time goes on from its file when this is run again.
set -eu
shares=$1
shift

array=$(sbatch --parsable --job-name=loopfit --array="1-$shares" /dev/stdin "$shares" "$@" <<'JOB'
#!/bin/sh
shares=$1
shift
exec loopfit run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shares" --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)
sbatch --job-name=loopfit-merge --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
    --wrap="loopfit merge share-*-of-$shares.zip --out result"
