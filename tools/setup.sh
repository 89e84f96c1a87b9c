# Sourced by ./dev: installs what a command needs, and only what is missing.

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

debian_packages() {
  case $1 in
    build)
      echo g++ cmake ninja-build ccache
      sed -n 's/^plantveil_needs(\([^ ]*\).*/\1/p' cmake/Dependencies.cmake
      ;;
    python) echo python3-venv python3-dev ;;
    broker) echo mosquitto mosquitto-clients iproute2 ;;
    unit) echo libgtest-dev libgmock-dev ;;
    test) echo chromium chromium-driver openssl git ;;
    bench) echo libbenchmark-dev hyperfine ;;
    clang) echo clang-16 libclang-rt-16-dev ;;
    format) echo clang-format-16 git ;;
    lint) echo clang-tidy-16 libclang-16-dev llvm-16-dev ;;
    package) echo dpkg-dev file git man-db tzdata ;;
    sandbox) echo bubblewrap ;;
    *) return 1 ;;
  esac
}

# need_debian GROUP...
need_debian() {
  if ! command -v apt-get >/dev/null; then
    echo "note: without apt, install the packages of docs/install.md yourself" >&2
    return
  fi
  local group package packages missing=()
  for group; do
    packages=$(debian_packages "$group")
    for package in $packages; do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
    done
  done
  ((${#missing[@]})) || return 0

  echo "Installing ${missing[*]}" >&2
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    echo "error: no sudo here. As root, run: apt install ${missing[*]}" >&2
    return 1
  fi
  # One unreachable third-party source must not stop the installation.
  as_root apt-get update -qq || true
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# need_python GROUP...: installs tools/requirements/GROUP.txt into .venv, and puts that on the PATH.
need_python() {
  local group wanted python=/usr/bin/python3
  [[ -x $python ]] || python=python3
  [[ -x .venv/bin/pip ]] || $python -m venv .venv
  for group; do
    wanted=tools/requirements/$group.txt
    cmp -s "$wanted" ".venv/$group.installed" && continue
    echo "Installing $wanted into .venv" >&2
    .venv/bin/pip install --quiet --no-compile --requirement "$wanted"
    if [[ -f ${wanted%.txt}-alone.txt ]]; then
      .venv/bin/pip install --quiet --no-compile --no-deps --requirement "${wanted%.txt}-alone.txt"
    fi
    cp "$wanted" ".venv/$group.installed"
  done
  PATH=$PWD/.venv/bin:$PATH
}
