#!/usr/bin/env bash
# Holds the library to the rules of docs/architecture.md.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../lib/fegen"
status=0
complain() { echo "check-layers: $1; see docs/architecture.md" >&2 && status=1; }

layers=(support keywords stats report sampler crystal molecule response prior limit backend sample sparse model train transport estimate surrogate liquid quantum alloy phase diagram binary)
allowed=include
for layer in "${layers[@]}"; do
  allowed+="|$layer"
  if grep -rnE '#include "[a-z]+/' "$layer" | grep -vE "#include \"($allowed)/"; then
    complain "a folder may include only those before it"
  fi
done
for folder in */; do
  [[ ${folder%/} =~ ^($allowed|workflow)$ ]] || complain "$folder has no place among the layers"
done

# The options are checked for every kind of phase, and melt.c, diagram.c and binary_phases.c name
# those that they compare.
workflows=(workflow --exclude=options.c)
if grep -rnE '#include "[a-z]+/' "${workflows[@]}" | grep -vE '#include "(support/|keywords/|stats/|report/|crystal/|molecule/|diagram/|binary/|workflow/|phase/phase\.h)'; then
  complain "a workflow knows a phase only through phase/phase.h"
fi
if grep -rnE 'FEGEN_PHASE_|options(\.|->)phase\b' "${workflows[@]}" --exclude=melt.c --exclude=diagram.c --exclude=binary_phases.c; then
  complain "a workflow does not ask what kind of phase it has"
fi

# Usage: only_in FUNCTION FILE...; no other file may call it.
only_in() {
  if grep -rnE "\b$1\(" --include='*.c' . | grep -vF -f <(printf './%s:\n' "${@:2}"); then
    complain "$1 has one caller, so that there is one such loop or path"
  fi
}
only_in fg_first_batch sampler/stopping.c sampler/sampling.c
only_in fg_cell_learn phase/cell.c
only_in 'fg_print_(yaml|table|page|work)' report/yaml.c report/table.c report/page.c

# Prints "user definer" for each pair of files of which one names a function or table of the other.
uses() {
  # shellcheck disable=SC2016  # for awk
  find . -name '*.c' -not -path './backend/cpu/*' -print0 | xargs -0 awk '
    { sub(/\/\*.*/, "") }
    /^ \*/ { next }
    /^[a-z]/ && !/^(static|typedef|extern|enum)/ && match($0, /(fg|fegen)_[a-z0-9_]+(\(|(\[.*\])? =)/) {
      name = substr($0, RSTART, RLENGTH); sub(/[^a-z0-9_].*/, "", name); definer[name] = FILENAME
    }
    { for (n = split($0, words, /[^a-z0-9_]+/); n > 0; n--) used[FILENAME " " words[n]] = 1 }
    END { for (use in used) { split(use, part, " "); if (part[2] in definer) print part[1], definer[part[2]] } }'
}
uses | tsort >/dev/null || complain "no two files may call each other, even by way of others"
exit $status
