"""The command line of a tool made of parts, each of which can update its place in a docs page."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"

Part = Callable[[Path], Iterable[str]]


def run_parts(description: str, parts: Mapping[str, Part], page: str) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder that holds hub-benchmark/")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    parser.add_argument("--write", action="store_true", help=f"put the output in docs/{page}")
    arguments = parser.parse_args()
    if strays := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(strays)}")
    for name in arguments.parts or parts:
        try:
            text = "\n\n".join(parts[name](arguments.data))
        except FileNotFoundError as error:
            print(f"## {name}\n\nSkipped: {error.filename} is missing.\n", flush=True)
            continue
        print(f"## {name}\n\n{text}\n", flush=True)
        if arguments.write:
            _fill(DOCS / page, name, text)


def public_file(data: Path, name: str) -> Path:
    (data / name).stat()
    return data / name


def _fill(page: Path, name: str, text: str) -> None:
    before, opening, rest = page.read_text().partition(f"<!-- {name} -->")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise SystemExit(f"{page.name} has no place marked {name}")
    page.write_text(f"{before}{opening}\n{text}\n{closing}{after}")
