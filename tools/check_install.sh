#!/usr/bin/env bash
# Install the last commit as a wheel and from a git URL, each plain and then with every extra, and
# once with the lowest versions that it declares. Run a study and the advice in each, elsewhere.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH # or the checkout could stand in for a file that the install lacks
export XDG_CACHE_HOME="$scratch/cache" PIP_DISABLE_PIP_VERSION_CHECK=1
extras=dask,gym,pandas,service,testing

# study_and_advise VENV FOLDER
study_and_advise() {
  local simrm="$1/bin/simrm"
  echo "== $2"
  "$simrm" advise --help | grep -F "simrm advise stays.csv"
  "$simrm" init "$2"
  "$simrm" run two-leg --workers 2 --out "$2/results"
  "$simrm" report "$2/results"
  grep -qF '<svg' "$2/results/report.html"
  "$simrm" advise "$2/stays.csv" --as-of 2025-06-01 --capacity 30 --days 14 --out "$2/advice"
  grep -qF '</html>' "$2"/advice/*.html
  "$1/bin/python" - "$2/results" <<'PYTHON'
import sys, zoneinfo
import simrm
from simrm.tables.values import locales

assert simrm.load_results(sys.argv[1]).to_arrow().to_pylist()
assert locales.calendar_names().months["janvier"] == 1
zoneinfo.reset_tzpath([])  # as on Windows, or in a container with no time zones
zoneinfo.ZoneInfo("Europe/Lisbon")
PYTHON
}

# names_the_missing_extras VENV
names_the_missing_extras() {
  ("$1/bin/simrm" serve 2>&1 || true) | grep -F 'pip install ".[service]"'
  ("$1/bin/simrm" run two-leg --scheduler tcp://127.0.0.1:1 2>&1 || true) | grep -F '".[dask]"'
  ("$1/bin/python" -c 'import simrm.testing' 2>&1 || true) | grep -F 'pip install ".[testing]"'
}

# uses_the_extras VENV
uses_the_extras() {
  "$1/bin/python" -c 'import simrm.testing; print(simrm.compare("two-leg").to_pandas().shape)'
  "$1/bin/python" -c 'import simrm.gym; simrm.gym.make("two-leg").reset(seed=0)'
  "$1/bin/python" -c 'from simrm.service import app; assert (app._PAGE / "index.html").exists()'
  "$1/bin/python" -c 'import distributed'
}

git clone --quiet "$checkout" clone
python3 -m venv wheel
wheel/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./clone
python3 clone/tools/lowest_versions.py clone/pyproject.toml >lowest.txt
mv clone/tests clone/tools clone/docs . # the tests read examples from the docs
rm -rf clone
wheel=$(echo wheels/simrm-*.whl)
url="git+file://localhost$checkout"

wheel/bin/pip install --quiet "$wheel"
# Root can write anywhere, so also check that nothing was written into the install.
chmod -R a-w wheel && touch before
study_and_advise wheel wheel-plain
test -z "$(find wheel -type f -newer before)"
XDG_CACHE_HOME=/dev/null/nowhere wheel/bin/simrm bound two-leg --method dlp
chmod -R u+w wheel
names_the_missing_extras wheel
wheel/bin/pip install --quiet "${wheel}[$extras]"
study_and_advise wheel wheel-extras
uses_the_extras wheel
rm -rf wheel

python3 -m venv git
git/bin/pip install --quiet "simrm @ $url"
study_and_advise git git-plain
names_the_missing_extras git
git/bin/pip install --quiet "simrm[$extras] @ $url"
study_and_advise git git-extras
uses_the_extras git
rm -rf git

python3 -m venv lowest
lowest/bin/pip install --quiet --constraint lowest.txt "${wheel}[$extras]"
(lowest/bin/simrm run 2>&1 || true) | grep -F "Missing argument"
study_and_advise lowest oldest
uses_the_extras lowest
lowest/bin/simrm backtest oldest/bookings.csv --map oldest/mapping.yaml --from 2025-03-22
lowest/bin/pip install --quiet --constraint lowest.txt httpx odfpy playwright pytest xlsxwriter xlwt
lowest/bin/python -m pytest -q --import-mode=importlib tests/service/test_traffic.py \
  tests/campaign/test_block_files.py tests/tables/workbooks tests/policies/test_two_leg.py
echo "All five installs work."
