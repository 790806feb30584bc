#!/usr/bin/env bash
# Gradescope runs this once, as root, when it makes the image. It installs Rust and builds the driver.
set -euo pipefail
cd "$(dirname "$0")"
[[ -d grader ]] || cd source

missing=
for tool in cc:build-essential curl:curl bwrap:bubblewrap python3:python3; do
  command -v "${tool%%:*}" >/dev/null || missing+=" ${tool##*:}"
done
# Add here what your students' language or the assignment's target needs.
if [[ $missing ]]; then
  DEBIAN_FRONTEND=noninteractive sh -c "apt-get update -q && apt-get install -qy ca-certificates$missing"
fi

PATH=$PATH:$HOME/.cargo/bin
if ! command -v cargo >/dev/null; then
  curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal --default-toolchain @RUST@
fi

# `run_autograder` has the same settings, so that submissions are linked with this very build.
export CARGO_TARGET_DIR=$PWD/target CARGO_INCREMENTAL=0
export CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_OPT_LEVEL=${CARGO_PROFILE_DEV_OPT_LEVEL:-1}
cargo build --manifest-path grader/Cargo.toml
