"""Finds the sentences for a driver in the source, so that a new one cannot go untranslated."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[3]
SPOKEN = ["alerts/rules.py", "alerts/distraction.py", "alerts/policy.py", "vision/camera/health.py"]
SPOKEN += ["alerts/buzzer/sounds.py", "forecast/outlook.py", "forecast/verdict.py", "forecast/headway.py"]
SHOWN = [f"alerts/dashboard/{name}.py" for name in ("view", "check", "setup", "controls")]
SHOWN += ["daemon/aiming/limits.py", "daemon/aiming/upright.py"]


def _strings(node):
    """A sentence that is built with an f-string has no id, and is given with `<>` for its values."""
    if isinstance(node, ast.Constant):
        yield from [node.value] if isinstance(node.value, str) else []
    elif isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "<>" for part in node.values)
    elif not isinstance(node, ast.Raise) and not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _strings(child)


def sentences_in(source):
    """What a driver reads begins with a capital, and names and keys do not."""
    return [text for text in _strings(ast.parse(source)) if re.match(r"[A-Z](?:[a-z]| [a-z])", text)]


def sentences(paths):
    return list(dict.fromkeys(text for path in paths for text in sentences_in((ROOT / path).read_text())))


def page_texts():
    templates = [*(ROOT / "alerts/dashboard/templates").iterdir(), ROOT / "alerts/report/templates/parts.html"]
    templates.append(ROOT / "alerts/_site/templates/sign_in.html")
    return re.findall(r'\b_\((?:phrase\()?"([^"]+)"', "".join(each.read_text() for each in templates))
