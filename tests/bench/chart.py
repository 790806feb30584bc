"""Draws the ratios of some tables as bars, in SVG."""

from html import escape

from timing import Table

WIDTH = 720
LABELS = 250
LONGEST_BAR = 410
LINE = 19


def draw(tables: list[Table]) -> str:
    """One panel for each table, with a dashed line at a tie. A shorter bar is better."""
    shapes, y = [], LINE
    for table in tables:
        scale = LONGEST_BAR / max(1.5 * table.par, *(row.ratio for row in table.rows))
        shapes.append(f'<text x="8" y="{y}" font-weight="bold">{escape(table.title)}</text>')
        top, tie = y + 4, LABELS + table.par * scale
        bottom = top + len(table.rows) * LINE + 2
        shapes.append(f'<path d="M{tie:.0f} {top}V{bottom}" stroke="#999" stroke-dasharray="3"/>')
        for row in table.rows:
            y += LINE
            length = row.ratio * scale
            shapes += [
                f'<text x="{LABELS - 8}" y="{y}" text-anchor="end">{escape(row.name)}</text>',
                f'<path d="M{LABELS} {y - 4}h{length:.0f}" stroke="#3b74b8" stroke-width="13"/>',
                f'<text x="{LABELS + length + 5:.0f}" y="{y}">{row.ratio:#.3g}</text>',
            ]
        y += 2 * LINE
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y - LINE}" '
        'font-family="sans-serif" font-size="13" fill="#222">'
    )
    background = '<rect width="100%" height="100%" fill="#fff"/>'
    return "\n".join([head, background, *shapes, "</svg>\n"])
