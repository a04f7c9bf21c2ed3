"""The columns and usual headers that several tables share."""

from sparewise.inputs.columns import (
    LOCATION_CODES,
    PART_CODES,
    Column,
)

SKU = Column(
    "sku",
    "code",
    "The part's code.",
    "P-100",
    "Material, Part Number, Item Number, ITEMNUM, Internal Reference, Material Number, MATNR, "
    "Item Code, Part Code, Product Code, Material Code, Stock Code, Article Number, Item Ref No, "
    "SKU Number, "
    "Item ID, Part ID, Product Number, default_code, Materialnummer, Artikelnummer, Teilenummer, "
    "P/N, NSN > Part, Article, Artikel, Product, Product ID, Spare Part > Item > No., Code",
    is_required=True,
    refers_to=(PART_CODES,),
)


LOCATION = Column(
    "location",
    "code",
    "The depot's or the centre's code.",
    "North",
    "Plant, Warehouse, Storeroom, STORELOC, WERKS, Plnt, Werk, Location Code, Location ID, "
    "Warehouse Code, Plant Code, Whse, Service Centre, Service Center, Branch, Store > "
    "Site, SITEID, Centre, Center, Source Location, FROMSTORELOC, Lager, Standort > "
    "Storage Location, SLoc, LGORT, Lagerort, From",
    is_required=True,
    refers_to=(LOCATION_CODES,),
)


SUPPLIER = Column(
    "supplier",
    "text",
    "Whom it is bought from. Its other parts' receipts then say something of this one.",
    "Acme",
    "Vendor, Default Supplier, Preferred Supplier, Preferred Vendor, Vendor No., Supplier Code, "
    "Supplier ID, Vendor ID, LIFNR, Lieferant, Buy-from Vendor No., Supplier Name, Vendor Name",
    is_tentative=True,
)


BASE_UNIT_NAMES = "Base Unit of Measure, Base Unit, Base UoM, BUn, MEINS, BME"
STOCK_UNIT_NAMES = "Stock UoM, Stock Unit"
UNIT_NAMES = "Unit of Measure, UoM, Issue Unit, Mengeneinheit, Einheit"
UNIT = Column(
    "unit",
    "unit",
    "What the quantity counts. Blank, it is the part's own unit.",
    "EA",
    f"{BASE_UNIT_NAMES}, {STOCK_UNIT_NAMES}, {UNIT_NAMES}",
    is_tentative=True,
)


TRANSIT_NAMES = "Transit Time, Transit, Transport Time, Shipping Time, Transportzeit"
