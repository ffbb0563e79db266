#!/usr/bin/env bash
# Includes within the library point one way: a folder may use only those before it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../lib/fegen"

layers=(support stats crystal prior limit backend sample model train transport estimate surrogate liquid sampler report job)
allowed=include
status=0
for layer in "${layers[@]}"; do
  allowed+="|$layer"
  if grep -rnE '#include "[a-z]+/' "$layer" | grep -vE "#include \"($allowed)/"; then status=1; fi
done
for folder in */; do
  [[ ${folder%/} =~ ^($allowed)$ ]] || { echo "lib/fegen/$folder has no place among the layers" && status=1; }
done
[ $status -eq 0 ] || echo "check-layers: see the order in docs/architecture.md" >&2
exit $status
