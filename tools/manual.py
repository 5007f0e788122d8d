"""Build the manual into site/, from docs/, the docstrings and the changelog: make docs"""

import importlib
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import griffe
import yaml

from simrm.policy.loading import installed_policies
from simrm.policy.registry import policy_class

ROOT = Path(__file__).parents[1]
_MODULES = ["simrm", "simrm.optimize", "simrm.policy", "simrm.gym", "simrm.testing"]
_EXAMPLE = re.compile(r"^>>> .*", re.MULTILINE | re.DOTALL)


class ReadableDocstrings(griffe.Extension):
    """A docstring ends with its example, which Markdown would take for a quotation."""

    def on_instance(self, *, obj: Any, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)


def build(root: Path, generated: dict[str, str]) -> int:
    """Zensical's exit status. It has no hooks, so the pages are first gathered in one folder."""
    settings = yaml.safe_load((root / "mkdocs.yml").read_text("utf-8"))
    folder = root / settings["docs_dir"]
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(root / "docs", folder)
    (folder / "reference").mkdir()
    for path, text in generated.items():
        (folder / path).write_text(text, "utf-8")
    # Zensical checks links, but not the navigation.
    pages = {page.relative_to(folder).as_posix() for page in folder.rglob("*.md")}
    if strays := pages ^ _pages_in(settings["nav"]):
        sys.exit(f"In only one of docs/ and the nav of mkdocs.yml: {', '.join(sorted(strays))}")
    command = [sys.executable, "-m", "zensical", "build", "--clean"]
    return subprocess.run(command, cwd=root).returncode


def _pages_in(navigation: Any) -> set[str]:
    if isinstance(navigation, str):
        return {navigation}
    entries = navigation.values() if isinstance(navigation, dict) else navigation
    return set().union(*map(_pages_in, entries))


def _generated_pages() -> dict[str, str]:
    pages = {f"reference/{name}.md": _module_page(name) for name in _MODULES}
    pages["reference/simrm_policies.md"] = _policies_page()
    pages["changelog.md"] = (ROOT / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "](")
    return pages


def _module_page(name: str) -> str:
    module = importlib.import_module(name)
    public = [getattr(module, own) for own in module.__all__]
    page = [f"# {name}", "[The Python API](../api.md) says what each is for."]
    for heading, is_kind in ("Functions", inspect.isfunction), ("Classes", inspect.isclass):
        paths = dict.fromkeys(
            f"{own.__module__}.{own.__name__}"
            for own in filter(is_kind, public)
            if own.__module__.startswith("simrm")
        )
        entries = [f"::: {path}\n    options: {{heading_level: 3}}" for path in paths]
        page += [f"## {heading}", *entries] if entries else []
    return "\n\n".join(page)


def _policies_page() -> str:
    """The package is read from its folder, which has another name."""
    kinds = {name: policy_class(name) for name in installed_policies()}
    entries = (
        f"::: {kind.__module__.removeprefix('simrm_')}.{kind.__name__}\n"
        f"    options: {{members: false, heading: '{name}: {kind.__module__}.{kind.__name__}', "
        f"toc_label: {name}}}"
        for name, kind in kinds.items()
        if kind.__module__.startswith("simrm_policies")
    )
    return "\n\n".join(["# simrm_policies", *entries])


if __name__ == "__main__":
    sys.exit(build(ROOT, _generated_pages()))
