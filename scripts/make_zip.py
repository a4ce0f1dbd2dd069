"""Pack the QGIS plugin into a folder. The zip also installs with pip, as the engine."""

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "metadata.txt", "pyproject.toml", "LICENSE", "README.md")
FOLDERS = (
    "algorithms", "coverage_plugin", "docs", "engine", "formats", "processing", "resources",
    "vehicle_link",
)  # fmt: skip


def make_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    target = folder / f"fleetcover-{metadata['general']['version']}.zip"
    paths = [ROOT / name for name in FILES]
    paths += sorted(path for name in FOLDERS for path in (ROOT / name).rglob("*"))
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            inside = path.relative_to(ROOT)
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in inside.parts):
                archive.write(path, "fleetcover" / inside)
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1])))
