#!/usr/bin/env bash
# Installs the prebuilt LAMMPS, the libraries and CMake from wheels, in a cache outside the checkout,
# and prints that environment's folder. Needs no root. Set FEGEN_CACHE to move the cache.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${FEGEN_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/fegen}
environment=$cache/prebuilt
python=${PYTHON:-python3}
requirements=$(sed -n '/^requires = \[/,/^]/s/^ *"\(.*\)",$/\1/p' "$root/pyproject.toml" | grep -v scikit-build)
requirements+=$'\ncmake\nninja'

fail() {
  echo "prebuilt-host: $*" >&2
  exit 1
}

check_compilers() {
  local compiler
  for compiler in "${CC:-cc}" "${CXX:-c++}"; do
    command -v "${compiler%% *}" >/dev/null ||
      fail "there is no compiler '$compiler'. Install gcc and g++, load their module, or name yours in CC and CXX."
  done
}

# Debian and Ubuntu leave pip out of a new environment unless python3-venv is installed.
create_environment() {
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 9))' 2>/dev/null ||
    fail "this needs Python 3.9 or later. Install it, load its module, or name it in PYTHON."
  pip=("$environment/bin/python" -m pip)
  "$python" -m venv --clear "$environment" >/dev/null 2>&1 && return
  pip=("$python" -m pip --python "$environment/bin/python")
  if ! "$python" -m venv --clear --without-pip "$environment" || ! "${pip[@]}" --version >/dev/null 2>&1; then
    fail "this Python cannot make an environment with pip. Install python3-venv, or name another in PYTHON."
  fi
}

install() {
  echo "Installing a prebuilt LAMMPS and the libraries in $environment. This happens once."
  create_environment
  echo "$requirements" >"$environment/wanted.txt"
  if ! "${pip[@]}" install --quiet --disable-pip-version-check --no-compile --only-binary :all: \
    --retries 2 --requirement "$environment/wanted.txt" >"$cache/prebuilt.log" 2>&1; then
    tail -n 5 "$cache/prebuilt.log"
    fail "pip could not install the wheels. Check the network and any proxy, and try again. Without a" \
      "network, name a folder of wheels in PIP_FIND_LINKS. For a platform that has none, see docs/install.md."
  fi
  # Last, so that an interrupted installation starts afresh.
  mv "$environment/wanted.txt" "$environment/installed.txt"
}

check_compilers
mkdir -p "$cache" || fail "cannot write to $cache; name another folder in FEGEN_CACHE."
exec 9>"$cache/prebuilt.lock"
if command -v flock >/dev/null; then flock 9; fi
if [ ! -x "$environment/bin/python" ] || [ "$(cat "$environment/installed.txt" 2>/dev/null)" != "$requirements" ]; then
  trap 'fail "interrupted. The same command starts the installation again."' INT TERM HUP
  install >&2
fi
echo "$environment"
