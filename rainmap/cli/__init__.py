"""The command line: arguments in, messages out."""

from rainmap.cli.commands import app


def main() -> None:
    app(prog_name="rainmap")
