name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  # A rig's PC may lack the Visual C++ runtime.
  CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static

jobs:
  program:
    strategy:
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo test --locked
      - run: cargo build --locked --release -p loopfit -p loopfit-launcher
      - name: Pack
        run: |
          name="loopfit-$GITHUB_REF_NAME-$RUNNER_OS-$RUNNER_ARCH"
          mkdir packages
          cd packages
          if [ "$RUNNER_OS" = Windows ]; then
            sh ../assets/zip.sh ../target/release "$name"
          else
            mkdir "$name"
            cp -r ../target/release/loopfit ../README.md ../LICENSE-* ../docs "$name"
            tar czf "$name.tar.gz" "$name"
            rm -r "$name"
          fi
          if [ "$RUNNER_OS" = Linux ]; then sh ../assets/deb.sh ../target/release/loopfit; fi
      - uses: actions/upload-artifact@v4
        with:
          name: program-${{ matrix.os }}
          path: packages

  wheel:
    strategy:
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --manifest-path python/Cargo.toml --out wheels
          manylinux: auto
          rust-toolchain: stable
      - run: pip install wheels/*.whl pandas pytest
      - run: pytest python/tests
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheels

  publish:
    needs: [program, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft ./*
        env:
          GH_TOKEN: ${{ github.token }}
