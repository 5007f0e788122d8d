"""simrm list"""

import json
from typing import Any

from simrm.cli import flags
from simrm.cli.terminal import answer, working
from simrm.errors import printable


def catalog(as_json: flags.Json = False) -> None:
    """List the policies with their options, and the bundled scenarios."""
    with working():
        from simrm.policy.catalog import catalog

        found = catalog()
    common = {"name": "(all)", "description": "", "options": found["common_options"]}
    lines = ["Policies (-p name:option=value,option=value)"]
    for policy in [*found["policies"], common]:
        lines.append(_line(policy))
        for name, option in policy["options"].items():
            default = option["default"]
            shown = name if default is None else f"{name}={json.dumps(default).strip(chr(34))}"
            lines.append(f"      {shown:<26}{option['description']}".rstrip())
    lines += ["", "Scenarios", *map(_line, found["scenarios"])]
    answer(printable("\n".join(lines)), found, as_json)


def _line(entry: dict[str, Any]) -> str:
    return f"  {entry['name']:<17} {entry['description']}".rstrip()
