"""Every analysis, by the name of its step in the warehouse. `site_run.py` gives their order."""

import pkgutil
from importlib import import_module
from types import ModuleType

from kentledge.flows import analyses


def _analyses() -> dict[str, ModuleType]:
    """Returns the modules beside this one that have an `analyse` function."""
    names = [module.name for module in pkgutil.iter_modules(analyses.__path__)]
    modules = {name: import_module(f"{analyses.__name__}.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "analyse")}


ANALYSES = _analyses()
