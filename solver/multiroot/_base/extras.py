"""Optional dependencies, imported on demand."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from multiroot._base.failure import MissingExtraError
from multiroot._base.shell import command_line


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the `extra` that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f"Install it with: {command_line(*_installation(extra))}"
        ) from error


def _installation(extra: str) -> list[str]:
    """The command that adds `extra`, for the installer that manages this environment."""
    home = Path(sys.prefix)
    wanted = f"multiroot[{extra}]"
    if (home / "pipx_metadata.json").exists():
        return ["pipx", "runpip", home.name, "install", wanted]
    if command := _uv_tool_installation(home / "uv-receipt.toml", extra):
        return command
    # The interpreter is named, since the `pip` on the path may belong to another environment.
    if find_spec("pip") is None and re.search(r"(?m)^uv *=", _text(home / "pyvenv.cfg")):
        return ["uv", "pip", "install", "--python", sys.executable, wanted]
    return [sys.executable, "-m", "pip", "install", wanted]


def _uv_tool_installation(receipt: Path, extra: str) -> list[str] | None:
    """uv forgets whatever a new `uv tool install` leaves out, so this repeats its `receipt`."""
    import tomllib

    if not receipt.exists():
        return None
    try:
        tool, *others = tomllib.loads(_text(receipt))["tool"]["requirements"]
        if tool["name"] == "multiroot":
            tool["extras"] = sorted({*tool.get("extras", ()), extra})
        else:
            others.append({"name": "multiroot", "extras": [extra]})
        added = [word for other in others for word in ("--with", _requirement(other))]
        return ["uv", "tool", "install", _requirement(tool), *added]
    except (ValueError, LookupError, TypeError):  # a receipt of another version of uv
        return ["uv", "tool", "install", f"multiroot[{extra}]"]


def _requirement(entry: dict[str, Any]) -> str:
    """One requirement of a uv receipt, in the syntax of PEP 508."""
    name: str = entry["name"] + (f"[{','.join(entry['extras'])}]" if entry.get("extras") else "")
    for key in ("directory", "editable", "path"):
        if key in entry:
            return f"{name} @ {Path(entry[key]).as_uri()}"
    if "git" in entry:
        return f"{name} @ git+{re.sub(r'[?](rev|tag|branch)=', '@', entry['git'])}"
    return f"{name} @ {entry['url']}" if "url" in entry else f"{name}{entry.get('specifier', '')}"


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
