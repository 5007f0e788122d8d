"""The revenue management systems of PODS, by their letters: each a policy with its forecast."""

from typing import Any

_STANDARD = {"unconstrain": "normal-em", "forecast": "pickup"}
_SELLING_UP = {"unconstrain": "normal-em", "adjust": "mr", "adjust_scale": 0.5}
_LEG = {"name": "emsr-b", "by": "leg"}
_PROBP = {"name": "probp", "by": "path", "rounds": 10, "vector": True, "daily": True}
_UDP = {"name": "udp", "by": "path"}

SYSTEMS: dict[str, dict[str, Any]] = {
    "E": _LEG | _STANDARD,
    "E_NoDetruncation": _LEG | _STANDARD | {"unconstrain": "none"},
    "P": _PROBP | _STANDARD,
    "U": _UDP | _STANDARD,
    "L": _LEG | _SELLING_UP | {"forecast": "hybrid"},
    "M": _PROBP | _SELLING_UP | {"forecast": "hybrid"},
    "V": _UDP | _SELLING_UP | {"forecast": "hybrid"},
    "Q": _PROBP | _SELLING_UP | {"forecast": "hybrid-q"},
    "Qu": _UDP | _SELLING_UP | {"forecast": "hybrid-q"},
}
