"""Each publisher's tables, as the columns that give them away and what those leave unsaid."""

import re
from dataclasses import replace

from ucinfer.readers.layouts.layout import NO_ZONE, Layout, Readings
from ucinfer.readers.layouts.reader import read_layout
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.sources import aemo, campd, entsoe, pypsa
from ucinfer.readers.sources.adapter import Adapter, MissingColumn, by_layout
from ucinfer.readers.tables.any_table import Sheet

# Period 1 starts at local midnight, and a later settlement run corrects an earlier one.
_ELEXON = Layout(
    time="Settlement Date",
    period="Settlement Period|SP",
    period_s=1800,
    date_order="dmy",
    zone="Europe/London",
    unit="MWh",
    revisions=("settlementRunType", ("II", "SF", "R1", "R2", "R3", "RF", "DF")),
)
_BM_UNITS = ("BM Unit|BM Unit ID|nationalGridBmUnitId|NGC BM Unit ID", "quantity")
_EMI = Layout(
    time="Trading Date",
    period_s=1800,
    date_order="dmy",
    zone="Pacific/Auckland",
    zoned=True,
    code="POC_Code",
    unit="kWh",
)
# Hour 3 is absent in spring, and hour 2 comes twice in autumn. A load zone is listed twice, the
# second time weighted by energy.
_ERCOT = Layout(
    time="Delivery Date|OperDay|Date|Hour Ending",
    period="Hour Ending|Delivery Hour",
    period_s=3600,
    date_order="mdy",
    marks="end",
    zone="America/Chicago",
    zoned=True,
    repeated=("Repeated Hour Flag|DSTFlag", "y|true"),
    keep={"Settlement Point Type": "(?!.*EW$).*"},
)
_ERCOT_FORMS = {
    "SCED Time Stamp": replace(_ERCOT, time="SCED Time Stamp", period_s=None, marks="start"),
    "Delivery Interval; Hour Ending|Delivery Hour": replace(_ERCOT, period_s=900),
    "Hour Ending|Delivery Hour": _ERCOT,
}
_IESO = Layout(time="Delivery Date|Date", period_s=3600, marks="end", zone="-05:00")
_ISONE = Layout(
    time="Date",
    period_s=3600,
    date_order="mdy",
    marks="end",
    zone="America/New_York",
    zoned=True,
    keys="Location Name|Location ID",
    values="Locational Marginal Price",
    keep={"H": "D"},
)
_MISO = Layout(
    period_s=3600, date_order="mdy", marks="end", zone="-05:00", keys="Node", keep={"Value": "LMP"}
)
_NYISO = Layout(
    time="Time Stamp",
    date_order="mdy",
    marks="start",
    zone="America/New_York",
    zoned=True,
    repeated=("Time Zone", "EST"),
    fine_prices_end=True,
    keys="Name|PTID",
)
_PJM = Layout(
    date_order="mdy",
    keys="pnode_name|pnode_id",
    code="pnode_id",
    values="total_lmp_da|total_lmp_rt",
    keep={"row_is_current": "true|1"},
)
_CAISO = Layout(
    time="INTERVALSTARTTIME_GMT",
    zone="America/Los_Angeles",
    zoned=True,
    keys="NODE|NODE_ID|NODE_ID_XML",
    values="MW|VALUE|PRC|LMP_PRC",
    keep={"LMP_TYPE": "LMP"},
)


def _read_omie(sheet: Sheet, quantity: Quantity) -> list[Readings]:
    """Its first row names the file, and not the columns."""
    header = rb"year\2month\2day\2period\2Portugal\2Spain\2\1"
    first_row = rb'(?im)^"?MARGINALPDBC[^\r\n]*([\r\n]+"?\d+"?(.))'
    text, found = re.subn(first_row, header, sheet.text or b"", count=1)
    if not found:
        raise MissingColumn(f"{sheet.document.name}: does not start with MARGINALPDBC")
    layout = Layout(zone="Europe/Madrid", zoned=True)
    return [read_layout(sheet.table(["period"], text), quantity, layout)]


# By the name that --source takes. The first adapter that recognises a file reads it.
ADAPTERS: dict[str, list[Adapter]] = {
    "aemo": [aemo.ADAPTER],
    "caiso": [by_layout("CAISO's prices", "INTERVALSTARTTIME_GMT; LMP_TYPE", _CAISO)],
    "campd": campd.ADAPTERS,
    "elexon": [
        by_layout(
            "Elexon settlement periods",
            "Settlement Date; Settlement Period|SP",
            replace(_ELEXON, zoned=bool(instants)),
            instants,
            schedule=_BM_UNITS,
        )
        for instants in ("halfHourEndTime|startTime", "")
    ],
    "emi": [
        by_layout(
            "New Zealand's EMI data",
            "Trading Date; TradingPeriod|TP1",
            _EMI,
            "PointOfConnection|POC_Code",
            schedule=("Gen_Code", ""),
            prices=("PointOfConnection", "DollarsPerMegawattHour"),
        )
    ],
    "entsoe": entsoe.ADAPTERS,
    "ercot": [
        by_layout(
            "an ERCOT report",
            needs,
            layout,
            "Repeated Hour Flag|DSTFlag|ERCOT|Settlement Point Price|Resource Name",
            schedule=("Resource Name", "Telemetered Net Output|Awarded Quantity"),
            prices=(
                "Settlement Point Name|Settlement Point|Bus Name",
                "Settlement Point Price|LMP",
            ),
        )
        for needs, layout in _ERCOT_FORMS.items()
    ],
    "ieso": [
        by_layout(
            "an IESO report",
            "Generator; Measurement; Hour 24",
            replace(_IESO, keys="Generator", keep={"Measurement": "output"}),
        ),
        by_layout(
            "an IESO report", "Date; Hour", _IESO, "Ontario Demand|HOEP", prices=("", "HOEP")
        ),
    ],
    "isone": [
        by_layout(
            "ISO New England's prices",
            "Date; Hour Ending; Location Name; Locational Marginal Price",
            _ISONE,
            "Location ID",
        )
    ],
    "miso": [by_layout("MISO's prices", "Node; Value; HE 24", _MISO, "Type")],
    "nyiso": [
        by_layout(
            "a NYISO report",
            "Time Stamp; Name|PTID",
            _NYISO,
            "Name; PTID",
            prices=("Name|PTID", "LBMP"),
            load=("Name|PTID", "Integrated Load|Load"),
        )
    ],
    "omie": [
        Adapter("OMIE's prices", lambda sheet: sheet.has("MARGINALPDBC|MARGINALPDBCPT"), _read_omie)
    ],
    "pjm": [by_layout("PJM's prices", "pnode_name|pnode_id; total_lmp_da|total_lmp_rt", _PJM)],
    # Early versions have no minute and count hours from 1, and are read as plain tables.
    "prescient": [
        replace(
            by_layout(
                "Prescient or RTS-GMLC data",
                "Date; Hour; Minute; Generator|Bus",
                Layout(marks="start", zone=NO_ZONE),
                "Unit State|Curtailment|LMP DA",
                schedule=("Generator", "Dispatch|Output"),
                prices=("Bus", "LMP"),
                load=("Bus", "Demand"),
            ),
            folder_files={"schedule": ["thermal_detail.csv"]}
            | {name: ["bus_detail.csv"] for name in ("prices", "load")},
        ),
        by_layout("Prescient or RTS-GMLC data", "Year; Month; Day; Period", Layout(zone=NO_ZONE)),
    ],
    "pypsa": [pypsa.ADAPTER],
}
