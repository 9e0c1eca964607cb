#!/usr/bin/env bash
# Renders every scene in scenes/, shrinks it with ffmpeg, and writes docs/gallery.md around the thumbnails.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly CELLS_PER_ROW=3
cargo build --release --quiet
brot=${CARGO_TARGET_DIR:-target}/release/brot
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
rm -rf docs/gallery

# The README's picture.
"$brot" render scenes/seahorse.toml --quiet --size 1280x560 --set output.quality=80 --output docs/gallery/banner.jpg

# Prints one cell of a table: the thumbnail, the scene's name, and the first sentence of its comment.
cell() {
  local scene=$1 name options=()
  name=$(basename "$scene" .toml)
  if grep -q '^\[*animation' "$scene"; then
    options=(--storyboard)
  fi
  "$brot" render "$scene" "${options[@]}" --quiet --output "$scratch/picture.png"
  ffmpeg -nostdin -loglevel error -i "$scratch/picture.png" -bitexact -q:v 3 -pix_fmt yuvj444p \
    -vf scale=480:270:force_original_aspect_ratio=decrease:flags=lanczos "docs/gallery/$name.jpg"
  printf '| ![%s](gallery/%s.jpg)<br>[%s](../%s): %s ' "$name" "$name" "$name" "$scene" \
    "$(sed -n '/^# /!q; s/^# //p' "$scene" | tr '\n' ' ' | sed 's/\. .*/./; s/|/\\|/g')"
}

{
  echo '# Gallery'
  echo
  echo "Every scene in \`scenes/\`. Films are shown as storyboards. \`docs/gallery.sh\` makes this page."
  for group in families deep colour curves growth mathematics layers films classics; do
    printf '\n## %s\n\n| | | |\n|---|---|---|\n' "${group^}"
    scenes=("scenes/$group"/*.toml)
    if [ "$group" = families ]; then
      scenes=(scenes/*.toml "${scenes[@]}")
    fi
    for index in "${!scenes[@]}"; do
      cell "${scenes[index]}"
      if (((index + 1) % CELLS_PER_ROW == 0 || index + 1 == ${#scenes[@]})); then
        echo '|'
      fi
    done
  done
} >docs/gallery.md
