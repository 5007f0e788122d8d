"""Print the lowest version of each dependency that the project declares, as pip's constraints."""

import sys
import tomllib
from pathlib import Path

EXTRAS = ("dask", "pandas", "service", "testing")


def main(pyproject: Path) -> None:
    project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    for requirement in project["dependencies"] + [own for name in EXTRAS for own in extras[name]]:
        name, _, lowest = requirement.partition(">=")
        print(f"{name.partition('[')[0]}=={lowest}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
