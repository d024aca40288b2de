# Runs steps side by side, in BFTDC_LANES lanes. Source it in the project's root.
logs=$PWD/target/ci
titles=()
commands=()
first=0

# step TITLE COMMANDS: adds a step to the list.
step() {
  titles+=("$1")
  commands+=("$2")
}

# Runs a step unless another lane has taken it, and then prints its output in one piece.
take() {
  local folder=$logs/$1 title=${titles[$1]} start=$SECONDS result=ok TIMEFORMAT='%0R %0U %0S' wall user system
  mkdir "$folder" 2> /dev/null || return 0
  flock "$logs" echo "== Started at $start s: $title (${folder}/log)"
  { time bash -euo pipefail -c "${commands[$1]}" > "$folder/log" 2>&1 || result=FAILED; } 2> "$folder/time"
  read -r wall user system < <(tail -n 1 "$folder/time")
  printf '%-6s at %4d s, took %4d s, CPU %4d s  %s\n' $result "$start" "$wall" $((user + system)) "$title" > "$folder/result"
  {
    flock 9
    printf '\n== Output of: %s\n' "$title"
    cat "$folder/log"
    printf '\n== %s\n' "$(< "$folder/result")"
  } 9< "$logs"
}

# Odd lanes take steps from the top of the list and even ones from the bottom, until they meet.
lane() {
  local index
  for index in $(seq $first $((${#titles[@]} - 1)) | if (($1 % 2)); then cat; else tac; fi); do
    take "$index"
  done
}

summary() {
  local index
  printf '\n== Steps\n'
  for index in "${!titles[@]}"; do
    cat "$logs/$index/result" 2> /dev/null || echo "FAILED to finish: ${titles[index]}"
  done
}

# Runs all the steps that were added since the last call, and exits if one has not passed.
run_steps() {
  local number lanes=()
  mkdir -p "$logs"
  # A process group for each lane, so that a signal to this script can be passed to all that it started.
  set -m
  for ((number = 1; number <= ${BFTDC_LANES:-2}; number++)); do
    lane $number < /dev/null &
    lanes+=("-$!")
  done
  set +m
  trap 'kill -- "${lanes[@]}" 2> /dev/null || true; summary; exit 1' INT TERM HUP
  wait
  trap - INT TERM HUP
  first=${#titles[@]}
  if (($(summary | grep -c '^ok ') != first)); then
    summary
    echo "Failed after $SECONDS s" >&2
    exit 1
  fi
}
