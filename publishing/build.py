"""Build the site or the PDF, running the chapters that have changed, with warnings as errors.

Launch buttons need the repository's address: the setting BOOK_REPOSITORY, or else the git remote
`origin`. Without one they are left out, since Binder would open somebody else's repository.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parent.parent
_GITHUB = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


def github_address(remote: str) -> str | None:
    """The web address of a GitHub remote, without any user name or token that it holds."""
    found = _GITHUB.fullmatch(remote.strip())
    return f"https://github.com/{found[1]}" if found else None


def repository(root: Path) -> str | None:
    if stated := os.environ.get("BOOK_REPOSITORY"):
        if not (address := github_address(stated)):
            sys.exit("BOOK_REPOSITORY must look like https://github.com/OWNER/NAME.")
        return address
    if not shutil.which("git") or not (root / ".git").exists():
        return None
    command = ["git", "config", "--get", "remote.origin.url"]
    return github_address(subprocess.run(command, cwd=root, capture_output=True, text=True).stdout)


def configuration(address: str | None) -> dict[str, Any]:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    # The finished configuration is written to another folder, so this path must be absolute.
    config["sphinx"]["local_extensions"]["book_extension"] = str(ROOT / "publishing")
    if address:
        config["repository"] = {"url": address, "branch": os.environ.get("BOOK_BRANCH", "main")}
        config["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        }
        config["html"]["use_repository_button"] = True
    return dict(config)


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the book into _build.")
    parser.add_argument("format", choices=["html", "pdf"])
    parser.add_argument("--stored", action="store_true", help="use the notebooks' stored outputs")
    args = parser.parse_args()
    if args.format == "pdf" and not (shutil.which("xelatex") and shutil.which("latexmk")):
        sys.exit("The PDF needs xelatex and latexmk. book/limits-and-speed.md lists the packages.")
    config = configuration(repository(ROOT))
    if args.stored:
        config["execute"]["execute_notebooks"] = "off"
    for stale in (".doctrees", "html" if args.format == "html" else "latex"):
        shutil.rmtree(ROOT / "_build" / stale, ignore_errors=True)
    (ROOT / "_build").mkdir(exist_ok=True)
    (path := ROOT / "_build" / "config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    builder = "html" if args.format == "html" else "latex"
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    options = ["--config", str(path), "--builder", builder, "-W", "--keep-going"]
    if subprocess.run([*command, *options], cwd=ROOT).returncode:
        sys.exit("The build failed. The cause is above.")
    if args.format == "pdf":
        latex = ["latexmk", "-pdfxe", "-halt-on-error", "-quiet", "panel-threshold-regression.tex"]
        if subprocess.run(latex, cwd=ROOT / "_build" / "latex").returncode:
            sys.exit("LaTeX failed. Its log is in _build/latex.")
        print("The PDF is _build/latex/panel-threshold-regression.pdf")


if __name__ == "__main__":
    main()
