# What the stages share. Sourcing it moves to the checkout, and sets SCRATCH to a folder outside
# it, which the outermost script removes.
set -euo pipefail
shopt -s inherit_errexit globstar

CHECKOUT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$CHECKOUT"

if [[ -z ${RATEMIX_SCRATCH:-} ]]; then
    RATEMIX_SCRATCH=$(mktemp -d)
    export RATEMIX_SCRATCH
    trap 'rm -rf "$RATEMIX_SCRATCH"' EXIT
fi
SCRATCH=$RATEMIX_SCRATCH

# The tests on real data skip without this, above all where a stage runs a copy of them.
if [[ -z ${RATEMIX_DATA:-} && -d $CHECKOUT/../shared/data ]]; then
    RATEMIX_DATA=$(cd "$CHECKOUT/../shared/data" && pwd)
    export RATEMIX_DATA
fi

announce() { printf '\n=== %s\n' "$*"; }

fail() {
    echo "error: $*" >&2
    exit 1
}

apt_install() {
    local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# enter_environment NAME [PYTHON]: activates a virtual environment, and makes it if it is new.
enter_environment() {
    [[ -d $SCRATCH/$1 ]] || "${2:-python3}" -m venv "$SCRATCH/$1"
    # shellcheck source=/dev/null
    source "$SCRATCH/$1/bin/activate"
}

# Little of what is installed is ever imported, so bytecode is written on first use.
unset PYTHONDONTWRITEBYTECODE
pip_install() { python -m pip install --quiet --no-compile "$@"; }

# What pyproject.toml lists for an extra, or else for the package itself, one to a line.
requirements() {
    python - "$CHECKOUT/pyproject.toml" "$@" <<'PYTHON'
import sys, tomllib

with open(sys.argv[1], "rb") as file:
    project = tomllib.load(file)["project"]
listed = project["optional-dependencies"][sys.argv[2]] if sys.argv[2:] else project["dependencies"]
print(*(line for line in listed if not line.startswith("ratemix[")), sep="\n")
PYTHON
}

# Enters the environment of the tests and adds an extra, without compiling the package again.
enter_package_environment() {
    enter_environment package
    python -m pip show --quiet ratemix 2>/dev/null || pip_install "${CHECKOUT}[all]"
    requirements "$1" >"$SCRATCH/$1.txt"
    pip_install --requirement "$SCRATCH/$1.txt"
}

# Copies the working tree without what git ignores, so that no earlier build can leak in.
copy_sources() {
    mkdir -p "$1"
    git -C "$CHECKOUT" ls-files -z --cached --others --exclude-standard |
        tar --create --directory "$CHECKOUT" --null --ignore-failed-read --files-from - |
        tar --extract --directory "$1"
}
