"""The versions that every artifact records."""

from functools import cache

__version__ = "0.5.0"


@cache
def library_versions() -> dict[str, str]:
    """Of the libraries that decide the last digits, without the cost of importing them."""
    from importlib.metadata import version

    return {f"{name}_version": version(name) for name in ("numpy", "scipy", "numba")}
