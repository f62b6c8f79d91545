"""Write a stored closure, noise included, as one C99 or Fortran 2008 file."""

import argparse
import re
from pathlib import Path

from lrclosure.atomic import write_text
from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import InputError
from lrclosure.export.source import DEFAULT_NAME, LANGUAGES, SIGNATURE, source_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("closure", type=Path, help="the NetCDF file of a closure")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="the file to write: .c, .h or .f90"
    )
    parser.add_argument(
        "--name", default=DEFAULT_NAME, help="what its routines begin with, as in ocean_tendency"
    )


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    if output.suffix.lower() not in LANGUAGES:
        raise InputError(f"--output {output} must end in .c or .f90, or in .h for the header of C.")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,29}", arguments.name):
        raise InputError(
            f"--name {arguments.name} is no name in C and Fortran. Give up to 30 ASCII letters, "
            "digits and underscores, with a letter first."
        )
    closure = load_closure(arguments.closure)
    if output.exists() and not _may_replace(output):
        raise InputError(f"{output} exists, and is no exported closure. Choose another name.")
    write_text(output, source_code(closure, LANGUAGES[output.suffix.lower()], arguments.name))
    print(closure, f"Wrote {output}.", sep="\n")


def _may_replace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        first_line = file.readline(200)
    return not first_line or SIGNATURE.encode() in first_line
