"""The systems that levels can be exported for."""

from collections.abc import Callable
from dataclasses import dataclass

from sparewise.export import business_central, erpnext, maximo, odoo, sap
from sparewise.export.formats import as_csv, as_xlsx
from sparewise.export.import_file import ErpOptions, ImportFile
from sparewise.export.levels import ExportLevel
from sparewise.export.xml_map import with_xml_map


@dataclass(frozen=True)
class Erp:
    """A system to export to. Some replace all levels of a part that the file names."""

    title: str
    import_file: Callable[[list[ExportLevel], ErpOptions], ImportFile]
    formats: dict[str, Callable[[ImportFile], bytes]]  # by a file's ending, the default first
    replaces_whole_parts: bool = False
    check_options: Callable[[list[ExportLevel], ErpOptions], None] | None = None
    # Where one row with no match fails the import: how to import the ended levels, in a file apart.
    ended_advice: str = ""


def _as_package(file: ImportFile) -> bytes:
    return with_xml_map(as_xlsx(file, has_table=True), business_central.TABLE, file.header)


# A workbook comes first, since opening a CSV file to check it is enough to spoil its codes.
_EITHER: dict[str, Callable[[ImportFile], bytes]] = {".xlsx": as_xlsx, ".csv": as_csv}

SYSTEMS = {
    "sap": Erp("SAP", sap.import_file, _EITHER),
    "odoo": Erp(
        "Odoo",
        odoo.import_file,
        _EITHER,
        check_options=odoo.check_options,
        ended_advice=odoo.ENDED_ADVICE,
    ),
    "erpnext": Erp("ERPNext", erpnext.import_file, _EITHER, replaces_whole_parts=True),
    "maximo": Erp(
        "Maximo", maximo.import_file, {".csv": as_csv}, check_options=maximo.check_options
    ),
    "business-central": Erp(
        "Business Central", business_central.import_file, {".xlsx": _as_package}
    ),
}
