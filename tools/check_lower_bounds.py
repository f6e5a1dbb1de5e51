"""Run the tests with every direct dependency at exactly its declared lower bound.

    python tools/check_lower_bounds.py [--venv FOLDER] [pytest arguments]

Use the oldest supported Python: old releases have no wheels for new ones.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def pinned(requirement: str) -> str:
    if not re.search(r">=|==", requirement):
        sys.exit(f"pyproject.toml gives no lower bound for {requirement}")
    return requirement.replace(">=", "==")


def check(folder: Path, pytest_arguments: list[str]) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [pinned(requirement) for requirement in project["dependencies"]]
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    print("Installing", *pins, flush=True)
    install = [str(python), "-m", "pip", "install", "--only-binary=:all:", *pins, "--editable", ".[test]"]
    pip = subprocess.run(install, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if pip.returncode:
        sys.exit(pip.stdout)
    # A range never selects a withdrawn release, though an exact pin does.
    for name in re.findall(r"is a yanked version: '(.+?)'", pip.stdout):
        print(f"The lower bound of {name} is a withdrawn release", flush=True)
    return subprocess.call([python, "-m", "pytest", *pytest_arguments], cwd=ROOT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("--venv", type=Path, help="keep the environment in this folder, and reuse it")
    options, pytest_arguments = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as temporary:
        return check((options.venv or Path(temporary)).resolve(), pytest_arguments)


if __name__ == "__main__":
    sys.exit(main())
