#!/usr/bin/env bash
# The reactor, live: sensors -> broker -> mask -> broker -> detect -> broker -> this terminal.
# Part-way, mask is killed and started again, and then a fault begins. It needs plantveil on the
# PATH, and Debian's mosquitto and mosquitto-clients.
set -euo pipefail
PATH=$PATH:/usr/sbin
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$work"' EXIT
cd "$work"

# await FILE WORDS: waits until the words are in the file.
await() {
  for _ in {1..300}; do
    if grep -qs "$2" "$1"; then return; fi
    sleep 0.1
  done
  cat "$1" >&2
  return 1
}

port=$((20000 + RANDOM % 10000))
while ss -ltnH "sport = :$port" 2>/dev/null | grep -q .; do port=$((port + 1)); done
printf '%s\n' "listener $port 127.0.0.1" "allow_anonymous true" "user $(id -un)" \
  "log_type all" | cat - "$here/mosquitto/durable.conf" >broker.conf
mosquitto -c broker.conf 2>broker.log &
await broker.log running
topics=mqtt://127.0.0.1:$port/plants/reactor

steps=80
plantveil design "$here/../examples/reactor.json" -o mechanism.json
plantveil simulate mechanism.json --steps $steps --seed 1 --fault 30 --fault-start 60 -o raw.csv

start_mask() {
  plantveil mask mechanism.json "$topics/raw" -o "$topics/masked" --state plant 2>>mask.log &
  mask=$!
}
start_mask
plantveil detect mechanism.json "$topics/masked" -o "$topics/verdict" --state station 2>detect.log &
echo
echo "Verdicts from $topics/verdict. A fault starts at time 60."
mosquitto_sub -h 127.0.0.1 -p $port -i screen -q 1 -t plants/reactor/verdict -C $steps -W 60 &
screen=$!
await mask.log subscribed
await detect.log subscribed
await broker.log "SUBACK to screen"

# send FIRST END: the sensors publish those rows as JSON, ten a second.
send() {
  awk -F, -v first="$1" -v end="$2" 'NR == 1 { split($0, name) }
    NR - 2 >= first && NR - 2 < end {
      for (i = 1; i <= NF; i++) printf "%s\"%s\": %s", (i == 1 ? "{" : ", "), name[i], $i
      print "}"; fflush(); system("sleep 0.1")
    }' raw.csv | mosquitto_pub -h 127.0.0.1 -p $port -q 1 -t plants/reactor/raw -l
}
send 0 30
{ kill -KILL $mask && wait $mask; } 2>/dev/null || true
echo "-- mask has been killed with SIGKILL; the sensors go on"
send 30 40
echo "-- mask starts again from its state folder"
start_mask
send 40 $steps
wait $screen
echo "All $steps samples got a verdict. The station's log:"
cat detect.log
