from timing import Row, best_time

import mfnow as mf


def rows():
    data = mf.datasets.us_macro().since("1985")
    direct = [mf.MIDAS({name: 6}) for name in data.names[1:6]]
    iterated = [mf.AR(1), mf.AR(4), mf.ARMA(1, 1), mf.VAR(2, ["INDPRO", "PAYEMS"]), mf.VAR(1, ["HOUST"])]
    for period, span in (("2026Q3", 1), ("2027Q1", 3)):
        seconds = best_time(mf.Combination(direct + iterated).fit(data, "GDPC1", period, span).forecast)
        yield Row(f"10,000 draws, ten members, h = {span}", seconds)
