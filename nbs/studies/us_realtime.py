"""The US vintages as panels, for the study of real-time records."""

import pandas as pd
from study_data import data_folder

import mfnow as mf

FOLDER = data_folder() / "public" / "us_realtime"
REAL_QUARTERLY = [
    "GDPC1",
    "PCECC96",
    "PNFIx",
    "PRFIx",
    "GPDIC1",
    "GCEC1",
    "EXPGSC1",
    "IMPGSC1",
    "A261RX1Q020SBEA",
]
SHARES = ["A014RE1Q156NBEA", "B020RE1Q156NBEA", "B021RE1Q156NBEA"]
SURVEYS = ["GACDFSA066MSFRBPHI", "GACDISA066MSFRBNY", "NAPM", "UMCSENTx"]
TRANSFORMS = (
    dict.fromkeys(REAL_QUARTERLY, "annualized")
    | dict.fromkeys(SHARES + SURVEYS, "level")
    | dict.fromkeys(["UNRATE", "TCU", "CUMFNS", "AWHMAN", "ISRATIOx"], "diff")
)
# Days from a period's end to its release, as in 2017. Any other series takes 28.
DELAYS = {
    -12: "GACDFSA066MSFRBPHI GACDISA066MSFRBNY",
    5: "PAYEMS UNRATE",
    15: "CPIAUCSL CPILFESL INDPRO IQ IR PPIFIS RSAFS TCU",
    18: "HOUST PERMIT",
    25: "AMDMTI AMDMUO AMDMVS DGORDER HSN1F",
    30: "DSPIC96 PCEC96 PCEPI PCEPILFE",
    35: "BOPTEXP BOPTIMP TTLCONS ULCNFB",
    44: "BUSINV JTSJOL WHLSLRIMSA",
    60: "A261RX1Q020SBEA",
}


def table(name: str, *dates: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv", parse_dates=list(dates))


def vintage_panel(rows: pd.DataFrame) -> mf.Panel:
    return mf.Panel.from_vintages(
        rows, {name: TRANSFORMS.get(name, "dlog") for name in rows["series"].unique()}
    )


def weekly_vintages() -> mf.Panel:
    """GDP and its indicators week by week, and its parts month by month."""
    weekly, parts = (table(f"vintages_{name}", "date", "vintage") for name in ("alfred_weekly", "components"))
    return vintage_panel(pd.concat([weekly, parts[parts["series"] != "GDPC1"]]))


def monthly_vintages() -> mf.Panel:
    """GDP and 24 indicators month by month, since 1999."""
    return vintage_panel(
        pd.concat([table(f"vintages_{name}", "date", "vintage") for name in ("gdp_rtdsm", "fredmd")])
    )


def before_2018() -> mf.Panel:
    """The years to 2017 in the first vintage that has the parts, with stylised delays."""
    first = weekly_vintages().as_of("2018-05-31")
    delays = dict.fromkeys(first, 28) | {
        name: days for days, names in DELAYS.items() for name in names.split()
    }
    series = {name: first.raw(name)[:"2017"] for name in first}
    return mf.Panel(series, {name: TRANSFORMS.get(name, "dlog") for name in first}, delays)
