"""Runs one check inside a student's kernel. This file's text is copied into each check cell."""

import contextlib
import io
import json
from typing import Any


def run_check(
    notebook: dict[str, Any],
    student_id: str,
    functions: tuple[str, ...],
    setup: str,
    visible: str,
    whole: str,
) -> None:
    """Fail with a RuntimeError that holds the stage, the kind of error and its message."""
    for stage, check in (("visible", visible), ("hidden", whole)):
        # In a namespace of its own, a check can neither overwrite the student's variables nor
        # be upset by them. nbgrader would give no marks for a check that writes to stderr.
        names: dict[str, Any] = {"__name__": "check", "STUDENT_ID": student_id}
        try:
            with contextlib.redirect_stderr(io.StringIO()):
                exec(setup, names)
                names |= {name: notebook[name] for name in functions if name in notebook}
                exec(check, names)
        except BaseException as error:  # sys.exit() in an answer is a failure like any other
            raise RuntimeError(json.dumps([stage, type(error).__name__, str(error)])) from None
