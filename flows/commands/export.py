"""`sparewise export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..options import DEFAULT_OUTPUT, Output


def export(
    system: Annotated[
        Literal["sap", "odoo", "erpnext", "maximo", "business-central"],
        typer.Option("--for", help="The system that will import the file."),
    ],
    output: Output = DEFAULT_OUTPUT,
    file: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Write this file. By default, one in OUT/export."),
    ] = None,
    changed: Annotated[
        bool,
        typer.Option(
            "--changed",
            help="Only levels that differ from those in use, or else from the previous run's.",
        ),
    ] = False,
    odoo_release: Annotated[
        int | None,
        typer.Option(min=17, max=19, metavar="N", help="Have Odoo 17 or 18 order whole lots."),
    ] = None,
    odoo_warehouse: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LOCATION=NAME",
            help="A warehouse's name, where the location is its code or a path. Repeatable.",
        ),
    ] = None,
    odoo_route: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[LOCATION=]NAME",
            help="The resupply route of one centre, or of all with {centre} and {depot} in it.",
        ),
    ] = None,
    erpnext_below: Annotated[
        bool,
        typer.Option("--erpnext-below", help="For an older ERPNext, which orders below the level."),
    ] = False,
    erpnext_group: Annotated[
        str | None,
        typer.Option(
            metavar="GROUP", help="Have ERPNext buy by the stock of this whole warehouse group."
        ),
    ] = None,
    maximo_site: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[LOCATION=]SITE", help="The site of all storerooms, or of one. Repeatable."
        ),
    ] = None,
    maximo_item_set: Annotated[
        str | None, typer.Option(metavar="SET", help="The item set of all parts.")
    ] = None,
) -> None:
    """Write the levels as the import file of an ERP."""
    from sparewise.display.terminal import Terminal
    from sparewise.export.import_file import ErpOptions
    from sparewise.export.run import export_levels

    options = ErpOptions(
        odoo_release=odoo_release,
        odoo_warehouse=odoo_warehouse or (),
        odoo_route=odoo_route or (),
        erpnext_below=erpnext_below,
        erpnext_group=erpnext_group,
        maximo_site=maximo_site or (),
        maximo_item_set=maximo_item_set,
    )
    exported = export_levels(output, system, path=file, changed=changed, options=options)
    Terminal().print("\n".join(exported.messages), soft_wrap=True)
