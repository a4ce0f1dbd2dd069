"""Start or update a Qt Linguist file with the plugin's texts, and compile it with lrelease.

pylupdate would miss the texts in resources/, and file those of the plain function tr wrongly.
"""

import ast
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
SHOWN_KEYS = ("label", "help", "layer_help", "group")


def texts_in_code() -> Iterator[str]:
    for folder in ("coverage_plugin", "processing"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                match node:
                    case ast.Call(func=ast.Name(id="tr"), args=[ast.Constant(value=str(text))]):
                        yield text


def texts_in_resources() -> list[str]:
    rows: list[dict[str, object]] = []
    for path in sorted((ROOT / "resources").glob("*.json")):
        json.loads(path.read_text(encoding="utf-8"), object_hook=rows.append)
    return [text for row in rows for key in SHOWN_KEYS if isinstance(text := row.get(key), str)]


def update(path: Path) -> None:
    """Translations of texts that are still in use are kept."""
    earlier = ElementTree.parse(path).iter("message") if path.exists() else ()
    known = {message.findtext("source"): message for message in earlier}
    document = ElementTree.Element("TS", version="2.1", language=path.stem.partition("_")[2])
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = "fleetcover"
    for text in dict.fromkeys([*texts_in_code(), *texts_in_resources()]):
        if text in known:
            context.append(known[text])
            continue
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.indent(document)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(document).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    update(Path(sys.argv[1]))
    try:
        sys.exit(subprocess.run(["lrelease", sys.argv[1]]).returncode)
    except FileNotFoundError:
        sys.exit("Compiling it needs Qt's lrelease. On Debian, install qttools5-dev-tools.")
