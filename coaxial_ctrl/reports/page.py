"""A self-contained HTML page. Everything that goes in is escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from coaxial_base.errors import InputError
from coaxial_ctrl.reports.figures import save

_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1100px;margin:0 auto;padding:16px}
h2{margin-top:2em;border-bottom:1px solid #d5dae1}nav a{margin-right:1em;white-space:nowrap;color:#0066a0}
img{max-width:100%;height:auto}.table{overflow-x:auto}table{border-collapse:collapse;margin:.6em 0}
th,td{text-align:left;vertical-align:top;padding:4px 14px 4px 0;border-bottom:1px solid #e6e9ee}
td{font-variant-numeric:tabular-nums}.good{color:#00694b;font-weight:600}.bad{color:#b03a00;font-weight:600}
"""
_MARKED = {"holds": "good", "completed": "good", "does not hold": "bad", "aborted": "bad", "crashed": "bad"}


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []
        self._links: list[str] = []

    def heading(self, text: str) -> None:
        anchor = f"s{len(self._links)}"
        self._links.append(f'<a href="#{anchor}">{escape(text)}</a>')
        self._parts.append(f'<h2 id="{anchor}">{escape(text)}</h2>')

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def table(self, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        def cell(value: object) -> str:
            mark = f' class="{_MARKED[str(value)]}"' if str(value) in _MARKED else ""
            return f"<td{mark}>{escape(str(value))}</td>"

        titles = "".join(f"<th>{escape(title)}</th>" for title in head)
        body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
        self._parts.append(f'<div class="table"><table><tr>{titles}</tr>{body}</table></div>')

    def figure(self, figure: Figure, description: str) -> None:
        picture = io.BytesIO()
        save(figure, picture)
        data = base64.b64encode(picture.getvalue()).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">')

    def write(self, path: Path) -> None:
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
        head += f'<link rel="icon" href="data:,"><title>{self._title}</title><style>{_STYLE}</style>'
        body = "\n".join([f"<h1>{self._title}</h1><nav>{' '.join(self._links)}</nav>", *self._parts])
        try:
            path.write_text(
                f'<!doctype html><html lang="en"><head>{head}</head><body>{body}</body></html>\n', "utf-8", "replace"
            )
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another --out.") from None
