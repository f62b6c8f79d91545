"""The `lrclosure` command."""

import argparse
import io
import sys
from collections.abc import Sequence

from lrclosure.cli import study
from lrclosure.exceptions import InputError
from lrclosure.version import __version__

_PASSED_TO_SNAKEMAKE = {"study": study.run, "resume": study.resume}


def _parser() -> argparse.ArgumentParser:
    from lrclosure.cli import export, fit  # with NumPy, which `study` and `resume` do without

    parser = argparse.ArgumentParser("lrclosure", description="Closures for slow-fast systems.")
    parser.add_argument("--version", action="version", version=f"lrclosure {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in {"fit": fit, "export": export}.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    init = commands.add_parser("init", help=study.init.__doc__, description=study.init.__doc__)
    init.add_argument(
        "--system", action="store_true", help="start a study of your own model, with a model.py"
    )
    for name, function in _PASSED_TO_SNAKEMAKE.items():
        commands.add_parser(name, help=function.__doc__)
    return parser


def _joined(words: list[str]) -> list[str]:
    """argparse takes a value such as -1e-3 for an option, unless it follows an equals sign."""
    if "--x-star" not in words[:-1]:
        return words
    at = words.index("--x-star")
    return [*words[:at], f"--x-star={words[at + 1]}", *words[at + 2 :]]


def main(argv: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's names may not fit the terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if words and words[0] in _PASSED_TO_SNAKEMAKE and {"-h", "--help"} & set(words):
            print(study.HELP)
        elif words and words[0] in _PASSED_TO_SNAKEMAKE:
            _PASSED_TO_SNAKEMAKE[words[0]](words[1:])
        elif (arguments := _parser().parse_args(_joined(words))).command == "init":
            study.init(arguments.system)
        else:
            arguments.run(arguments)
    except (InputError, OSError) as error:
        sys.exit(f"lrclosure: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
