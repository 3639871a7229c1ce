"""Make pickles name a public module, so that a definition can move without breaking them."""

import inspect
from collections.abc import Mapping
from typing import Any, ForwardRef


def publish(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """Label the classes and functions of a module's ``__all__`` as its own, and return them."""
    public = {name: namespace[name] for name in namespace["__all__"] if callable(namespace[name])}
    for value in public.values():
        if inspect.isclass(value):
            _bind_annotations(value)
        # doctest skips a method whose module is not that of its class.
        members = vars(value).values() if inspect.isclass(value) else []
        for each in [*(getattr(member, "__func__", member) for member in members), value]:
            if getattr(each, "__module__", None) == value.__module__:
                each.__module__ = namespace["__name__"]
    return public


def _bind_annotations(kind: type) -> None:
    """`typing` would look up the names in a postponed annotation in the class's new module."""
    for name, hint in inspect.get_annotations(kind).items():
        if isinstance(hint, str):
            kind.__annotations__[name] = ForwardRef(hint, module=kind.__module__, is_class=True)
