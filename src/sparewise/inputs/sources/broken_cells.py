"""Turns a workbook's error cells, and its formulas with no saved value, into text that says so.

The reader refuses a whole sheet for an error that it does not know, and takes a formula with no
value for a blank.
"""

import io
import re
import zipfile

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_FORMULA = rb"<f(?: [^>]*)?(?:/>|>[^<]*</f>)"
_ERROR = re.compile(rb'<c ([^>]*t="e"[^>/]*)>(?:%b)?(?:<v>([^<]*)</v>|<v ?/>)?</c>' % _FORMULA)
# A formula that gives an empty text has the type "str", and is a true blank.
_UNSAVED = re.compile(rb'<c ((?![^>]*t="str")[^>/]*)>%b()(?:<v></v>|<v ?/>)?</c>' % _FORMULA)


def mark_broken_cells(data: bytes) -> bytes:
    """The workbook with its errors and unsaved formulas as text, so that they are seen."""
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        changed: dict[str, bytes] = {}
        for name in filter(_SHEET.fullmatch, source.namelist()):
            xml = source.read(name)
            if b"<f" in xml or b't="e"' in xml:
                marked = _UNSAVED.sub(_as_text, _ERROR.sub(_as_text, xml))
                changed |= {name: marked} if marked != xml else {}
        if not changed:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in source.namelist():
                target.writestr(name, changed.get(name) or source.read(name))
    return copy.getvalue()


def _as_text(cell: re.Match[bytes]) -> bytes:
    place = re.search(rb'\br="[A-Z]+\d+"', cell[1])
    text = cell[2] or b"#NO VALUE"
    return b'<c %b t="inlineStr"><is><t>%b</t></is></c>' % (place[0] if place else b"", text)
