#!/bin/sh
# Stops the nodes that were started in the folders given. A pid that has since
# gone to another program is left alone.
for cell in "$@"; do
  [ -f "$cell/pid" ] || continue
  pid=$(cat "$cell/pid")
  mark=$(cd "$cell" && pwd)
  ours() { grep -qsF -- "$mark" "/proc/$pid/cmdline"; }
  ours && kill "$pid"
  tries=0
  while ours && [ $tries -lt 100 ]; do
    sleep 0.2
    tries=$((tries + 1))
  done
  ours && kill -9 "$pid"
  rm "$cell/pid"
done
exit 0
