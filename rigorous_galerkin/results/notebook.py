"""HTML for notebooks, which typeset what stands between \\( and \\).

Everything is escaped, and plain text is marked so that it is never taken for a formula.
"""

import html
import re

from .statement import Words
from .tables import Table

_PLAIN = 'class="tex2jax_ignore mathjax_ignore"'
_LEFT = 'style="text-align: left; white-space: nowrap"'
_MOST_ROWS = 60
_WRAPPERS = (r"{\sloppy\noindent\textbf{Theorem.}", r"\par}")


def for_mathjax(formula: str) -> str:
    return formula.replace(r"\allowbreak{}", "")


def _typeset(latex: str) -> str:
    return re.sub(r"\$([^$]*)\$", r"\\(\1\\)", html.escape(for_mathjax(latex), quote=False))


def _shown(words: Words) -> str:
    return _typeset(words.latex) if "$" in words.latex else _plain(words.text)


def _plain(text: str) -> str:
    return f"<span {_PLAIN}>{html.escape(text)}</span>"


def preformatted(text: str) -> str:
    return f'<pre {_PLAIN} style="white-space: pre-wrap">{html.escape(text)}</pre>'


def theorem_html(paragraph: str) -> str:
    """From the paragraph that `latex` gives, with a line for each sentence."""
    lines = [line for line in paragraph.splitlines() if line not in _WRAPPERS]
    return "<p><b>Theorem.</b> " + _typeset("\n".join(lines)).replace(".\n", ".<br>\n") + "</p>"


def table_html(table: Table) -> str:
    def row(tag: str, cells: list[Words]) -> str:
        return "<tr>" + "".join(f"<{tag} {_LEFT}>{_shown(x)}</{tag}>" for x in cells) + "</tr>"

    rows = [row("td", cells) for cells in table.rows]
    if (hidden := len(rows) - _MOST_ROWS) > 1:
        gap = f'<tr><td colspan="{len(table.head)}" {_LEFT}>{hidden} more rows</td></tr>'
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [gap]
    caption = " ".join(map(_shown, table.caption))
    head, body = row("th", table.head), "\n".join(rows)
    return f"<p>{caption}</p><table><thead>{head}</thead><tbody>{body}</tbody></table>"


def result_html(parts: list[str], remarks: list[str], text: str) -> str:
    notes = "".join(f"<p>{_plain(remark)}</p>" for remark in remarks)
    whole = f"<details><summary>As text</summary>{preformatted(text)}</details>"
    return f'<div style="overflow-x: auto">{"".join(parts)}{notes}{whole}</div>'
