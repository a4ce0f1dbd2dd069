"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
# numba compiles a function anew for each literal number that it is given; this hides the literal.
plain_int = cast(type[int], np.int64)
_SETTINGS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk.

    numba notices a change only in the function's own file, not in the files of those it calls,
    so the Makefile drops the whole cache when any compiled file changes.
    """
    return cast(Function, njit(**_SETTINGS, _nrt=True)(function))


def lean(function: Function) -> Function:
    """Compile one that makes no array or list, and so need not count references to them.

    In an inner loop the counting costs more than the work. Most array methods make arrays too.
    """
    return cast(Function, njit(**_SETTINGS, _nrt=False)(function))
