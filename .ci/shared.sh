# shellcheck shell=bash
# What the checks share. They source it.

# Debian puts nats-server here, which only root has on its path.
PATH=$PATH:/usr/sbin

# need PROGRAM...: installs those that are missing, from Debian's packages of the same names.
need() {
    local program missing=() as_root=()
    for program; do
        command -v "$program" >/dev/null || missing+=("$program")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
}

# Runs a NATS broker on loopback until the script exits, and exports its address as NATS_URL.
start_broker() {
    need nats-server
    # The broker picks a free port, and writes it in this folder.
    broker_folder=$(mktemp -d)
    nats-server --addr 127.0.0.1 --port -1 --ports_file_dir "$broker_folder" --log "$broker_folder/log" &
    broker=$!
    trap 'kill "$broker"; wait "$broker" || true; rm -rf "$broker_folder"' EXIT
    until NATS_URL=$(grep -soh '127.0.0.1:[0-9]*' "$broker_folder"/*.ports); do
        kill -0 "$broker"
        sleep 0.1
    done
    export NATS_URL
}

# from_conda NAME PACKAGE...: installs packages of conda-forge in a folder of their own, once, and prints where their programs are.
from_conda() {
    local folder=${CONDA_FOLDER:-$PWD/target/conda}/$1
    shift
    [[ -e $folder/installed ]] || { micromamba create -y -q -p "$folder" -c conda-forge "$@" >&2 && touch "$folder/installed"; }
    echo "$folder/bin"
}
