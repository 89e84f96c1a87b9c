#!/usr/bin/env bash
# The paper's reactor from design to alarms. Usage: demo.sh FOLDER, with plantveil on the PATH.
set -euo pipefail
mkdir -p "$1"
cp "$(dirname "$0")"/../examples/{reactor.json,reactor_input.csv} "$1"
cd "$1"

heading() { printf '\n== %s\n' "$1"; }
show() {
  echo "\$ $*"
  "$@"
}
fault_start=700

heading "Design noise that hides the product's concentration, for 2 more false alarms in 100"
show plantveil design reactor.json --false-alarm 0.01 --epsilon 0.02 -o mechanism.json

heading "Run the reactor on the input 50 cos²(0.5k), with a sensor fault from step $fault_start"
show plantveil simulate reactor.json --inputs reactor_input.csv --seed 1 \
  --fault 20 --fault-start $fault_start -o raw.csv
head -n 4 raw.csv

heading "At the plant, mask what is sent; the private column stays behind"
show plantveil mask mechanism.json raw.csv -o masked.csv
head -n 4 masked.csv

heading "At the station, look for faults in the masked stream"
show plantveil detect mechanism.json masked.csv -o verdicts.csv
awk -F, -v start=$fault_start '
  NR == 1 || $NF == "" { next }
  { faulty = NR - 2 >= start; rows[faulty]++; alarms[faulty] += $NF }
  faulty && $NF && first == "" { first = NR - 2 }
  END {
    line = "%s the fault: %d alarms in %d steps (%.1f%%)\n"
    printf line, "Before", alarms[0], rows[0], 100 * alarms[0] / rows[0]
    printf line, "During", alarms[1], rows[1], 100 * alarms[1] / rows[1]
    if (first != "") printf "The fault began at step %d; the next alarm came at step %d.\n", start, first
  }' verdicts.csv

heading "See what was hidden, and at what price"
show plantveil report mechanism.json -o report.html
printf '\nOpen %s in a browser.\n' "$PWD/report.html"
