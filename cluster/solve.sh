#!/usr/bin/env bash
# Solves on the Ray cluster that this host belongs to. Run again after any loss, it goes on from the checkpoint.
set -euo pipefail

if [[ $# -lt 2 ]]; then
    echo "usage: solve.sh MODEL CHECKPOINT_FOLDER [DIRECTIVE=VALUE]..." >&2
    exit 2
fi
model=$1 folder=$2
shift 2
export RAY_AUTH_MODE=${RAY_AUTH_MODE:-token}
address=address=${RAY_ADDRESS:-auto}

# The checkpoint holds its own model, and would answer for that one whatever MODEL now is.
sum=$(cksum <"$model")
if [[ ! -e $folder/checkpoint ]]; then
    mkdir -p "$folder"
    echo "$sum" >"$folder/model.cksum"
    exec pbc solve "$model" "checkpoint=$folder" "$address" "$@"
fi
if [[ -e $folder/model.cksum && $sum != "$(<"$folder/model.cksum")" ]]; then
    echo "solve.sh: $folder holds the search of another model than $model: name another folder" >&2
    exit 2
fi
exec pbc solve --resume "$folder" "$address" "$@"
