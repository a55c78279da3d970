#!/bin/sh
# Solvers that misbehave. Usage: stand-in.sh FAULT [FILE]
#
# `plain-FAULT` knows nothing of `echo` or `get-info`. Those that start processes add their ids to FILE.
fault=${1#plain-}

# What z3 would answer, with the fault applied to each answer.
distort() {
  count=0
  while IFS= read -r line; do
    case $line in
      sat) opposite=unsat ;;
      unsat) opposite=sat ;;
      *) printf '%s\n' "$line"; continue ;;
    esac
    count=$((count + 1))
    case $fault:$count in
      lie-once:*00) echo "$opposite" ;;
      die:7) kill -s SEGV "$(cat "$state")"; exit ;;
      error:3) printf '(error "caf\303\251")\n%s\n' "$line" ;;
      half-line:3) printf 'uns' ;;
      not-utf8:3) printf '\377\376%s\n' "$line" ;;
      twice:3) printf '%s\n%s\n' "$line" "$line" ;;
      skip:3) ;;
      flood:*) head -c 300000 /dev/zero >&2; echo "$line" ;;
      *) echo "$line" ;;
    esac
  done
}

# Says $1 to each check.
answer() {
  while IFS= read -r line; do
    case $line in *'(check-sat'*) echo "$1" ;; esac
  done
}

# z3, but for turning `unsat` into `sat` once it has read `mod`.
wrong_on_mod() {
  while IFS= read -r line; do
    case $line in *'(mod '*) echo yes >"$state" ;; esac
    printf '%s\n' "$line"
  done | z3 -in | while IFS= read -r line; do
    if [ "$line" = unsat ] && [ -s "$state" ]; then echo sat; else printf '%s\n' "$line"; fi
  done
}

# z3, but for what yices refuses: quantifiers with --incremental, and without it `push` or a second check.
as_yices() {
  checks=0
  while IFS= read -r line; do
    case $line in *'(check-sat'*) checks=$((checks + 1)) ;; esac
    case $1:$checks:$line in
      --incremental:*'(set-logic LIA)'*) why='the exists/forall solver does not work in incremental mode' ;;
      :*'(push'* | :[2-9]:*) why='this is not allowed in non-incremental mode' ;;
      *) printf '%s\n' "$line"; continue ;;
    esac
    printf '(echo "(error ""%s"")")\n' "$why"
  done | z3 -in
}

case $1 in
  yices) as_yices "$2"; exit ;;
  sat | unsat | unknown) answer "$1"; exit ;;
  hang)
    sleep 600 &
    echo $! >>"$2"
    # timeout(1) moves to a process group of its own.
    timeout 600 sleep 600 &
    printf '%s\n%s\n' $! $$ >>"$2"
    wait
    exit
    ;;
  crash) echo 'assertion violated' >&2; kill -s ABRT $$ ;;
esac

state=$(mktemp)
exec 3<>"$state"
rm "$state"
state=/dev/fd/3
echo $$ >"$state"
case $1 in
  mod) : >"$state"; wrong_on_mod ;;
  plain-*) grep --line-buffered -v -e '^(echo ' -e '^(get-info ' | z3 -in | distort ;;
  *) z3 -in | distort ;;
esac
