#!/usr/bin/env bash
# Install the last commit as a wheel, and from a git URL with every extra; run each elsewhere.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export XDG_CACHE_HOME="$scratch/cache" PIP_DISABLE_PIP_VERSION_CHECK=1

git clone --quiet "$checkout" clone
python3 -m venv plain
plain/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./clone
plain/bin/pip install --quiet wheels/simrm-*.whl
rm -rf clone
plain/bin/simrm run two-leg --workers 2
(plain/bin/python -c 'import simrm.testing' 2>&1 || true) | grep -F 'pip install ".[testing]"'

python3 -m venv full
full/bin/pip install --quiet "simrm[pandas,testing] @ git+file://localhost$checkout"
full/bin/simrm run two-leg
full/bin/python -c 'import simrm.testing; print(simrm.compare("two-leg").to_pandas().shape)'
echo "Both installs work."
