#!/usr/bin/env bash
# Starts Ray on a plain host, with token authentication. docs/guide/clusters.md has the steps.
set -euo pipefail

fail() {
    echo "host.sh: $1" >&2
    exit 2
}

usage="usage: host.sh head THIS_IP [RAY_START_OPTION]...
       host.sh join HEAD_IP THIS_IP [RAY_START_OPTION]..."
port=${PBC_RAY_PORT:-6379}
token_file=${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token}
has_token() { [[ -n ${RAY_AUTH_TOKEN:-} || -s $token_file ]]; }

[[ ${1:-} == head && $# -ge 2 || ${1:-} == join && $# -ge 3 ]] || fail "$usage"
[[ ${RAY_AUTH_MODE:-token} == token ]] || fail "RAY_AUTH_MODE=$RAY_AUTH_MODE would let anyone run code here: unset it"
command -v ray >/dev/null || fail "ray is not on PATH: activate the environment that holds pbc"
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export RAY_max_direct_call_object_size=4000000 # tasks bypass the object store
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

if [[ $1 == head ]]; then
    if ! has_token; then
        mkdir -p "$(dirname "$token_file")"
        (umask 077 && od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$token_file")
        echo "Made the token $token_file. Copy it to the same place on every host that is to join."
    fi
    exec ray start --head --node-ip-address="$2" --port="$port" --include-dashboard=false "${@:3}"
fi
has_token || fail "no token: copy $token_file from the head, or set RAY_AUTH_TOKEN"
exec ray start --address="$2:$port" --node-ip-address="$3" "${@:4}"
