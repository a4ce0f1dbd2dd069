"""Toolbox algorithms, and the engine's process. Only QGIS and the standard library are used."""
