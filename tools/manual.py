"""What MkDocs adds to the pages in docs/: the API reference from docstrings, and the changelog."""

import importlib
import inspect
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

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


def on_files(files: Files, config: Any) -> Files:
    pages = {f"reference/{name}.md": _module_page(name) for name in _MODULES}
    pages["reference/simrm_policies.md"] = _policies_page()
    pages["changelog.md"] = (ROOT / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "](")
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files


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
