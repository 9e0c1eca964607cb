#!/usr/bin/env bash
# Renders the small pictures of docs/colour.md with the brot that it is given. docs/gallery.sh runs it.
set -euo pipefail
brot=$1

# Takes a name, and then keys of [colour].
swatch() {
  local name=$1
  shift
  printf '%s\n' 'fractal = { type = "mandelbrot", max_iterations = 400 }' \
    'viewport = { centre = [-0.12, 0.86], zoom = 8 }' 'output = { size = [300, 200], quality = 82 }' '[colour]' "$@" |
    "$brot" render - --quiet --output "docs/gallery/colour/$name.jpg"
}

for method in smooth detail banded linear stretched histogram distance contour field-lines stripe trap triangle curvature; do
  swatch "$method" "method = '$method'"
done
swatch indexed "method = 'indexed'" "palette = ['#060b2b', '#1977c9', '#edfbeb', '#ffb627', '#a02436']"
swatch decomposition "method = 'decomposition'" "sectors = 2" "palette = ['#060b2b', '#1977c9', '#edfbeb']"
picture="picture = 'scenes/looks/flower.png'"
swatch texture "method = 'texture'" "$picture"
swatch picture-trap "method = 'picture-trap'" "$picture" "trap_size = 0.35" "trap_centre = [-1, 0.2]"

for pair in 'count=count/40' 'smooth=smooth/40' 'position=position' 'z=arg(z)/(2*pi)' 'field_lines=field_lines/2' \
  'stripe=2*stripe - 0.7' 'trap=trap' 'triangle=2*triangle - 1' 'curvature=2*curvature - 1'; do
  swatch "of-${pair%%=*}" "value = '${pair#*=}'"
done
for pair in 'distance=sqrt(distance)' 'normal=arg(normal)/(2*pi)' 'x=(x + y)/2' 'inside=0.2 + 0.4*inside'; do
  swatch "of-${pair%%=*}" "value = '${pair#*=}'" "interior = { value = '${pair#*=}', palette = 'dawn' }"
done
swatch of-period "value = 0" "interior = { value = 'period*0.19', palette = 'aurora' }"
swatch of-multiplier "value = 0" "interior = { value = 'arg(multiplier)/(2*pi)', palette = 'aurora' }"
