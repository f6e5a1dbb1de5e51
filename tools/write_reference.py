"""Write the parts of the manual that come from the code: options, functions and the tables of methods."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import typer

import rainmap
from rainmap.cli.commands import app
from rainmap.core.options import flag
from rainmap.study.method_list import all_methods, method_row
from rainmap.study.options import RunSettings
from rainmap.study.study_file import SECTIONS

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- Written by tools/write_reference.py from here on. -->\n"
GROUPS = {**SECTIONS, "running": RunSettings}


def table(rows: list[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def commands() -> list[str]:
    grouped = {flag(field.name): name for name, group in GROUPS.items() for field in fields(group)}
    parts = []
    for name, command in typer.main.get_command(app).commands.items():
        options = [option for option in command.params if option.opts[0].startswith("-")]
        groups = dict.fromkeys(grouped[option.opts[0]] for option in options if option.rich_help_panel)
        own = [f"- `{option.opts[0]}`: {option.help}" for option in options if not option.rich_help_panel]
        arguments = [
            option.metavar or option.name.upper() for option in command.params if option not in options
        ]
        takes = f" Takes the options for: {', '.join(groups)}." if groups else ""
        parts += [
            f"### `rainmap {' '.join([name, *arguments])}`",
            " ".join(command.help.split()) + takes,
            "\n".join(own),
        ]
    for name, group in GROUPS.items():
        rows = [
            {
                "Option": "" if field.metadata["study_only"] else f"`{flag(field.name)}`",
                "Study key": f"`{field.name}`" * (name in SECTIONS),
                "Meaning": field.metadata["help"] + f" Default: {field.default}." * bool(field.default),
            }
            for field in fields(group)
        ]
        parts += [f"## Options: {name}", table(rows)]
    return parts


def functions() -> list[str]:
    parts = []
    for module in (rainmap, rainmap.atmosphere):
        parts.append(f"## `{module.__name__}`")
        for name in module.__all__:
            item = getattr(module, name)
            call = ""
            if not (inspect.isclass(item) and issubclass(item, Exception)):
                signature = inspect.signature(item)
                plain = [part.replace(annotation=part.empty) for part in signature.parameters.values()]
                call = str(inspect.Signature(plain))
            parts += [f"### `{name}{call}`", re.sub(r"\s*>>>.*", "", inspect.getdoc(item), flags=re.S)]
    return parts


def methods() -> list[str]:
    return [
        part
        for title, group in all_methods().items()
        for part in (f"### {title}", table(list(map(method_row, group))))
    ]


def pages() -> dict[Path, str]:
    generated = {"commands.md": commands(), "python.md": functions(), "methods.md": methods()}
    return {
        DOCS / name: (DOCS / name).read_text("utf-8").partition(MARK)[0]
        + MARK
        + "\n"
        + "\n\n".join(filter(None, parts))
        + "\n"
        for name, parts in generated.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
