"""Made-up numbers in the layouts of weather services, statistics offices and analytics sites."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

NAMES = list(calendar.month_abbr)[1:]
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
LAYOUTS = {}


@dataclass
class Download:
    text: str
    times: list
    y: list
    target: str | None = None  # needed where there are several columns of measurements
    places: list | None = None
    says: str = ""  # part of a note


def assert_same(data, download):
    def observations(times, y, places):
        return sorted(zip([""] * len(y) if places is None else places, times, y, strict=True))

    assert data.X.shape[1] == 1 + (download.places is not None)
    found = observations(data.X.iloc[:, -1], data.y, data.places)
    assert found == observations(download.times, download.y, download.places)


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


def draw(rng, times):
    """Times, values with one decimal, and the two in pairs."""
    y = list(np.round(rng.uniform(11, 89, len(times)), 1))
    return list(times), y, list(zip(times, y, strict=True))


def months(rng, n=40):
    return draw(rng, pd.date_range(f"{rng.integers(1880, 2015)}-01", periods=n, freq="MS"))


def years(rng, n=14):
    start = int(rng.integers(1880, 2005))
    return draw(rng, range(start, start + n))


def days(rng, n=45, freq="D"):
    return draw(rng, pd.date_range(f"{rng.integers(1990, 2024)}-12-28", periods=n, freq=freq))


def by_year(pairs):
    return [(pairs[i][0].year, [v for _, v in pairs[i : i + 12]]) for i in range(0, len(pairs), 12)]


def lines(*parts):
    return "".join(f"{line}\n" for p in parts for line in ([p] if isinstance(p, str) else p))


def decimal_year(t):
    return t.year + (t.month - 0.5) / 12


@layout
def names_in_a_comment(rng):
    times, y, pairs = years(rng)
    rows = (f"  {t}   {v:6.2f}     0.12" for t, v in pairs)
    about = [f'# Line {i} of the terms, in which "quotes are left open' for i in range(350)]
    return Download(lines(about, "#", "# year     mean      unc", rows), times, y, "mean")


@layout
def names_in_a_comment_with_commas(rng):
    times, y, pairs = months(rng)
    rows = (f"{t.year},{t.month},{decimal_year(t):.4f},{v},-1" for t, v in pairs)
    head = ["# Gas, dry air, ppm", "#", "# year,month,decimal date,average,ndays"]
    return Download(lines(head, rows), times, y, "average")


@layout
def names_wrapped_over_some_columns(rng):
    times, y, pairs = months(rng)
    head = [
        "#            decimal     monthly    de-season  #days  st.dev",
        "#             date       average     alized          of days",
    ]
    rows = (
        f" {t.year} {t.month:4d} {decimal_year(t):11.4f} {v:11.2f} {v + 1:11.2f}     -1   -9.99"
        for t, v in pairs
    )
    return Download(lines("# Gas at Gull Rock", "#", head, rows), times, y, "average")


@layout
def names_in_a_percent_comment(rng):
    times, y, pairs = months(rng)
    head = ["% Estimated mean: 8.6 +/- 0.1", "%", "%                  Monthly          Annual"]
    head += ["% Year, Month,  Anomaly, Unc.,   Anomaly, Unc.", " "]
    rows = (f"  {t.year} {t.month:5d} {v:9.3f}  0.412       NaN    NaN" for t, v in pairs)
    return Download(lines(head, rows), times, y, "Anomaly")


@layout
def no_names_at_all(rng):
    times, y, pairs = months(rng)
    rows = (f"{t.year};{t.month:02d};{decimal_year(t):.3f};{v:6.1f}; -1.0;1" for t, v in pairs)
    return Download(lines(rows), times, y, "column 4")


@layout
def station_record(rng):
    times, y, pairs = months(rng)
    head = [
        "Gull Rock",
        "Location 123400E 567800N, Lat 55.000 Lon -2.000, 9 metres amsl",
        "Estimated data is marked with a * after the value.",
        "Missing data (more than 2 days missing in month) is marked by  ---.",
        "   yyyy  mm   tmax    tmin      af    rain     sun",
        "              degC    degC    days      mm   hours",
    ]
    rows = []
    for i, (t, v) in enumerate(pairs):
        sun = "    ---" if i < 8 else "   52.0#" if i < 30 else "   52.0*  Provisional"
        mark = "*" if i % 7 == 3 else " "
        rows.append(f"   {t.year} {t.month:3d}    8.9     3.3     --- {v:8.1f}{mark}{sun}")
    rows[12] += "  Change to Pier Road in 1998"
    return Download(lines(head, rows, "Site closed"), times, y, "rain", says="a flag or a mark")


@layout
def regional_months_with_an_unfinished_year(rng):
    times, y, pairs = months(rng, 63)
    head = ["Areal values, starting in 1884", "Last updated 02-Apr-2024 09:31"]
    head += ["year" + "".join(f"{n.lower():>7}" for n in NAMES) + "     win     spr     ann"]
    rows = [
        f"{year}{''.join(f'{v:7.1f}' for v in row):84}    4.25"
        + "    7.10    8.45" * (len(row) > 3)
        for year, row in by_year(pairs)
    ]
    return Download(lines(head, rows), times, y)


@layout
def months_in_pages(rng):
    times, y, pairs = months(rng, 12 * 7 + 2)
    banner = [
        "",
        " " * 78 + "AnnMean",
        "Year " + "".join(f"{n:>6}" for n in NAMES) + "   J-D  Year",
    ]
    rows = []
    for i, (year, row) in enumerate(by_year(pairs)):
        rows += banner if i % 4 == 0 else []
        cells = "".join(f"{v:6.1f}" for v in row) + "  ****" * (12 - len(row))
        rows.append(f"{year} {cells}  {'12.5' if len(row) == 12 else '****'}  {year}")
    head = ["   Index in 0.01 degrees   base period: 1951-1980", "", "   ***** = missing"]
    foot = ["", "Divide by 100 to get degrees.", "", "Example  --  Table Value :  40"]
    return Download(lines(head, rows, banner[2], foot, "  change :  0.40 deg-C"), times, y)


@layout
def months_with_no_names_and_a_code(rng):
    times, y, pairs = months(rng, 65)
    rows = [
        f" {year}" + "".join(f"{v:8.2f}" for v in [*row, *[-99.99] * (12 - len(row))])
        for year, row in by_year(pairs)
    ]
    span = f"  {times[0].year}    {times[-1].year}"
    foot = ["  -99.99", "  Gull index", " Made from version 5 in 2024"]
    return Download(lines(span, rows, foot), times, y, says="taken as months")


@layout
def months_filled_with_a_code(rng):
    times, y, pairs = months(rng, 65)
    rows = [
        f" {year}" + "".join(f"{v:6.1f}" for v in [*row, *[-99.9] * (12 - len(row))]) + "   9.12"
        for year, row in by_year(pairs)
    ]
    head = ["Mean temperature", "1659 to 1973 by one method", "", "", ""]
    names = "     " + "".join(f"{n.upper():>6}" for n in NAMES) + "   YEAR"
    return Download(lines(head, names, rows), times, y, says="-99.9 is read as missing")


@layout
def two_tables_of_months(rng):
    times, y, pairs = months(rng, 60)
    names = "YEAR" + "".join(f"{n.upper():>6}" for n in NAMES)
    tables = [
        [
            title,
            "",
            names,
            *(f"{t}" + "".join(f"{v * k:6.1f}" for v in r) for t, r in by_year(pairs)),
        ]
        for title, k in (("   ANOMALY", 1), ("   STANDARDIZED DATA", 0.1))
    ]
    return Download(lines(*tables), times, y, says="2 tables")


@layout
def months_down_and_years_across(rng):
    times, y, pairs = months(rng, 48)
    table = by_year(pairs)
    rows = (",".join([n, *(str(row[i]) for _, row in table)]) for i, n in enumerate(NAMES))
    head = ",".join(["Month", *(str(year) for year, _ in table)])
    return Download(lines(head, rows, "Total,1,2,3,4"), times, y)


@layout
def water_years(rng):
    times, y, pairs = draw(rng, pd.date_range("1990-10", periods=48, freq="MS"))
    rows = (",".join(map(str, [year + 1, *row])) for year, row in by_year(pairs))
    return Download(lines(",".join(["Water year", *NAMES[9:], *NAMES[:9]]), rows), times, y)


@layout
def a_column_for_each_day(rng):
    times, y, pairs = draw(rng, pd.date_range("2021-01-01", "2021-06-30"))
    rows = [
        ",".join(map(str, [2021, m, *(v for t, v in pairs if t.month == m)])) for m in range(1, 7)
    ]
    return Download(lines("year,month," + ",".join(map(str, range(1, 32))), rows), times, y)


@layout
def a_column_for_each_quarter(rng):
    times, y, _ = draw(rng, pd.date_range("2001", periods=20, freq="QS"))
    rows = (",".join(map(str, [2001 + i, *y[4 * i : 4 * i + 4], 200])) for i in range(5))
    return Download(lines("Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual", rows), times, y)


@layout
def running_seasons(rng):
    times, y, pairs = months(rng)
    rows = (f"  {'DJFMAMJJASONDJ'[t.month - 1 :][:3]} {t.year}  24.72 {v:6.2f}" for t, v in pairs)
    return Download(lines(" SEAS  YR   TOTAL   ANOM", rows), times, y, "ANOM")


@layout
def names_between_rules(rng):
    times, y, pairs = years(rng)
    head = ["Gull Rock Index (C)", "-" * 20, "", "Year No_Smoothing  Lowess(5)", "-" * 28]
    rows = (f"{t} {v:9.2f}     -0.09" for t, v in pairs)
    return Download(lines(head, rows), times, y, "No_Smoothing")


@layout
def buoy(rng):
    times, y, pairs = days(rng, 60, "50min")
    head = ["#YY  MM DD hh mm WDIR WSPD  GST   PRES", "#yr  mo dy hr mn degT m/s   m/s    hPa"]
    rows = (f"{t:%Y %m %d %H %M} 120 {v:5.1f}   MM 1013.2" for t, v in pairs)
    return Download(lines(head, rows), times, y, "WSPD")


@layout
def hours_beside_a_compact_day(rng):
    times, y, pairs = days(rng, 60, "h")
    before = [t - pd.Timedelta(hours=1) for t in times]  # hours run from 1 to 24
    rows = (f"  260,{t:%Y%m%d},{t.hour + 1:5d},{v:5}" for t, v in zip(before, y, strict=True))
    head = ["# SOURCE: a weather service", "# STN   LON   LAT", "# STN,YYYYMMDD,   HH, TEMP", ""]
    return Download(lines(head, rows), times, y)


@layout
def compact_hours(rng):
    times, y, pairs = days(rng, 120, "h")
    rows = (f"   44;{t:%Y%m%d%H};    3;{v:6};eor" for t, v in pairs)
    return Download(lines("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor", rows), times, y, "TT_TU")


@layout
def compact_months_and_a_declared_code(rng):
    times, y, pairs = months(rng)
    rows = [f"{t:%Y%m},{v}" for t, v in pairs]
    rows[-1] = f"{times[-1]:%Y%m},-999"
    head = ["Land anomalies", "Units: Degrees", "Base Period: 1901-2000", "Missing: -999"]
    return Download(lines(head, "Year,Value", rows), times[:-1], y[:-1], says="as the file says")


@layout
def months_with_a_thirteenth_for_the_year(rng):
    times, y, pairs = months(rng, 36)
    rows = [f"AB,{t:%Y%m},{v},1" + f"\nAB,{t.year}13,600,1" * (t.month == 12) for t, v in pairs]
    return Download(lines("MSN,YYYYMM,Value,Column_Order", rows), times, y, says="3 years")


@layout
def coded_months_with_an_annual_mean(rng):
    times, y, pairs = months(rng, 36)
    rows = [
        f"CU00  \t{t.year}\tM{t:%m}\t  {v}\t" + f"\nCU00  \t{t.year}\tM13\t  50\t" * (t.month == 12)
        for t, v in pairs
    ]
    return Download(lines("series_id\tyear\tperiod\t value\tfootnote_codes", rows), times, y)


@layout
def day_of_year(rng):
    times, y, pairs = days(rng)
    head = ["-BEGIN HEADER-", "Dates (month/day/year): 01/01/2020 through 03/31/2020"]
    head += ["The value for missing source data: -999", "-END HEADER-", "YEAR,DOY,T2M"]
    return Download(lines(head, (f"{t.year},{t.day_of_year},{v}" for t, v in pairs)), times, y)


@layout
def river_gauge(rng):
    times, y, pairs = days(rng)
    head = [
        "# A survey",
        "#    TS   parameter",
        "#",
        "agency_cd\tsite_no\tdatetime\t14_60\t14_60_cd",
    ]
    rows = [f"GS\t01540000\t{t:%Y-%m-%d}\t{v}\tA" for t, v in pairs]
    rows[0] = f"GS\t01540000\t{times[0]:%Y-%m-%d}\tIce\tP"
    return Download(lines(head, "5s\t15s\t20d\t14n\t10s", rows), times[1:], y[1:], says="'Ice'")


@layout
def flood_peaks(rng):
    times, y, pairs = draw(rng, pd.date_range("1936-03-01", periods=20, freq="370D"))
    rows = [f"GS\t0154\t{t:%Y-%m-%d}\t\t{v}\t2,7\t8.3" for t, v in pairs]
    rows[0] = rows[0].replace("03-01", "03-00")
    rows[5] = rows[5].replace("\t\t", "\t07:15\t") + "\t1941-03-05\t09:00"
    times[5] += pd.Timedelta("7h15min")
    head = ["#", "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tag_dt\tag_tm"]
    codes = "5s\t15s\t10d\t6s\t8s\t33s\t8s\t10d\t6s"
    return Download(lines(head, codes, rows), times, y, "peak_va", says="midnight")


@layout
def data_logger(rng):
    times, y, pairs = days(rng, 30, "h")
    head = ['"TOA5","Rock","CR1000","1234"', '"TIMESTAMP","RECORD","Air","Soil"']
    head += ['"TS","RN","Deg C","Deg C"', '"","","Avg","Avg"']
    rows = (f'"{t}",{i},{v},4.{i}' for i, (t, v) in enumerate(pairs))
    return Download(lines(head, rows), times, y, "Air")


@layout
def dates_and_times_between_spaces(rng):
    times, y, pairs = days(rng, 30, "h")
    return Download(lines("time level", (f"{t} {v}" for t, v in pairs)), times, y)


@layout
def decimal_commas_between_spaces(rng):
    times, y, pairs = years(rng)
    rows = (f"{t} {v:.0f},5" for t, v in pairs)
    return Download(lines("Jahr Pegel", rows), times, [round(v) + 0.5 for v in y])


@layout
def place_names_with_spaces(rng):
    times, y, pairs = years(rng, 12)
    places = ["Gull Rock"] * 4 + ["Tern"] * 4 + ["Old Puffin Bay"] * 4
    times = times[:4] * 3
    rows = (f"{p:16}{t}  {v:6.1f}" for p, t, v in zip(places, times, y, strict=True))
    return Download(lines("site            year   count", rows), times, y, places=places)


def panel(rng, names, periods):
    _, y, _ = draw(rng, range(len(names) * len(periods)))
    rows = [y[i : i + len(periods)] for i in range(0, len(y), len(periods))]
    truth = list(periods) * len(names), y, None, [name for name in names for _ in periods]
    return list(zip(names, rows, strict=True)), truth


@layout
def keys_and_flags_with_time_backwards(rng):
    periods = pd.date_range("2019-01", periods=14, freq="MS")[::-1]
    table, truth = panel(rng, ["AT", "DE", "MT"], periods)
    head = "freq,unit,geo\\TIME_PERIOD\t2020M03 \t" + "\t".join(f"{t:%YM%m} " for t in periods)
    rows = [
        f"M,PC,{name}\t: c\t" + "\t".join(f"{v} {rng.choice(['', '', 'p', 'bep'])}" for v in row)
        for name, row in table
    ]
    return Download(lines(head, rows), *truth, says="a flag or a mark")


@layout
def years_backwards(rng):
    table, truth = panel(rng, ["AT", "BE", "CZ"], range(2019, 2009, -1))
    head = "unit,geo\\time\t" + "\t".join(f"{t} " for t in range(2019, 2009, -1))
    return Download(
        lines(head, (f"PC,{n}\t" + "\t".join(f"{v} e" for v in row) for n, row in table)), *truth
    )


@layout
def compact_months_across(rng):
    periods = pd.date_range("2019-07", periods=9, freq="MS")
    table, truth = panel(rng, ["Aland", "Borduria", "Carpania"], periods)
    rows = (",".join([name, *map(str, row)]) for name, row in table)
    return Download(lines(",".join(["area", *periods.strftime("%Y%m")]), rows), *truth)


@layout
def a_column_of_flags_beside_each_year(rng):
    table, truth = panel(rng, ["Aland", "Borduria", "Carpania"], range(2015, 2021))
    head = ["Data extracted on 14/03/2024 10:00:00", "Last updated:,12/03/2024 23:00", ""]
    head += ["Time frequency,,Annual", "Unit of measure,,Percentage", ""]
    head += ["TIME," + ",,".join(map(str, range(2015, 2021))) + ",", "GEO (Labels)" + "," * 12]
    rows = (f"{name}," + ",,".join(map(str, row)) + ",p" for name, row in table)
    foot = ["", "Special value", ":,not available", "Available flags:", "p,provisional"]
    return Download(lines(head, rows, foot), *truth)


@layout
def a_comment_after_the_first_rows(rng):
    times, y, pairs = years(rng)
    rows = [f"{t} {v}" for t, v in pairs]
    return Download(lines("year level", rows[:2], "# gauge moved", rows[2:]), times, y, "level")


@layout
def names_continued_on_further_rows(rng):
    times, y, pairs = months(rng)
    head = ['" Missing values are "', '" denoted by -99.99 "', "Yr, Mn, Gas, season, Gas, Sta"]
    head += [" , , , adjusted, filled", " , , [ppm], [ppm], [ppm]"]
    rows = [f"{t.year}, {t:%m}, {v}, 3.5, 4.5, GUL" for t, v in pairs]
    rows[0] = rows[0].replace(f" {y[0]},", " -99.99,")
    return Download(lines(head, rows), times[1:], y[1:], "Gas")


@layout
def short_names_beside_their_columns(rng):
    times, y, pairs = months(rng)
    rows = (f"{t.year} {t.month:3d} {v:7.2f}   -0.17" for t, v in pairs)
    return Download(lines("YR MON  GULL1+2   ANOM", rows), times, y, "GULL1+2")


@layout
def one_observation_a_row(rng):
    table, truth = panel(rng, ["AT", "BE", "CZ"], range(2010, 2020))
    rows = [
        f"X:UNE(1.0),14/03/24 23:00:00,A,{name},{2010 + i},{v},{'p' * (i == 9)}"
        for name, row in table
        for i, v in enumerate(row)
    ]
    return Download(
        lines("DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG", rows), *truth
    )


@layout
def countries_by_years_mostly_empty(rng):
    table, truth = panel(rng, ["Aland", "Borduria, Rep.", "Carpania"], range(2020, 2025))
    head = ['"Data Source","Indicators",', "", '"Last Updated Date","2024-06-28",', ""]
    head += ['"Country Name","Country Code","Indicator Name",']
    head[-1] += "".join(f'"{t}",' for t in range(1960, 2025))
    table.insert(0, ("Nowhere", [""] * 5))
    rows = [
        f'"{name}","{name[:3].upper()}","Rate (%)",' + "".join(f'"{v}",' for v in [""] * 60 + row)
        for name, row in table
    ]
    return Download(lines(head, rows), *truth)


@layout
def years_with_codes_in_their_names(rng):
    table, truth = panel(rng, ["Aland", "Borduria", "Carpania"], range(2010, 2015))
    head = "Series Name,Country Name," + ",".join(f"{t} [YR{t}]" for t in range(2009, 2015))
    rows = (f"Rate,{name},..," + ",".join(map(str, row)) for name, row in table)
    foot = [",,,,,,,", "Data from database: Indicators,,,,,,,", "Last Updated: 06/28/2024,,,,,,,"]
    return Download(lines(head, rows, foot), *truth)


@layout
def years_over_months(rng):
    periods = pd.date_range("2022-01", periods=15, freq="MS")
    table, truth = panel(rng, ["Nord", "Süd", "West"], periods)
    head = ["Tabelle: 12345-0001", "Index: Gebiete, Monate;;;"]
    head += ["".join(f";{t.year if t.month == 1 else ''}" for t in periods)]
    head += ["".join(f";{GERMAN.split()[t.month - 1]}" for t in periods)]
    rows = (";".join([name, *map(str, row)]).replace(".", ",") for name, row in table)
    return Download(lines(head, rows, "__________", "© Ein Amt, 2024"), *truth)


@layout
def year_written_once_above_its_months(rng):
    times, y, pairs = months(rng)
    head = ["Tabelle: 12345-0002", "Brotindex: Monate;;;", ";;Brotindex;Veränderung"]
    rows = [
        f"{t.year if t.month == 1 else ''};{GERMAN.split()[t.month - 1]};{v};+1.5".replace(".", ",")
        for t, v in pairs
    ]
    foot = [
        ";Mai;...;...",
        "__________",
        '"Bis 1989:\n\nnur West."',
        "Stand: 16.06.2024 / 18:08:29",
    ]
    return Download(lines(head, ";;2020=100;in (%)", rows, foot), times, y, "Brotindex")


@layout
def attributes_over_three_frequencies(rng):
    times, y, pairs = months(rng, 36)
    head = ['"Title","Bread index","Yearly only"', '"CDID","ZZ01","ZZ02"', '"PreUnit","",""']
    head += ['"Unit","Index","%"', '"Release date","14-03-2003","14-03-2003"']
    head += ['"Next release","To be announced","To be announced"', '"Important notes",,']
    rows = [f'"{t.year}","50.5","{t.year % 7}"' for t in times[::12]]
    rows += [f'"{t.year} Q{t.quarter}","50.1",""' for t in times[::3]]
    rows += [f'"{t.year} {NAMES[t.month - 1].upper()}","{v}",""' for t, v in pairs]
    return Download(lines(head, rows), times, y, "Bread index", says="12 quarters and 3 years")


@layout
def attributes_over_years(rng):
    times, y, pairs = years(rng)
    head = ['"Title","Bread index"', '"CDID","ZZ01"', '"Source dataset ID","MM"', '"PreUnit",""']
    head += ['"Unit",""', '"Release date","14-03-2003"', '"Next release","18 April 2003"']
    rows = (f'"{t}","{v}"' for t, v in pairs)
    return Download(lines(head, '"Important notes",', rows), times, y, "Bread index")


@layout
def codes_under_the_header_and_french_quarters(rng):
    times, y, pairs = draw(rng, pd.date_range("2001", periods=20, freq="QS")[::-1])
    head = ['"Libellé";"Entrées";"Codes"', '"idBank";"010565692";""']
    head += ['"Dernière mise à jour";"14/03/2024 08:45";""', '"Période";"";""']
    rows = (f'"{t.year}-T{t.quarter}";"{v}";"A"' for t, v in pairs)
    return Download(lines(head, rows), times, y, "Entrées")


@layout
def a_ticker_under_each_name(rng):
    times, y, pairs = days(rng)
    rows = (f"{t:%Y-%m-%d},{v},{v + 1}" for t, v in pairs)
    return Download(lines("Price,Close,High", "Ticker,ZZ,ZZ", "Date,,", rows), times, y, "Close")


@layout
def attributes_over_the_header(rng):
    times, y, pairs = days(rng)
    head = ['"Series Description","Yield, 10-year"', '"Unit:","Percent"', '"Multiplier:","1"']
    rows = [f"{t:%Y-%m-%d},{v}" for t, v in pairs] + [f"{times[-1].year + 1}-01-01,ND"]
    return Download(lines(head, '"Time Period","Y10"', rows), times, y, "Y10")


@layout
def financial_years(rng):
    times, y, pairs = draw(rng, range(2001, 2011))
    rows = (f"{t}-{(t + 1) % 100:02d},{v} [r]" for t, v in pairs)
    return Download(lines("Period,Spending", rows), times, y, says="in which it starts")


@layout
def search_interest(rng):
    times, y, pairs = days(rng, freq="W")
    rows = [f"{t:%Y-%m-%d},{'<1' if i < 30 else v}" for i, (t, v) in enumerate(pairs)]
    head = ["Category: All categories", "", "Week,blue kettle: (Nowhere)"]
    return Download(lines(head, rows), times, [0.5] * 30 + y[30:], says="0.5, half the limit")


@layout
def report_of_several_tables(rng):
    times, y, pairs = days(rng, 28)
    rule = "# " + "-" * 30
    dates = ["# Start date: 20230301", "# End date: 20230328"]
    return Download(
        lines(
            [rule, "# Snapshot", rule, "", *dates, "Channel,Sessions", "Direct,90", "Search,40"],
            ["Mail,3", "", *dates, "Nth day,Users", *(f"{i:04d},{v}" for i, v in enumerate(y))],
            ["", *dates, "Nth day,New users", *(f"{i:04d},{i % 5}" for i in range(28))],
        ),
        list(range(28)),
        y,
        "Users",
    )


@layout
def a_total_under_the_header(rng):
    times, y, pairs = days(rng)
    rows = (f"{t:%Y%m%d},{v}" for t, v in pairs)
    return Download(lines("# All users", "", "Date,Users", ",2000,Grand total", rows), times, y)


@layout
def compact_weeks(rng):
    times, y, pairs = days(rng, freq="W-MON")
    return Download(lines("Year week,Cases", (f"{t:%G%V},{v}" for t, v in pairs)), times, y)
