#!/usr/bin/env bash
# Install the last commit as a wheel, from a git URL with every extra, and with the lowest versions
# that it declares; run each elsewhere.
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
python3 clone/tools/lowest_versions.py clone/pyproject.toml >lowest.txt
mv clone/tests .
rm -rf clone
# Root can write anywhere, so also check that nothing was written into the install.
chmod -R a-w plain && touch before
plain/bin/simrm run two-leg --workers 2 --out results
plain/bin/simrm report results
plain/bin/simrm init starter
test -z "$(find plain -type f -newer before)"
XDG_CACHE_HOME=/dev/null/nowhere plain/bin/simrm bound two-leg --method dlp
chmod -R u+w plain
(plain/bin/simrm serve 2>&1 || true) | grep -F 'pip install ".[service]"'
(plain/bin/simrm run two-leg --scheduler tcp://127.0.0.1:1 2>&1 || true) | grep -F '".[dask]"'
(plain/bin/python -c 'import simrm.testing' 2>&1 || true) | grep -F 'pip install ".[testing]"'

python3 -m venv full
full/bin/pip install --quiet "simrm[dask,gym,pandas,service,testing] @ git+file://localhost$checkout"
full/bin/simrm run two-leg
full/bin/python -c 'import simrm.testing; print(simrm.compare("two-leg").to_pandas().shape)'
full/bin/python -c 'import simrm.gym; simrm.gym.make("two-leg").reset(seed=0)'
full/bin/python -c 'from simrm.service import app; assert (app._PAGE / "index.html").exists()'

python3 -m venv lowest
lowest/bin/pip install --quiet --constraint lowest.txt "$(echo wheels/simrm-*.whl)[dask,gym,pandas,service,testing]"
(lowest/bin/simrm run 2>&1 || true) | grep -F "Missing argument"
lowest/bin/simrm run two-leg --workers 2 --out lowest-results
lowest/bin/simrm report lowest-results
lowest/bin/python -c 'import simrm.gym; simrm.gym.make("two-leg").reset(seed=0)'
lowest/bin/simrm backtest starter/bookings.csv --map starter/mapping.yaml --from 2025-03-22
lowest/bin/pip install --quiet --constraint lowest.txt httpx odfpy playwright pytest xlsxwriter xlwt
cp -r "$checkout/tools" .
lowest/bin/python -m pytest -q --import-mode=importlib tests/service/test_traffic.py \
  tests/campaign/test_block_files.py tests/tables/workbooks tests/policies/test_two_leg.py
echo "All three installs work."
