"""A package's public names, each imported when it is first used."""

import ast
import importlib
from pathlib import Path
from typing import Any


class LazyNames:
    """The names that a package's `__init__.pyi` imports, so that type checkers see the same."""

    def __init__(self, package: str, file: str) -> None:
        self._package = package
        stub = ast.parse(Path(file).with_suffix(".pyi").read_bytes())
        self._homes = {
            alias.name: statement.module
            for statement in stub.body
            if isinstance(statement, ast.ImportFrom)
            for alias in statement.names
        }

    def names(self) -> list[str]:
        return sorted(self._homes)

    def load(self, name: str) -> Any:
        if name not in self._homes:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        home = self._homes[name]
        module = importlib.import_module(f"{self._package}.{home or name}")
        found = getattr(module, name) if home else module
        setattr(importlib.import_module(self._package), name, found)  # the next use is direct
        return found
