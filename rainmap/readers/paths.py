"""From what the user typed to files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rainmap.core.errors import RainmapError
from rainmap.readers.kinds import is_data_file

ITU_RAINFALL = "itu:monthly-rainfall"


def expand(source: Any) -> list[Path]:
    """The files, in order and once each, that paths, patterns and folders name."""
    if hasattr(source, "dims") or hasattr(source, "columns"):
        raise RainmapError("A file is needed here, not an object in memory. Give its path.")
    many = isinstance(source, Iterable) and not isinstance(source, str | os.PathLike)
    files: list[Path] = []
    for name in map(str, source if many else [source]):
        path = Path(name).expanduser()
        found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if not found:
            raise RainmapError(f"{name}: no such file. Check the path.")
        inside = [file for path in found for file in files_within(path)]
        if not inside:
            raise RainmapError(f"{name}: the folder holds no data files. Name the files themselves.")
        files += inside
    if not files:
        raise RainmapError("No input is given. Name at least one file.")
    return list({file.resolve(): file for file in files}.values())


def files_within(path: Path) -> list[Path]:
    if not path.is_dir() or any((path / marker).exists() for marker in ("zarr.json", ".zgroup")):
        return [path]
    children = [child for child in sorted(path.iterdir()) if not child.name.startswith((".", "~$"))]
    wanted = [
        child
        for child in children
        if (child.is_dir() and not child.is_symlink()) or (child.is_file() and is_data_file(child))
    ]
    return [file for child in wanted for file in files_within(child)]
