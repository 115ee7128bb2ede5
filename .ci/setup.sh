# Sourced by .ci/run: installs what is missing, and keeps other people's code built between runs.

cache="${CARDIOFIELD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cardiofield-ci}"
mkdir -p "$cache"
exec 9>"$cache/lock"
flock --nonblock 9 || { echo "Waiting for another run that uses $cache"; flock 9; }
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

step() { echo "== $1 (at $SECONDS s)"; }
in_empty_folder() { (cd "$(mktemp -d -p "$scratch")" && "$@"); }

step "Tools"
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
if ! command -v chromium >/dev/null || ! command -v npm >/dev/null || ! command -v h5repack >/dev/null; then
    root=$([ "$(id -u)" = 0 ] || echo sudo)
    $root apt-get update --quiet
    $root apt-get install --yes --quiet chromium hdf5-tools $(command -v npm >/dev/null || echo npm)
fi
npm ci --prefix viewer --silent

# The stamp is written last, so an environment that is half made or out of date is made anew.
stamp="$(python3 -VV && cat validation/requirements.txt .ci/pins.txt | cksum)"
if [ "$(cat "$cache/python/stamp" 2>/dev/null)" != "$stamp" ]; then
    python3 -m venv --clear "$cache/python"
    "$cache/python/bin/pip" install --quiet --requirement validation/requirements.txt --constraint .ci/pins.txt
    echo "$stamp" >"$cache/python/stamp"
fi
PATH="$cache/python/bin:$PATH"
export MYPY_CACHE_DIR="$cache/mypy"

# Cargo goes by file times, which say nothing across checkouts. So our own crates are always rebuilt.
export CARGO_TARGET_DIR="$cache/target" CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_CODEGEN_UNITS=1
for profile in dev unoptimised; do
    cargo clean --quiet --locked --workspace --profile "$profile"
done
