#!/usr/bin/env bash
# From the top of pbc's source, with its environment active:
#     sbatch --nodes=8 cluster/slurm.sbatch MODEL CHECKPOINT_FOLDER [DIRECTIVE=VALUE]...
# From elsewhere, set PBC_CLUSTER to this folder. A job that is requeued goes on from its checkpoint.
#SBATCH --job-name=pbc
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export RAY_max_direct_call_object_size=4000000 # tasks bypass the object store
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export RAY_AUTH_TOKEN=${RAY_AUTH_TOKEN:-$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')} # for this job alone
export RAY_SYMMETRIC_RUN_CLUSTER_WAIT_TIMEOUT=300

head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
address=$head:${PBC_RAY_PORT:-6379}
srun --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" --cpus-per-task="$SLURM_CPUS_ON_NODE" --export=ALL \
    ray symmetric-run --address "$address" --min-nodes "$SLURM_JOB_NUM_NODES" --num-cpus="$SLURM_CPUS_ON_NODE" -- \
    env "RAY_ADDRESS=$address" "${PBC_CLUSTER:-$SLURM_SUBMIT_DIR/cluster}/solve.sh" "$@"
