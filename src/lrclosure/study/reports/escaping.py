"""Write a name that the user chose so that Markdown, LaTeX and spreadsheets show it as text."""

import re
import unicodedata

_LATEX = {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    '"': r"\textquotedbl{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{PRIME}": "$'$",
    "\N{PARTIAL DIFFERENTIAL}": r"$\partial$",
    "\N{NABLA}": r"$\nabla$",
} | {sign: f"\\{sign}" for sign in "&%$#_{}"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")
# LaTeX has no commands for the Greek letters that look like Latin letters.
_LIKE_LATIN = dict(
    zip(
        "Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron Rho Tau Chi omicron".split(),  # noqa: SIM905
        "ABEZHIKMNOPTXo",
        strict=True,
    )
)
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


def for_markdown(text: str) -> str:
    r"""
    >>> print(for_markdown("|u|<2"), for_markdown("x[0]_a"), for_markdown("_a_b"))
    \|u\|\<2 x[0]\_a \_a_b
    """
    marks = r"[\\|<>*`&$~]|(?<![^\W_])_|_(?![^\W_])|\](?=\()"
    return re.sub(marks, r"\\\g<0>", " ".join(text.splitlines()))


def for_spreadsheet(text: str) -> str:
    """An apostrophe keeps a spreadsheet from reading the text as a formula.

    >>> print(for_spreadsheet("=u"), for_spreadsheet("-1e-3"), for_spreadsheet("u+v"))
    '=u -1e-3 u+v
    """
    is_number = re.fullmatch(r"-[\d.]+(e[-+]?\d+)?", text)
    return f"'{text}" if re.match(r"\s*[-=+@]", text) and not is_number else text


def for_latex(text: str) -> str:
    r"""It needs no package. A character that pdfLaTeX lacks is given by its code point.

    >>> print(for_latex("psi_o^2 & 5%"), for_latex("|λ₁|"))
    psi\_o\^{}2 \& 5\% \textbar{}$\lambda$\textsubscript{1}\textbar{}
    """
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", " ".join(text.split()))))
    escaped = re.sub("-(?=-)", "-{}", escaped)  # two hyphens would make a dash
    return "{}" + escaped if text.startswith(("[", "*")) else escaped  # or \\ would take it


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    kind, *codes = unicodedata.decomposition(character).split() or [""]
    if kind in _SCRIPTS:
        return f"{_SCRIPTS[kind]}{{{''.join(_latex_character(chr(int(c, 16))) for c in codes)}}}"
    plain = unicodedata.normalize("NFKC", character)
    if greek := _GREEK.fullmatch(unicodedata.name(plain[0], "")):
        name = greek[2].lower().replace("lamda", "lambda")
        name = name.capitalize() if greek[1] == "CAPITAL" else name
        return _LIKE_LATIN.get(name, f"$\\{name}$")
    is_accented = codes and unicodedata.name(character).startswith("LATIN") and character < "\u0100"
    if is_accented or character in "°±×·ßæÆøØ":
        return character
    return plain if plain.isascii() else f"U+{ord(character):04X}"
