name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  build:
    strategy:
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo test --locked
      - run: cargo install --locked --path . --root built
      - name: Pack
        run: |
          name="loopfit-$GITHUB_REF_NAME-$RUNNER_OS-$RUNNER_ARCH"
          mkdir "$name" packages
          cp -r built/bin/* README.md LICENSE-* docs "$name"
          case "$RUNNER_OS" in
            Windows) 7z a "packages/$name.zip" "$name" ;;
            *) tar czf "packages/$name.tar.gz" "$name" ;;
          esac
          if [ "$RUNNER_OS" = Linux ]; then (cd packages && sh ../assets/deb.sh ../built/bin/loopfit); fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: packages

  publish:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft ./*
        env:
          GH_TOKEN: ${{ github.token }}
