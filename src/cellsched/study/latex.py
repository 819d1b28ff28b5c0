"""A study's tables for a paper, and a document that shows them. LaTeX numbers them; refer to them by their labels."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from cellsched.report.wording import printable, shortened
from cellsched.study.plots import Plot
from cellsched.study.table import Cell, Number, Table, text_of

_ROWS_PER_PAGE = 45
_PARAGRAPHS_PER_PAGE = 10
_LONGEST_LINE = 50  # characters; a longer text in the last column wraps
_SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "…": r"\dots{}",
} | {character: "\\" + character for character in "&%$#_{}"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_LETTERS = {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"}
_OPENING = r"""% Needs \usepackage{booktabs,graphicx}.
% pdfLaTeX shows a non-Latin letter by its code; LuaLaTeX and XeLaTeX print it, given a font that has it.
\providecommand{\studychar}[1]{\ifdefined\Umathcode\symbol{"#1}\else[U+#1]\fi}
\providecommand{\studyfit}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
"""


def tables_tex(tables: Sequence[Table]) -> str:
    return "\n".join([_OPENING, *(line for table in tables for line in _floats(table))])


def document_tex(lead: str, plots: Sequence[Plot]) -> str:
    lines = [
        r"\documentclass[a4paper]{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        r"\section*{Study report}",
        _text(lead),
    ]
    for plot in plots:
        lines += [
            r"\begin{figure}[htbp]\centering",
            rf"\includegraphics[width=0.8\linewidth]{{{plot.name}.pdf}}",
            rf"\caption{{{_text(plot.title)}. {_text(plot.note)}}}\label{{fig:{plot.name}}}",
            r"\end{figure}",
        ]
    return "\n".join([*lines, r"\clearpage", r"\input{tables}", r"\end{document}", ""])


def _floats(table: Table) -> Iterator[str]:
    """A long table goes on in further floats, under the same number."""
    columns = ["l"] * table.n_labels + ["r"] * (len(table.header) - table.n_labels)
    wraps = columns[-1] == "l" and any(len(text_of(row[-1])) > _LONGEST_LINE for row in table.rows)
    columns[-1] = r"p{0.55\linewidth}" if wraps else columns[-1]
    step = _PARAGRAPHS_PER_PAGE if wraps else _ROWS_PER_PAGE
    for first in range(0, len(table.rows), step):
        yield r"\begin{table}[htbp]\centering\footnotesize"
        if first:
            yield rf"\addtocounter{{table}}{{-1}}\caption[]{{{_text(table.title)} (continued)}}"
        else:
            yield rf"\caption{{{_text(table.title)}}}\label{{tab:{table.name}}}"
        yield rf"\smallskip\studyfit{{\begin{{tabular}}{{{''.join(columns)}}}"
        yield r"\toprule"
        yield " & ".join(_heading(text, kind) for text, kind in zip(table.header, columns, strict=True)) + r" \\"
        yield r"\midrule"
        # The braces keep a leading [ or * from joining the command before it.
        yield from ("{}" + " & ".join(map(_cell, row)) + r" \\" for row in table.rows[first : first + step])
        yield r"\bottomrule"
        yield r"\end{tabular}}"
        if table.note:
            yield rf"\par\smallskip {_text(table.note)}"
        yield "\\end{table}" + "\\clearpage" * (len(table.rows) > step) + "\n"  # LaTeX holds few floats back


def _heading(text: str, column: str) -> str:
    lines = textwrap.wrap(
        shortened(text, 60).replace(" %", "\xa0%"), 12, break_long_words=False, break_on_hyphens=False
    )
    stacked = r"\\{}".join(map(_text, lines))
    side = "r" if column == "r" else "l"
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{{}}{stacked}\end{{tabular}}" if len(lines) > 1 else "{}" + stacked
    )


def _cell(cell: Cell) -> str:
    if not isinstance(cell, Number):
        return _text(shortened(cell, 400))
    text = _text(cell.text).replace("-", "$-$")
    return rf"\textbf{{{text}}}" if cell.is_best else text


def _text(raw: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", printable(raw)))))


def _character(character: str) -> str:
    if character.isascii() or character in _SPECIAL:
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return "~" if character == "\xa0" else _LETTERS.get(character, rf"\studychar{{{ord(character):04X}}}")
