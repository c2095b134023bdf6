"""The libraries that have an adapter. Importing this imports none of them."""

from typing import Any

from proxcheck.conformance.libraries import copt, pyproximal, skglm

ADAPTERS = {
    adapter.library: adapter for adapter in (pyproximal.ADAPTER, skglm.ADAPTER, copt.ADAPTER)
}


def glue_for(op: Any) -> str | None:
    """Code that defines `prox` and `value` from `op`, if its class comes from such a library."""
    for cls in type(op).__mro__:
        if adapter := ADAPTERS.get(cls.__module__.partition(".")[0]):
            return adapter.glue(op)
    return None
