#!/bin/sh
# loopfit against the best scripts that we could write: sh benches/peers.sh [RACE...]
# OpenSeesPy needs the system's BLAS and LAPACK (Debian: libblas3 liblapack3).
set -eu
cd "$(dirname "$0")/.."
target="${CARGO_TARGET_DIR:-target}"
cargo build --release --locked
python3 -m venv "$target/peers"
"$target/peers/bin/pip" install --quiet --disable-pip-version-check numba scipy pandas emcee openseespy
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$target/peers/bin/python" -B benches/peers/main.py "$target/release/loopfit" "$@"
