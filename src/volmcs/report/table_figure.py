"""A table of counts as a picture, which needs no LaTeX."""

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from volmcs.report.counts import Band, Cell, CountTable
from volmcs.report.style import text_width

# In points.
_SIZE, _NOTE_SIZE, _TITLE_SIZE = 9, 7.5, 9.5
_ROW, _GAP, _MARGIN, _PADDING = 14, 14, 10, 10
_LEAST_COLUMN, _LEAST_WIDTH = 30, 380
# In ems, with a little to spare for hinting.
_SPACE = 0.45


def table_figure(table: CountTable) -> Figure:
    sheet = _Sheet(table)
    sheet.paragraph(table.title, _TITLE_SIZE)
    sheet.y += 4
    for position, band in enumerate(table.bands):
        sheet.rule(0, sheet.width, 0.5 if position else 1)
        sheet.band(band)
    sheet.rule(0, sheet.width, 1)
    sheet.y += 5
    sheet.paragraph(f"Note: {table.note}", _NOTE_SIZE)
    sheet.y += 3
    sheet.legend()
    return sheet.figure()


class _Sheet:
    """Collects text, rules and shaded cells from the top down, since the height is known last."""

    def __init__(self, table: CountTable) -> None:
        self._table = table
        self._stub = _widest([*table.rows, "Total"])
        abreast = max(len(band.blocks) for band in table.bands)
        natural = [max(_LEAST_COLUMN, _widest([name])) for name in table.columns]
        blocks = [block for band in table.bands for block in band.blocks]
        least = max(_widest([block.heading, block.k_hat]) for block in blocks)
        whole = max(_LEAST_WIDTH, _widest([band.heading for band in table.bands]))
        self._block = max(sum(natural), least, (whole - self._stub) / abreast - _GAP)
        self._columns = [width * self._block / sum(natural) for width in natural]
        self.width = self._stub + abreast * (_GAP + self._block)
        self.y = 0.0
        self._texts: list[tuple[float, float, str, float, str, str]] = []
        self._rules: list[tuple[list[tuple[float, float]], float]] = []
        self._boxes: list[tuple[list[tuple[float, float]], str]] = []

    def band(self, band: Band) -> None:
        self.y += 3
        self._text(0, band.heading, style="italic")
        top = self.y = self.y + _ROW
        for position, block in enumerate(band.blocks):
            left, self.y = self._stub + _GAP + position * (self._block + _GAP), top
            for line in (block.heading, block.k_hat):
                self._text(left + self._block / 2, line, align="center")
                self.y += _ROW
            self.rule(left, left + self._block, 0.4)
            self._row(left, [Cell(name) for name in self._table.columns])
            for cells in block.cells:
                self._row(left, cells)
            self.rule(left, left + self._block, 0.4)
            self._row(left, [Cell(total) for total in block.totals])
        self.y = top + 3 * _ROW
        for name in (*self._table.rows, "Total"):
            self._text(0, name)
            self.y += _ROW
        self.y += 2

    def legend(self) -> None:
        self._text(0, "Mean bucket:", _NOTE_SIZE)
        for position, cell in enumerate(self._table.legend):
            self._cell(56 + 34 * position, 32, cell, _NOTE_SIZE)
        self.y += _ROW

    def rule(self, left: float, right: float, weight: float) -> None:
        self._rules.append(([(left, self.y), (right, self.y)], weight))

    def paragraph(self, text: str, size: float) -> None:
        lines, room = [], 0.0
        for word in text.split():
            if (width := text_width(word, size) + _SPACE * size) > room:
                lines.append("")
                room = self.width
            lines[-1] += f" {word}"
            room -= width
        for line in lines:
            self._text(0, line, size)
            self.y += 1.4 * size

    def figure(self) -> Figure:
        width, height = self.width + 2 * _MARGIN, self.y + 2 * _MARGIN
        figure = Figure(figsize=(width / 72, height / 72))
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set(xlim=(-_MARGIN, width - _MARGIN), ylim=(height - _MARGIN, -_MARGIN))
        axes.set_axis_off()
        corners, colours = zip(*self._boxes, strict=True)
        axes.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="white", lw=0.5))
        ends, weights = zip(*self._rules, strict=True)
        axes.add_collection(LineCollection(ends, linewidths=weights, colors="black"))
        for x, y, text, size, align, style in self._texts:
            axes.text(x, y, text, size=size, ha=align, style=style, family="sans-serif")
        return figure

    def _row(self, left: float, cells: list[Cell]) -> None:
        for width, cell in zip(self._columns, cells, strict=True):
            self._cell(left, width, cell)
            left += width
        self.y += _ROW

    def _cell(self, left: float, width: float, cell: Cell, size: float = _SIZE) -> None:
        right, top, bottom = left + width, self.y, self.y + _ROW
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self._boxes.append((corners, f"#{cell.colour}"))
        self._text(left + width / 2, cell.text, size, "center")

    def _text(
        self, x: float, text: str, size: float = _SIZE, align: str = "left", style: str = "normal"
    ) -> None:
        baseline = self.y + _ROW / 2 + 0.36 * size
        self._texts.append((x, baseline, " ".join(text.split()), size, align, style))


def _widest(texts: list[str]) -> float:
    return max(text_width(" ".join(text.split()), _SIZE) for text in texts) + _PADDING
