import pandas as pd


def jhu_countries(shared, edition, kind):
    """JHU's cumulative series with a column a country, read without the product's own reader."""
    table = pd.read_csv(shared / f"data/jhu/{edition}/time_series_covid19_{kind}_global.csv")
    totals = table.drop(columns=["Province/State", "Lat", "Long"]).groupby("Country/Region").sum().T
    return totals.set_axis(pd.to_datetime(totals.index, format="%m/%d/%y"))
