#!/bin/sh
# Packs the programs for Windows, to be unpacked anywhere: sh assets/zip.sh target/release NAME
set -eu
built=$1
name=$2
source=$(dirname "$0")/..
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

mkdir "$stage/$name"
cp "$built/loopfit.exe" "$stage/$name"
cp "$built/loopfit-launcher.exe" "$stage/$name/loopfit.com"
cp -r "$source/README.md" "$source"/LICENSE-* "$source/docs" "$stage/$name"
python -m zipfile -c "$name.zip" "$stage/$name"
