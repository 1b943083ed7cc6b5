"""A study may type a variable's name in any letter case. From here on it has one spelling."""

from collections.abc import Sequence
from typing import Any

from suffstat.core.names import find

_NAMING = {"annual_change", "cumulative", "expected_path", "instrument", "recessions", "series", "state"}
_NAMING |= {"variable", "variables", "vary_weight"}
_BY_NAME = {"annual", "changes", "conditions", "derive", "expect", "long_run", "one_sided", "signs"}
_BY_NAME |= {"targets", "units", "weights"}


def respelled(tables: dict[str, Any]) -> dict[str, Any]:
    """A study's tables with each name as ``[series]`` spells it, or else as the loss's weights do."""
    series, loss = tables.get("series"), tables.get("loss")
    known = list(series) if isinstance(series, dict) else []
    if isinstance(loss, dict) and isinstance(loss.get("weights"), dict):
        known += [name for name in loss["weights"] if find(name, known) is None]

    def walk(node: Any, key: str | None) -> Any:
        if isinstance(node, list):
            return [walk(item, key) for item in node]
        if isinstance(node, dict) and key in _BY_NAME:
            names = [spelled(name, known) for name in node]
            kept = names if len(set(names)) == len(names) else node  # so that no entry is lost
            return {name: walk(item, None) for name, item in zip(kept, node.values(), strict=True)}
        if isinstance(node, dict):
            return {name: walk(item, name) for name, item in node.items()}
        return spelled(node, known) if isinstance(node, str) and key in _NAMING else node

    return {key: value if key == "grid" else walk(value, key) for key, value in tables.items()}


def spelled(name: str, known: Sequence[str]) -> str:
    """The known name that this one stands for, or else itself."""
    position = find(name, known)
    return name if position is None else known[position]
