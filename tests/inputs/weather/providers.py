"""One sky, written as each provider writes it. A frame's rows are the hours that their UTC stamps open."""

import json

import pandas as pd
from inputs.samples import sky

# A point on the DWD's grid, 4 201 500 m east and 2 848 500 m north, as PROJ converts it from EPSG:3034.
LATITUDE, LONGITUDE = 52.4124, 13.0664
HOUR = pd.Timedelta(hours=1)


def year(rows=8760, start="2017-12-31 23:00"):
    return sky(30, LATITUDE, LONGITUDE, start, rows).round(0).assign(wind=3.5)


def _rows(frame, hours=1):
    return zip(frame.index + hours * HOUR, frame.itertuples(), strict=True)


def _text(head, rows, separator=","):
    return "\n".join([*head, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def tmy2(frame):
    lines = [" 00001 EXAMPLE TOWN           XX   1 N 52 25 E  13  4    36"]
    for time, row in _rows(frame):
        light = "".join(f"{value:04.0f}C4" for value in (row.ghi, row.dni, row.dhi))
        air = f"{10 * row.temperature:04.0f}A70010A7060A71009A7158A7035A7"
        lines.append(f" {70 + time.month}{time:%m%d}{time.hour + 1:02}00000000{light}{'0000?0' * 4}05A705A7{air}")
    return "\n".join(lines)


def modelica(frame):
    head = ["#1", f"double tab1({len(frame)},30)", f"#LOCATION,Town, North,XX,DEU,TMY3,0,{LATITUDE},{LONGITUDE},1.0,36"]
    head += ["#DESIGN CONDITIONS,1,a,,2,3", "#C1 Time in seconds. Beginning of a year is 0s."]
    # A row has the hour before it, so that of a whole year's last hour comes first.
    frame = pd.concat([frame[-1:], frame[:-1]])
    rows = [
        [
            3600.0 * hour,
            row.temperature,
            1,
            60,
            100900,
            0,
            0,
            280,
            row.ghi,
            row.dni,
            row.dhi,
            *[0] * 5,
            3.5,
            *[999] * 13,
        ]
        for hour, row in enumerate(frame.itertuples())
    ]
    return _text(head, rows, "\t")


def dwd_2015(frame):
    head = ["Koordinatensystem : Lambert konform konisch", "Rechtswert        : 4201500 Meter"]
    head += ["Hochwert          : 2848500 Meter", "Hoehenlage        : 36 Meter ueber NN", ""]
    head += ["Format: (i7,1x,i7,1x,i2,1x,i2)", "HH Stunde (MEZ!)      {1..24}", ""]
    head += ["     RW      HW MM DD HH     t    p  WR   WG N    x  RF    B    D   A    E IL", "*** "]
    rows = [
        [
            f"4201500 2848500 {time.month:2} {time.day:2} {time.hour + 1:2} {row.temperature:5.1f} 1009 999",
            f" 3.5 4  8.0  60 {row.ghi - row.dhi:4.0f} {row.dhi:4.0f} 330 -400  1",
        ]
        for time, row in _rows(frame)
    ]
    return _text(head, rows, " ")


def dwd_2010(frame):
    head = [
        "TRY04   Tiefland",
        "Station: Town    WMO-Nummer: 10379",
        "Lage: 52°25'N <- B.  13°04'O <- L.  36 Meter über NN",
    ]
    head += ["", "RG    IS  MM  DD  HH  N   WR      WG       t       p        x   RF   W     B     D IK", "***"]
    rows = [
        [
            4,
            1,
            t.month,
            t.day,
            t.hour + 1,
            7,
            230,
            3.5,
            row.temperature,
            1009.0,
            2.2,
            60,
            2,
            row.ghi - row.dhi,
            row.dhi,
            1,
        ]
        for t, row in _rows(frame)
    ]
    return _text(head, rows, "   ").encode("cp1252")


_NASA = {"ALLSKY_SFC_SW_DWN": "ghi", "ALLSKY_SFC_SW_DNI": "dni", "ALLSKY_SFC_SW_DIFF": "dhi"}


def nasa_power(frame, clock="LST", unit="Wh/m^2"):
    head = ["-BEGIN HEADER-", f"Dates (month/day/year): 01/01/2018 through 12/31/2018 in {clock}"]
    head += [f"Location: Latitude  {LATITUDE}   Longitude {LONGITUDE} "]
    head += ["Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 36.0 meters", "Parameter(s): "]
    head += [f"{name}     CERES SYN1deg All Sky Surface Shortwave Irradiance ({unit}) " for name in _NASA]
    head += ["T2M    MERRA-2 Temperature at 2 Meters (C) ", "PS    MERRA-2 Surface Pressure (kPa) ", "-END HEADER-"]
    head += [f"YEAR,MO,DY,HR,{','.join(_NASA)},CLRSKY_SFC_SW_DWN,T2M,WS50M,WS10M,RH2M,PS"]
    factor = 0.0036 if unit == "MJ/hr" else 1
    rows = [
        [
            *time.timetuple()[:4],
            *(round(factor * value, 4) for value in (row.ghi, row.dni, row.dhi, 1.2 * row.ghi)),
            row.temperature,
            7,
            3.5,
            60,
            100.9,
        ]
        for time, row in _rows(frame, int(clock == "LST"))
    ]
    return _text(head, rows)


def nasa_power_json(frame):
    frame = frame.assign(rh=60.0, ps=100.9).set_axis(frame.index.strftime("%Y%m%d%H"))
    names = _NASA | {"T2M": "temperature", "WS10M": "wind", "RH2M": "rh", "PS": "ps"}
    return json.dumps(
        {
            "geometry": {"coordinates": [LONGITUDE, LATITUDE, 36.0]},
            "properties": {"parameter": {name: frame[ours].to_dict() for name, ours in names.items()}},
            "header": {"time_standard": "UTC", "fill_value": -999.0},
            "parameters": {name: {"units": "Wh/m^2"} for name in _NASA} | {"T2M": {"units": "C"}},
        }
    )


def _open_meteo_columns(frame):
    return {
        ("time", "iso8601"): (frame.index + 3 * HOUR).strftime("%Y-%m-%dT%H:%M"),
        ("temperature_2m", "°F"): (frame.temperature * 1.8 + 32).round(1),
        ("apparent_temperature", "°F"): 50,
        ("relative_humidity_2m", "%"): 60,
        ("pressure_msl", "hPa"): 1013.0,
        ("surface_pressure", "hPa"): 1009.0,
        ("wind_speed_100m", "km/h"): 30.0,
        ("wind_speed_10m", "km/h"): 12.6,
        ("wind_gusts_10m", "km/h"): 40.0,
        ("shortwave_radiation", "W/m²"): frame.ghi,
        ("direct_radiation", "W/m²"): frame.ghi - frame.dhi,
        ("diffuse_radiation", "W/m²"): frame.dhi,
        ("direct_normal_irradiance_instant", "W/m²"): frame.dni / 2,
        ("direct_normal_irradiance", "W/m²"): frame.dni,
        ("terrestrial_radiation", "W/m²"): 1.3 * frame.ghi,
    }


def open_meteo(frame):
    columns = {
        name if name == "time" else f"{name} ({unit})": each
        for (name, unit), each in _open_meteo_columns(frame).items()
    }
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    head += f"{LATITUDE},{LONGITUDE},36.0,7200,Europe/Berlin,GMT+2\n\n"
    daily = "\ntime,temperature_2m_max (°F)\n2018-01-01,50.0\n2018-01-02,51.0\n"
    return head + pd.DataFrame(columns).to_csv(index=False, lineterminator="\n") + daily


def open_meteo_json(frame):
    columns = _open_meteo_columns(frame)
    hourly = pd.DataFrame({name: each for (name, _), each in columns.items()}).to_dict("list")
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "utc_offset_seconds": 7200, "elevation": 36.0}
    return json.dumps(site | {"hourly_units": dict(iter(columns)), "hourly": hourly})


def cams(frame, minutes=60):
    head = ["# Coding: utf-8", f"# Latitude (positive North, ISO 19115): {LATITUDE}"]
    head += [f"# Longitude (positive East, ISO 19115): {LONGITUDE}", "# Altitude (m): 36.00"]
    head += ["# Elevation of CAMS cell (m): 28.64", "# Time reference: Universal time (UT)", "# Columns:", "#"]
    head += [
        "# Observation period;TOA;Clear sky GHI;Clear sky BHI;Clear sky DHI;Clear sky BNI;GHI;BHI;DHI;BNI;Reliability"
    ]
    rows = [
        [
            f"{time:%Y-%m-%dT%H:%M}:00.0/{time + HOUR * minutes / 60:%Y-%m-%dT%H:%M}:00.0",
            9,
            9,
            9,
            9,
            9,
            *(value * minutes / 60 for value in (row.ghi, row.ghi - row.dhi, row.dhi, row.dni)),
            1.0,
        ]
        for time, row in _rows(frame, 0)
    ]
    return _text(head, rows, ";")


def meteonorm(frame):
    head = ["Town", f"{LATITUDE}  {LONGITUDE}  36  1", "", "m\tdm\th\tG_Gh\tG_Dh\tG_Bn\tG_Gex\tTa\tFF\tRH\tp"]
    rows = [
        [time.month, time.day, time.hour + 1, row.ghi, row.dhi, row.dni, 1.3 * row.ghi, row.temperature, 3.5, 60, 1009]
        for time, row in _rows(frame)
    ]
    return _text(head, rows, "\t")
