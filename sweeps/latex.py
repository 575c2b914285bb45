"""Tables as LaTeX that pdfLaTeX compiles, whatever their text holds."""

import unicodedata
from collections.abc import Iterable

from regretlab.sweeps.tables import Table, is_number, is_numeric, short

WORDS = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "<": "textless", ">": "textgreater",
    "|": "textbar", '"': "textquotedbl", "'": "textquotesingle", "`": "textasciigrave", "…": "ldots",
}  # fmt: skip
COMMANDS = r"""
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu ν\nu ξ\xi οo
    π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\phi χ\chi ψ\psi ω\omega
    Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega
    ≤\le ≥\ge ±\pm ×\times ÷\div ·\cdot √\surd ‖\Vert ⌈\lceil ⌉\rceil ⌊\lfloor ⌋\rfloor ⟨\langle ⟩\rangle
    ∞\infty ∈\in →\to ←\gets ≈\approx ≠\ne ⪰\succeq ∇\nabla ⊥\perp ℓ\ell ∑\sum ∝\propto −- ′'
"""
SYMBOLS = {pair[0]: pair[1:] for pair in COMMANDS.split()}
PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=12mm]{geometry}
\usepackage{array,booktabs,longtable}
\usepackage{iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  % pdfLaTeX has no glyphs for most scripts, and shows their code points.
  \newcommand\letter[2]{{\scriptsize[U+#1]}}
\else
  \newcommand\letter[2]{#2}
\fi
\begin{document}
\footnotesize
"""
WIDEST_UNWRAPPED = 28


def latex_text(text: str) -> str:
    out: list[str] = []
    for char in unicodedata.normalize("NFC", text):
        if char == "\u0304" and out:
            out[-1] = rf"\={{{out[-1]}}}"
        elif char in WORDS:
            out.append(f"\\{WORDS[char]}{{}}")
        elif char in SYMBOLS:
            out.append(f"${SYMBOLS[char]}$")
        elif char in "#$%&_{}":
            out.append("\\" + char)
        elif char == "," and out and out[-1].endswith(","):  # two would be a low quotation mark
            out.append("{},")
        elif char in "[]*-":  # after a row's end these would be arguments, and two hyphens a dash
            out.append(f"{{{char}}}" + "{}" * (char == "-"))
        elif (
            char.isascii()
            or "\u00a1" <= char <= "\u00ff"
            or char in "–—‘’“”ČčŁłŒœŠšŽžĆćĘęĄąŃńŚśŹźŻżŘřĚěŐőŰűĞğŞşİı"
        ):
            out.append(char)
        else:
            out.append(rf"\letter{{{ord(char):04X}}}{{{char}}}")
    return "".join(out)


def printed(value: object) -> str:
    """A negative number gets a minus sign, not a hyphen."""
    text = short(value)
    return "−" + text[1:] if is_number(value) and text.startswith("-") else text


def latex_table(table: Table) -> str:
    """Return a longtable, which needs the packages array, booktabs and longtable."""
    cells = [[printed(row.get(column)) for column in table.columns] for row in table.rows]
    widths = [max((len(row[i]) for row in cells), default=0) for i in range(len(table.columns))]
    wide = sum(width > WIDEST_UNWRAPPED for width in widths)
    narrow = sum(
        max(width, len(name)) + 3
        for width, name in zip(widths, table.columns, strict=True)
        if width <= WIDEST_UNWRAPPED
    )
    share = max(1 - narrow / 185, 0.1 * wide) / max(wide, 1) - 0.02
    alignment = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
        if width > WIDEST_UNWRAPPED
        else "r"
        if is_numeric(table, column)
        else "l"
        for column, width in zip(table.columns, widths, strict=True)
    )

    def line(texts: Iterable[str]) -> str:
        return " & ".join(map(latex_text, texts)) + r" \\"

    caption = latex_text(short(f"{table.title}. {table.note}".strip()))
    # A table that is input into another document must not depend on our preamble.
    head = [
        r"\providecommand\letter[2]{{\scriptsize[U+#1]}}",
        rf"\begin{{longtable}}{{{alignment or 'l'}}}",
        rf"\caption{{{caption}}} \\",
    ]
    names = [r"\toprule", line(map(short, table.columns)), r"\midrule"]
    return "\n".join(
        [
            *head,
            *names,
            r"\endfirsthead",
            *names,
            r"\endhead",
            *map(line, cells),
            r"\bottomrule",
            r"\end{longtable}",
            "",
        ]
    )


def latex_document(tables: Iterable[Table]) -> str:
    return PREAMBLE + "\n".join(map(latex_table, tables)) + "\\end{document}\n"
