"""Print the tables of docs/benchmarks.md. Usage: run.py [NAME...]; all of them if none is named."""

import sys
from importlib import import_module

NAMES = ("coasts", "peers", "speed", "grids", "meshes", "passes")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - {*NAMES, "pictures"}:
        raise SystemExit(
            f"There is no benchmark {unknown.pop()}. Use: {', '.join(NAMES)}, pictures."
        )
    for name in sys.argv[1:] or NAMES:
        import_module(name).run()
