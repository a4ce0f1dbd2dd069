"""`python -m fleetcover.engine`, which is how QGIS starts the engine."""

from .cli import main

main()
