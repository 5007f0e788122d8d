"""simrm list"""

import inspect
import json
from typing import Any

import simrm
from simrm.cli import options
from simrm.cli.terminal import answer, working
from simrm.errors import printable


def catalog(as_json: options.Json = False) -> None:
    """List the policies with their options, and the bundled scenarios."""
    with working():
        from simrm.engine.registry import installed_policies
        from simrm.scenario.load import bundled_scenarios

        common = _options(simrm.Policy)
        policies = [_policy(name, common) for name in installed_policies()]
        scenarios = [
            {"name": name, "description": simrm.load_scenario(file).description}
            for name, file in bundled_scenarios().items()
        ]
    lines = ["Policies (-p name:option=value,option=value)"]
    for policy in [*policies, {"name": "(all)", "description": "", "options": common}]:
        lines.append(f"  {policy['name']:<17} {policy['description']}".rstrip())
        for name, option in policy["options"].items():
            default = option["default"]
            shown = name if default is None else f"{name}={json.dumps(default).strip(chr(34))}"
            lines.append(f"      {shown:<20} {option['description']}".rstrip())
    lines += ["", "Scenarios", *(f"  {s['name']:<17} {s['description']}" for s in scenarios)]
    document = {"policies": policies, "common_options": common, "scenarios": scenarios}
    answer(printable("\n".join(lines)), document, as_json)


def _policy(name: str, common: dict[str, Any]) -> dict[str, Any]:
    from simrm.engine.registry import policy_class

    try:
        cls = policy_class(name)
    except simrm.InputError as error:  # one broken plug-in should not hide the rest
        return {"name": name, "description": str(error), "options": {}}
    own = {key: option for key, option in _options(cls).items() if key not in common}
    description = inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]
    return {"name": name, "description": description, "options": own}


def _options(cls: "type[simrm.Policy]") -> dict[str, Any]:
    return {
        name: {
            "default": field.default if isinstance(field.default, str | int | float) else None,
            "description": field.description or "",
        }
        for name, field in cls.model_fields.items()
    }
