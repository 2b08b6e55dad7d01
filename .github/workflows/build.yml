name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  PD_VERSION: 0.55-2

jobs:
  # Debian 12 has every Pd that the tests want, and the tools for Linux packages that need only
  # glibc 2.17.
  debian:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: apt-get update && apt-get install -y --no-install-recommends wine wine64 nodejs npm python3-venv && rustup component add clippy rustfmt
      - run: .ci/run
      - run: make test-hosts
      - run: make package-all && make test-packages
      - run: rm dist/*Darwin* dist/*Windows*
      - uses: actions/upload-artifact@v6
        with: { name: release-linux, path: dist }

  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, shell: bash, package: package-binary, artifact: check-linux-x86-64 }
          - { os: ubuntu-24.04-arm, shell: bash, package: package-binary, artifact: check-linux-arm64 }
          - { os: macos-latest, shell: bash, package: package-mac, artifact: release-macos }
          - { os: windows-latest, shell: "msys2 {0}", package: package-binary, artifact: release-windows }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: ${{ matrix.shell }}
    steps:
      - if: runner.os == 'Windows'
        shell: pwsh
        run: |
          git config --global core.autocrlf false
          rustup default stable-x86_64-pc-windows-gnu
      - if: runner.os == 'Windows'
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          path-type: inherit
          install: autoconf automake libtool make zip unzip diffutils mingw-w64-ucrt-x86_64-gcc
      - if: runner.os == 'macOS'
        run: brew install autoconf automake libtool && rustup target add x86_64-apple-darwin
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y autoconf automake libtool valgrind
      - uses: actions/checkout@v6
      - uses: actions/checkout@v6
        with:
          repository: pure-data/pure-data
          ref: ${{ env.PD_VERSION }}
          path: build/pd-source
      - name: Build a real Pd
        working-directory: build/pd-source
        run: |
          ./autogen.sh
          ./configure --prefix="$PWD/../pd" --disable-locales --disable-portaudio --disable-portmidi
          make -j4 && make install
      - name: Test and package
        run: |
          export PD="$PWD/build/pd/bin/pd" PDINCLUDEDIR="$PWD/build/pd-source/src"
          make test
          make ${{ matrix.package }}
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.artifact }}
          path: dist

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [debian, native]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with: { pattern: release-*, path: dist, merge-multiple: true }
      - name: Attach the packages
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        # gh reads a name as a pattern, so the brackets that Deken wants are zipped up too.
        run: |
          cd dist
          for package in *.dek; do
            platform=$(echo "$package" | sed 's/^[^(]*(//; s/-32).*//; s/).*//; s/^Darwin.*/macOS-universal/')
            cp "$package" "../pinklab-$GITHUB_REF_NAME-$platform.zip"
          done
          zip -q "../pinklab-$GITHUB_REF_NAME-for-deken.zip" ./*
          gh release create "$GITHUB_REF_NAME" --generate-notes ../pinklab-*.zip
