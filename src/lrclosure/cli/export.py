"""Write a stored closure, noise included, as one C99 or Fortran 2008 file."""

import argparse
from pathlib import Path

from lrclosure.atomic import write_text
from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import InputError
from lrclosure.export.source import LANGUAGES, SIGNATURE, source_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("closure", type=Path, help="the NetCDF file of a closure")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="the file to write: .c or .f90"
    )


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    if output.suffix.lower() not in LANGUAGES:
        raise InputError(f"--output {output} must end in .c or .f90, which decides the language.")
    closure = load_closure(arguments.closure)
    if output.exists() and not _may_replace(output):
        raise InputError(f"{output} exists, and is no exported closure. Choose another name.")
    write_text(output, source_code(closure, LANGUAGES[output.suffix.lower()]))
    print(closure, f"Wrote {output}.", sep="\n")


def _may_replace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        first_line = file.readline(200)
    return not first_line or SIGNATURE.encode() in first_line
