"""A table of counts in LaTeX."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from volmcs.report.counts import CountTable

_COMMANDS = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    # After \\, a bracket or a star would be read as its argument.
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}", "`": r"\textasciigrave{}", "-": "-{}", ",": ",{}",
    "–": "--", "ï": r"\"{\i}", "α": r"$\alpha$", "K̂": r"$\hat{K}$",
}  # fmt: skip
# Two hyphens or two commas would make a ligature.
_SPECIAL = re.compile(r"""K̂|-(?=-)|,(?=,)|[&%$#_{}\[\]*\\~^<>|"'`]|[^ -~]""")


def table_latex(table: CountTable) -> str:
    """A file that compiles alone, and that a paper can `\\input`."""
    names = [table.title, table.note, *table.rows, *table.columns]
    names += [band.heading for band in table.bands]
    return _template().render(
        table=table,
        abreast=max(len(band.blocks) for band in table.bands),
        foreign=r"\volmcschar" in escape("".join(names)),
    )


def escape(text: str) -> str:
    """LaTeX that prints `text` as it is."""
    return _SPECIAL.sub(lambda found: _command(found[0]), text)


def _command(symbol: str) -> str:
    if symbol in _COMMANDS:
        return _COMMANDS[symbol]
    return rf"\volmcschar{{{symbol}}}{{{ord(symbol):04X}}}" if symbol.isprintable() else " "


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("volmcs.report", "assets"),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
        finalize=lambda value: escape(str(value)),
    )
    return environment.get_template("table.tex")
