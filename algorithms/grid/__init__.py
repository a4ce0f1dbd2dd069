"""Square grids. These four functions are public; docs/python.md describes them."""

from ..smoothing import smooth
from .cycle_growing import cycle_growing_path
from .growth import partition
from .spanning_tree import spanning_tree_path

__all__ = ["cycle_growing_path", "partition", "smooth", "spanning_tree_path"]
