"""SciPy's LAPACK wrappers, for the QZ decomposition that NumPy lacks."""

import contextlib
import functools
import importlib
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from types import ModuleType


@functools.cache
def routines() -> ModuleType:
    """What `scipy.linalg.lapack` offers.

    Importing all of `scipy.linalg` takes longer than reading and solving a large model, so the compiled
    module is loaded alone where it can be found. Otherwise the public name is used.
    """
    import scipy

    if "scipy.linalg" not in sys.modules:
        folder = str(Path(scipy.__file__).with_name("linalg"))
        spec = importlib.machinery.PathFinder.find_spec("_flapack", [folder])
        with contextlib.suppress(ImportError):
            if spec and spec.loader:
                module = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(module)
                if hasattr(module, "dgges"):
                    return module
    return importlib.import_module("scipy.linalg.lapack")
