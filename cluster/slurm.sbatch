#!/usr/bin/env bash
# From the top of pbc's source, with its environment active:
#     sbatch --nodes=8 cluster/slurm.sbatch MODEL CHECKPOINT_FOLDER [DIRECTIVE=VALUE]...
# From elsewhere, set PBC_CLUSTER to this folder. A job that is requeued goes on from its checkpoint.
#SBATCH --job-name=pbc
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@180
set -euo pipefail

fail() {
    echo "slurm.sbatch: $2" >&2
    exit "$1"
}
is_alive() { kill -0 "$1" 2>/dev/null; }

solve=${PBC_CLUSTER:-$SLURM_SUBMIT_DIR/cluster}/solve.sh
[[ $# -ge 2 ]] || fail 2 "usage: sbatch slurm.sbatch MODEL CHECKPOINT_FOLDER [DIRECTIVE=VALUE]..."
[[ -r $1 ]] || fail 2 "cannot read the model $1"
[[ -x $solve ]] || fail 2 "there is no $solve: set PBC_CLUSTER to the folder of these scripts"
command -v ray >/dev/null || fail 2 "ray is not on PATH: activate the environment that holds pbc"

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export RAY_max_direct_call_object_size=4000000 # tasks bypass the object store
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export RAY_AUTH_TOKEN=${RAY_AUTH_TOKEN:-$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')} # for this job alone

trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
trap 'fail 130 "the job ended before its solve began"' USR1 TERM

# This node is the head. Its name may resolve to loopback here, so another node says which address it sees.
others=$((SLURM_JOB_NUM_NODES - 1))
on_others=(srun --exclude="$SLURMD_NODENAME" --export=ALL --cpu-bind=none --kill-on-bad-exit=0 --wait=0)
if [[ -n ${PBC_HEAD_IP:-} || $others == 0 ]]; then
    head_ip=${PBC_HEAD_IP:-}
else
    head_ip=$("${on_others[@]}" --nodes=1 --ntasks=1 printenv SLURM_LAUNCH_NODE_IPADDR)
fi
port=${PBC_RAY_PORT:-6379}
export RAY_ADDRESS=${head_ip:-127.0.0.1}:$port

give_up=$((SECONDS + ${PBC_RAY_WAIT:-300}))
wait_for() { # a command's success, for as long as Ray's processes live
    until "${@:2}" >/dev/null 2>&1; do
        for process in "${ray[@]}"; do is_alive "$process" || fail 1 "Ray has failed to start: see above"; done
        ((SECONDS < give_up)) || fail 1 "$1 did not start in time"
        sleep 1
    done
}
has_nodes() {
    timeout 60 python -c 'import ray, sys; ray.init(); sys.exit(sum(n["Alive"] for n in ray.nodes()) < int(sys.argv[1]))' "$1"
}

env -u RAY_ADDRESS ray start --head --block ${head_ip:+"--node-ip-address=$head_ip"} --port="$port" \
    --include-dashboard=false --num-cpus="$SLURM_CPUS_ON_NODE" >/dev/null &
ray=($!)
wait_for "Ray's head" timeout 20 ray health-check --address="$RAY_ADDRESS"
if ((others)); then
    # shellcheck disable=SC2016 # each node expands them
    "${on_others[@]}" --nodes="$others" --ntasks="$others" \
        bash -c 'exec ray start --block --address="$RAY_ADDRESS" --num-cpus="$SLURM_CPUS_ON_NODE" >/dev/null' &
    ray+=($!)
fi
wait_for "Ray on all $SLURM_JOB_NUM_NODES nodes" has_nodes "$SLURM_JOB_NUM_NODES"

"$solve" "$@" &
solver=$!
trap 'echo "slurm.sbatch: saving the search; submit the same line to go on"; kill "$solver" 2>/dev/null || true' USR1
trap : TERM # Slurm sends it to the solver too
while is_alive "$solver"; do wait "$solver" || true; done # a signal ends a wait
wait "$solver"
