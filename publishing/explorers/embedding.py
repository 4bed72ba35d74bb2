"""Put an explorer into each box of the classes `explorer scene-NAME`.

The box's last paragraph is for readers of the raw notebook. The still takes its place, and on the
site `explorers.js` then swaps the still for the live picture.
"""

import hashlib
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from notebooks import fingerprint
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from . import application, simulated
from .picture import as_json, save_still

SCENES = {
    "threshold": simulated.threshold,
    "averages": simulated.averages,
    "walk": simulated.walk,
    "set": simulated.confidence_set,
    "pooling": simulated.pooling,
    "bootstraps": application.bootstraps,
    "country": application.country,
}
SOURCES = sorted(Path(__file__).parent.glob("*.py"))


def computed(name: str, root: Path) -> Path:
    """The stem of a scene's three files, which are kept beside the chapters' cached outputs."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in SOURCES)).hexdigest()[:16]
    stem = root / "_build" / ".jupyter_cache" / fingerprint(root) / digest / f"explorer-{name}"
    if not stem.with_suffix(".json").exists():
        stem.parent.mkdir(parents=True, exist_ok=True)
        explorer = SCENES[name]()
        frames = as_json(explorer)
        description = save_still(explorer, stem.with_suffix(".png"))
        stem.with_suffix(".txt").write_text(description, encoding="utf-8")
        stem.with_suffix(".json").write_text(frames, encoding="utf-8")
    return stem


def embed(app: Sphinx, tree: nodes.document) -> None:
    for box in tree.findall(nodes.admonition):
        if "explorer" not in box["classes"]:
            continue
        name = box["classes"][-1].removeprefix("scene-")
        if name not in SCENES:
            known = ", ".join(f"scene-{scene}" for scene in SCENES)
            raise ExtensionError(f"{app.env.docname}: an explorer's last class must be in {known}.")
        stem = computed(name, Path(app.srcdir))
        frames, text = (stem.with_suffix(end).read_text("utf-8") for end in (".json", ".txt"))
        image = nodes.image(uri=f"/{stem.relative_to(app.srcdir).as_posix()}.png", alt=text)
        box[-1] = nodes.container("", image, nodes.paragraph(text, text), classes=["still"])
        box += nodes.raw("", f'<script type="application/json">{frames}</script>', format="html")
        box["ids"].append(f"explore-{name}")
        for path in SOURCES:
            app.env.note_dependency(str(path))


def add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if tree and any("explorer" in box["classes"] for box in tree.findall(nodes.admonition)):
        shared = Path(app.outdir, "_static", "plotly.min.js")
        shared.parent.mkdir(exist_ok=True)
        shutil.copyfile(str(files("plotly") / "package_data" / shared.name), shared)
        for script in (shared.name, "explorers.js"):
            app.add_js_file(script, loading_method="defer")
