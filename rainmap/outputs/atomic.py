"""Results appear whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rainmap.core.errors import RainmapError


def check_not_input(targets: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    sources = [Path(source) for source in inputs if Path(source).is_file()]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise RainmapError(f"{target} is an input, and would be overwritten. Choose another --output.")


@contextmanager
def staged(folder: Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block succeeds."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".rainmap-", dir=folder))
    except OSError as error:
        raise RainmapError(
            f"{folder}: cannot write there ({error.strerror}). Choose another --output."
        ) from None
    try:
        yield scratch
        moves = {file: folder / file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file()}
        check_not_input(moves.values(), inputs)
        if blocked := [target for target in moves.values() if target.is_dir()]:
            raise RainmapError(f"{blocked[0]} is a folder. Move it, or choose another --output.")
        for file, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()
