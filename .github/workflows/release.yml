name: Release

# Publishing a release on GitHub attaches a binary for each system to it.
on:
  release:
    types: [published]

permissions:
  contents: write

jobs:
  binary:
    strategy:
      fail-fast: false
      matrix:
        include:
          # An older Linux, so that the binary runs with older C libraries too.
          - { system: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { system: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { system: macos-latest, target: aarch64-apple-darwin }
          # Linked statically, so that it needs no Visual C++ runtime.
          - { system: windows-latest, target: x86_64-pc-windows-msvc, rustflags: -C target-feature=+crt-static }
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      TAG: ${{ github.event.release.tag_name }}
      TARGET: ${{ matrix.target }}
      RUSTFLAGS: ${{ matrix.rustflags }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Build
        run: |
          rustup update --no-self-update stable
          cargo +stable install --locked --no-track --path . --target "$TARGET" --root built
      - name: Check a deep picture against exact arithmetic
        run: built/bin/brot verify scenes/deep/minibrot.toml
      - name: Pack
        run: |
          name=brot-${TAG//\//-}-$TARGET
          mkdir "$name" archives
          cp -R built/bin/* README.md CONTRIBUTING.md LICENSE-APACHE LICENSE-MIT docs scenes "$name"
          if [ "$RUNNER_OS" = Windows ]; then
            7z a "archives/$name.zip" "$name"
          else
            built/bin/brot man >"$name/brot.1"
            tar -czf "archives/$name.tar.gz" "$name"
          fi
      - name: Attach
        run: gh release upload --clobber "$TAG" archives/*
        env:
          GH_TOKEN: ${{ github.token }}
