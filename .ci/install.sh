# Sourced by .ci/run: installs the project in each way that users do, and runs its main job.
# The wheel stays installed for the Python tests, so it alone is optimised.

main_job() {
    "$1" bank
    "$1" info bank/published.h5 --json >/dev/null
}

readme_example() {
    sed -n '/^```python/,/^```/{/^```/!p}' README.md | in_empty_folder "$1" - | grep heart_radius_mm >/dev/null
}

step "Installing from the packaged crates"
rm -f "$CARGO_TARGET_DIR"/package/*.crate
cargo package --quiet --locked --no-verify --allow-dirty --workspace --exclude cardiofield-python
mkdir -p "$scratch/crates/.cargo"
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
    tar --extract --file "$crate" --directory "$scratch/crates"
done
# No registry has this version of the internal crates, so their unpacked packages stand in for it.
for folder in "$scratch"/crates/cardiofield-[a-z]*; do
    name="$(basename "$folder" | cut -d- -f1,2)"
    echo "patch.crates-io.$name.path = '$folder'"
done >"$scratch/crates/.cargo/config.toml"
(
    cd "$scratch"/crates/cardiofield-[0-9]*
    cargo update --quiet --workspace
    cargo install --quiet --locked --profile unoptimised --path . --root "$scratch/from-crates"
)
in_empty_folder main_job "$scratch/from-crates/bin/cardiofield"

step "Installing from a git URL"
cargo install --quiet --locked --profile unoptimised --git "file://$PWD" cardiofield --root "$scratch/from-git"
in_empty_folder main_job "$scratch/from-git/bin/cardiofield"

step "Installing the Python package from a git URL"
MATURIN_PEP517_ARGS="--profile unoptimised" \
    pip install --quiet --no-build-isolation --no-deps --force-reinstall "git+file://$PWD"
readme_example python

step "Installing the wheel"
MATURIN_PEP517_ARGS="--profile dev" \
    pip wheel --quiet --no-build-isolation --no-deps --wheel-dir "$scratch/wheel" .
python3 -m venv --without-pip "$scratch/from-wheel"
pip --python "$scratch/from-wheel/bin/python" install --quiet --constraint .ci/pins.txt "$scratch"/wheel/*.whl
in_empty_folder main_job "$scratch/from-wheel/bin/cardiofield"
readme_example "$scratch/from-wheel/bin/python"
pip install --quiet --no-deps --force-reinstall "$scratch"/wheel/*.whl
