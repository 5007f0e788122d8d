"""Nested maps, lists and arrays as bytes, with nothing in them that could run."""

import io
import json
from typing import Any

import numpy as np

_TREE = "tree"


def pack(tree: Any) -> bytes:
    """A NumPy archive: the arrays, and the rest as JSON."""
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays[name := f"array{len(arrays)}"] = np.asarray(value)
        return {"array": name}

    text = json.dumps(tree, default=set_aside)
    arrays[_TREE] = np.frombuffer(text.encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack(data: bytes) -> Any:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:

        def restore(entry: dict[str, Any]) -> Any:
            return (
                np.require(archive[entry["array"]], None, ["C", "W"])
                if [*entry] == ["array"]
                else entry
            )

        return json.loads(archive[_TREE].tobytes(), object_hook=restore)
