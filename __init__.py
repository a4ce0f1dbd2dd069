"""Area coverage for fleets of drones and boats: a Python package and a QGIS plugin in one tree.

QGIS imports this file too, so the engine's libraries load only when a public name is used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .algorithms.errors import InputError, PlanningError
    from .engine.api import Plan, load, plan

__all__ = ["InputError", "Plan", "PlanningError", "load", "plan"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = ".algorithms.errors" if name.endswith("Error") else ".engine.api"
    return getattr(import_module(home, __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls to load the plugin."""
    return import_module(".coverage_plugin.plugin", __name__).FleetcoverPlugin(iface)
