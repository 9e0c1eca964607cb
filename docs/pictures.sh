#!/usr/bin/env bash
# Makes the manual's pictures in docs/gallery/, and docs/gallery.md. It needs ffmpeg, and Chromium for the live page.
#
#   docs/pictures.sh                  everything, with a release build
#   docs/pictures.sh colour layers    only these parts
#   BROT=PATH docs/pictures.sh        with another binary
set -euo pipefail

readonly PARTS=(gallery readme tutorial live_page colour layers scenes deep_zoom films)
readonly CELLS_PER_ROW=3

brot=${BROT:+$(realpath "$BROT")}
cd "$(dirname "$0")/.."
readonly PICTURES=$PWD/docs/gallery
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Takes a picture's name, an ffmpeg filter, a loss from 2 to 31, and ffmpeg's inputs.
save() {
  local file=$PICTURES/$1.jpg filter=$2 loss=$3
  shift 3
  mkdir -p "$(dirname "$file")"
  ffmpeg -nostdin -loglevel error -y "$@" -filter_complex "$filter" -frames:v 1 -bitexact -q:v "$loss" -pix_fmt yuvj444p "$file"
}

# The filter that shrinks a picture to fit a box such as 480:270.
fit() {
  echo "scale=$1:force_original_aspect_ratio=decrease:flags=lanczos"
}

# Takes a picture's name, the box that it must fit, and arguments of `brot render`.
picture() {
  local name=$1 box=$2
  shift 2
  "$brot" render "$@" --quiet --output "$scratch/picture.png"
  save "$name" "$(fit "$box")" 6 -i "$scratch/picture.png"
}

# Takes a picture's name, and the lines of its scene.
swatch() {
  local name=$1
  shift
  printf '%s\n' "$@" | picture "$name" 300:200 - --size 300x200
}

# Prints the first scene on a page.
first_example() {
  awk '/^```/ { if (isIn) exit; isIn = /toml/; next } isIn' "$1"
}

# Prints one cell of a table: the thumbnail, the scene's name, and the first sentence of its comment.
cell() {
  local scene=$1 name
  name=$(basename "$scene" .toml)
  if grep -q '^\[*animation' "$scene"; then
    "$brot" render "$scene" --storyboard --quiet --output "$scratch/picture.png"
    save "$name" "$(fit 720:720)" 10 -i "$scratch/picture.png"
  elif grep -q '^size' "$scene"; then
    picture "$name" 416:234 "$scene"
  else
    picture "$name" 416:234 "$scene" --size 832x468
  fi
  printf '| ![%s](gallery/%s.jpg)<br>[%s](../%s): %s ' "$name" "$name" "$name" "$scene" \
    "$(sed -n '/^# /!q; s/^# //p' "$scene" | tr '\n' ' ' | sed 's/\. .*/./; s/|/\\|/g')"
}

part_gallery() {
  local group scenes index
  {
    echo '# Gallery'
    echo
    echo "Every scene in \`scenes/\`. Films are shown as storyboards. \`docs/pictures.sh\` makes this page."
    for group in families deep looks colour curves growth mathematics layers films classics; do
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
  } >"$scratch/gallery.md"
  mv "$scratch/gallery.md" docs/gallery.md
}

part_readme() {
  picture banner 1000:440 scenes/seahorse.toml --size 1000x440
}

# Prints the tutorial as a script: each scene is saved under the name in its first line, and each command is run.
tutorial_script() {
  awk '/^```/ { if (block == "toml") print "END"; block = substr($0, 4); isFirst = 1; next }
       block == "toml" && isFirst { print "cat >" $2 " <<\"END\"" }
       block == "toml" || block == "sh" && !/^brot watch/ { print; isFirst = 0 }' docs/tutorial.md
}

part_tutorial() {
  local folder=$scratch/tutorial name
  mkdir -p "$folder/bin"
  ln -s "$brot" "$folder/bin/brot"
  tutorial_script >"$folder/steps.sh"
  # Without -e, as one of its commands fails on purpose.
  (cd "$folder" && PATH=$folder/bin:$PATH bash steps.sh >/dev/null)
  for name in first spiral copper minibrot; do
    save "tutorial/$name" "$(fit 640:360)" 6 -i "$folder/$name.png"
  done
  for name in orchid stripe; do
    save "tutorial/$name" "$(fit 416:234)" 6 -i "$folder/$name.png"
  done
  save tutorial/print "$(fit 416:294)" 6 -i "$folder/print.tiff"
  save tutorial/print-middle crop=416:294 6 -i "$folder/print.tiff"
  save tutorial/film-storyboard "$(fit 720:720)" 10 -i "$folder/film-storyboard.png"
  save tutorial/film "format=gbrp,$(fit 640:360)" 6 -sseof -0.2 -i "$folder/film.mp4"
}

# Calls a method of Chromium's DevTools protocol. Takes the call's fields, and prints one field of its answer.
devtools() {
  local answer=
  printf '{"id":1,%s}\0' "$1" >&"${browser[1]}"
  until [[ $answer == '{"id":1,'* ]]; do read -r -t 60 -d '' answer <&"${browser[0]}" || return; done
  grep -o "\"$2\":\"[^\"]*" <<<"$answer" | head -n 1 | cut -d '"' -f 4
}

# Chromium's own --screenshot would be taken before the page has its picture.
part_live_page() {
  local address watcher target session
  local options=(--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update
    --disable-sync --disable-quic --hide-scrollbars "--window-size=1280,860" --remote-debugging-pipe)
  # Its sandbox cannot start as root.
  [ "$(id -u)" != 0 ] || options+=(--no-sandbox)
  first_example docs/tutorial.md >"$scratch/spiral.toml"
  (cd "$scratch" && exec timeout 120 "$brot" watch spiral.toml --serve --json --quiet >events 2>/dev/null) &
  watcher=$!
  until grep -qs idle "$scratch/events"; do kill -0 "$watcher" && sleep 0.2 || return; done
  address=$(grep -o 'http[^"]*' "$scratch/events")
  coproc browser { exec timeout 120 chromium "${options[@]}" --user-data-dir="$scratch/profile" about:blank 3<&0 4>&1 &>/dev/null; }
  target=$(devtools "\"method\":\"Target.createTarget\",\"params\":{\"url\":\"$address\"}" targetId)
  session=$(devtools "\"method\":\"Target.attachToTarget\",\"params\":{\"targetId\":\"$target\",\"flatten\":true}" sessionId)
  sleep 10
  devtools "\"method\":\"Page.captureScreenshot\",\"sessionId\":\"$session\"" data >"$scratch/page.txt"
  kill "$watcher" "$!"
  wait
  base64 --decode <"$scratch/page.txt" >"$scratch/page.png"
  save live-page "$(fit 960:540)" 5 -i "$scratch/page.png"
}

# Takes a name, and then keys of [colour].
colouring() {
  local name=$1
  shift
  swatch "colour/$name" "fractal = { type = 'mandelbrot', max_iterations = ${limit:-400} }" \
    'viewport = { centre = [-0.12, 0.86], zoom = 8 }' '[colour]' "$@"
}

part_colour() {
  local method pair flower="picture = 'scenes/looks/flower.png'"
  for method in smooth detail stretched histogram distance contour stripe trap triangle curvature; do
    colouring "$method" "method = '$method'"
  done
  colouring banded "method = 'banded'" "period = 24"
  colouring field-lines "method = 'field-lines'" "period = 24"
  limit=60 colouring linear "method = 'linear'"
  colouring indexed "method = 'indexed'" "palette = ['#060b2b', '#1977c9', '#edfbeb', '#ffb627', '#a02436']"
  colouring decomposition "method = 'decomposition'" "sectors = 2" "palette = ['#060b2b', '#1977c9', '#edfbeb']"
  colouring texture "method = 'texture'" "$flower"
  colouring picture-trap "method = 'picture-trap'" "$flower" "trap_size = 0.35" "trap_centre = [-1, 0.2]"

  for pair in 'count=count/40' 'smooth=smooth/40' 'position=position' 'z=arg(z)/(2*pi)' 'field_lines=field_lines/2' \
    'stripe=2*stripe - 0.7' 'trap=trap' 'triangle=2*triangle - 1' 'curvature=2*curvature - 1'; do
    colouring "of-${pair%%=*}" "value = '${pair#*=}'"
  done
  for pair in 'distance=sqrt(distance)' 'normal=arg(normal)/(2*pi)' 'x=(x + y)/2' 'inside=0.2 + 0.4*inside'; do
    colouring "of-${pair%%=*}" "value = '${pair#*=}'" "interior = { value = '${pair#*=}', palette = 'dawn' }"
  done
  colouring of-period "value = 0" "interior = { value = 'period*0.19', palette = 'aurora' }"
  colouring of-multiplier "value = 0" "interior = { value = 'arg(multiplier)/(2*pi)', palette = 'aurora' }"

  colouring period-100 "period = 100"
  colouring period-20 "period = 20"
  colouring offset "period = 20" "offset = 0.5"
}

part_layers() {
  local filter scene=('fractal.type = "mandelbrot"' 'viewport = { centre = [-0.77568, 0.13647], zoom = 3500 }')
  swatch filters/none "${scene[@]}"
  for filter in grayscale invert hue-shift blur glow vignette; do
    swatch "filters/$filter" "${scene[@]}" "filter = [{ type = '$filter' }]"
  done
  swatch filters/levels "${scene[@]}" "filter = [{ type = 'levels', gamma = 2 }]"
  first_example docs/layers.md | picture inset 640:360 - --size 640x360
}

part_scenes() {
  local pair grid
  for pair in 'plain=' 'rotation=rotation = 30' 'flip=flip = true' 'stretch=stretch = 1.5'; do
    swatch "viewport/${pair%%=*}" 'fractal.type = "burning-ship"' '[viewport]' 'centre = [-1.757, -0.03]' 'zoom = 36' "${pair#*=}"
  done
  for grid in 1 3 8; do
    "$brot" render scenes/seahorse.toml --quiet --size 480x270 --set "supersampling.grid=$grid" --output "$scratch/grid.png"
    save "supersampling/grid-$grid" crop=100:66,scale=300:198:flags=neighbor 4 -i "$scratch/grid.png"
  done
}

part_deep_zoom() {
  local share
  for share in 0.5 0.75 1; do
    "$brot" locate scenes/seahorse.toml --quiet --share "$share" | picture "locate/share-$share" 300:200 - --size 300x200
  done
}

part_films() {
  local film=(scenes/films/ending.toml --size 960x540) detail='format=gbrp,crop=90:68,scale=360:272:flags=neighbor'
  picture upload 640:360 "${film[@]}" --frames 30
  "$brot" render "${film[@]}" --quiet --frames 850..857 --output "$scratch/usual.mp4"
  "$brot" render "${film[@]}" --quiet --frames 850..857 --set output.codec=prores --set output.chroma=444 --output "$scratch/master.mov"
  save master "[0]${detail}[a];[1]${detail}[b];[a][b]hstack" 3 -ss 0.15 -i "$scratch/usual.mp4" -ss 0.15 -i "$scratch/master.mov"
}

for part in "$@"; do
  if [[ " ${PARTS[*]} " != *" $part "* ]]; then
    echo "There is no part called $part. Choose from: ${PARTS[*]}" >&2
    exit 2
  fi
done
if [ -z "$brot" ]; then
  cargo build --release --quiet
  brot=$(realpath "${CARGO_TARGET_DIR:-target}/release/brot")
fi
if [ $# = 0 ]; then
  rm -rf "$PICTURES"
  set -- "${PARTS[@]}"
fi
for part in "$@"; do
  "part_$part"
done
