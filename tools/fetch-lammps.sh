#!/usr/bin/env bash
# Unpacks the pinned LAMMPS source into the given folder, after checking its SHA-256.
# Usage: tools/fetch-lammps.sh FOLDER
set -euo pipefail

readonly debian_suite=trixie
readonly debian_version=20250204+dfsg.1-2
readonly debian_sha256=3671165bd52fad36734e0a9136c5bc5ecb225e03988f8c89aa13366a8b53b1c7
readonly keyring=/usr/share/keyrings/debian-archive-keyring.gpg

destination=${1:?usage: tools/fetch-lammps.sh FOLDER}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
  echo "fetch-lammps: $1" >&2
  echo "With a LAMMPS of your own, use CMake and LAMMPS_SOURCE_DIR: see docs/install.md." >&2
  exit 1
}

# A private apt configuration, so that the system's stays untouched.
download_from_debian() {
  command -v apt-get >/dev/null || fail "the pinned archive comes from Debian, and this system has no apt."
  local mirror
  # shellcheck disable=SC2016  # apt expands this field name itself
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Component: main' |
    grep -m 1 -E '/debian/?$|debian\.list/?$') || fail "apt lists no Debian mirror."
  mkdir -p "$scratch"/{lists/partial,cache/archives/partial,empty}
  echo "deb-src [signed-by=$keyring] $mirror $debian_suite main" >"$scratch/sources.list"
  local options=(-qq -o "Dir::Etc::SourceList=$scratch/sources.list"
    -o "Dir::Etc::SourceParts=$scratch/empty" -o "Dir::State::Lists=$scratch/lists"
    -o "Dir::Cache=$scratch/cache" -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3)
  apt-get "${options[@]}" update || fail "cannot read the package list of Debian $debian_suite."
  (cd "$scratch" && apt-get "${options[@]}" source --download-only --tar-only "lammps=$debian_version") ||
    fail "cannot download lammps $debian_version."
}

archive=${FEGEN_LAMMPS_ARCHIVE:-}
if [ -z "$archive" ]; then
  echo "Downloading the source of LAMMPS $debian_version"
  download_from_debian
  archive=$(find "$scratch" -maxdepth 1 -name 'lammps_*.orig.tar.*' | head -n 1)
fi
echo "$debian_sha256  $archive" | sha256sum --check --quiet || fail "$archive has the wrong checksum."

rm -rf "$destination.partial"
mkdir -p "$destination.partial"
tar -xf "$archive" -C "$destination.partial" --strip-components=1 --exclude='*/doc' --exclude='*/examples'
mv "$destination.partial" "$destination"
