"""Packing nested maps, lists and arrays as bytes. Unlike a pickle, they hold no code."""

import io
import json
from typing import Any

import numpy as np

_TREE = "tree"


def pack(tree: Any) -> bytes:
    """`tree` as a NumPy archive that holds its arrays, and the rest of it as JSON."""
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"array{len(arrays)}"
        arrays[name] = np.asarray(value)
        return {"array": name}

    text = json.dumps(tree, default=set_aside)
    arrays[_TREE] = np.frombuffer(text.encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack(data: bytes) -> Any:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:

        def restore(entry: dict[str, Any]) -> Any:
            if list(entry) != ["array"]:
                return entry
            return np.require(archive[entry["array"]], requirements=["C", "W"])

        return json.loads(archive[_TREE].tobytes(), object_hook=restore)
