"""The method `mesh`: constrained Delaunay triangles, shared by capability and flown in spirals."""
