name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: Every check, on Debian
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: ubuntu-24.04-arm
            ffmpeg: sudo apt-get update && sudo apt-get install --yes --no-install-recommends ffmpeg
          - system: macos-latest
            ffmpeg: brew install ffmpeg
          - system: windows-latest
            ffmpeg: choco install --yes --no-progress ffmpeg-full
    name: Tests, on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: ${{ matrix.ffmpeg }}
      - run: rustup update --no-self-update stable
      - run: cargo +stable test --locked --no-fail-fast

  oldest-rust:
    name: The oldest Rust that Cargo.toml allows
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install --profile minimal "$version"
          cargo "+$version" check --locked
