"""Files in the standard formats, written from their specifications around made-up values."""

import struct

import pandas as pd


def nem12_day(date, values, quality="A", updated="20240620031500"):
    return f"300,{date},{','.join(map(str, values))},{quality},,,{updated},"


def nem12_channel(suffix="E1", unit="kWh", minutes=30, nmi="6001234567"):
    return f"200,{nmi},E1B1Q1,{suffix},{suffix},N1,METER1,{unit},{minutes},"


def nem12(*records):
    return "\r\n".join(["100,NEM12,202406200400,MDP1,RETAIL1", *records, "900", ""])


def aemo(*tables):
    """Each table is its three naming cells, its headers and its rows."""
    lines = ["C,NEMP.WORLD,REPORT,AEMO,PUBLIC,2024/06/19,04:10:00,0000000000000042,DEMAND,0000000000000041"]
    for key, headers, rows in tables:
        lines += [f"I,{key},{headers}", *(f"D,{key},{row}" for row in rows)]
    return "\r\n".join([*lines, f'C,"END OF REPORT",{len(lines) + 1}', ""])


def entsoe_series(points, start="2024-06-17T00:00Z", count=4, minutes=60, curve="A01", area="10YDK-1--------W"):
    end = pd.Timestamp(start) + pd.Timedelta(minutes=count * minutes)
    body = "".join(f"<Point><position>{p}</position><quantity>{q}</quantity></Point>\n" for p, q in points.items())
    return f"""<TimeSeries><mRID>1</mRID><businessType>A04</businessType><objectAggregation>A01</objectAggregation>
        <outBiddingZone_Domain.mRID codingScheme="A01">{area}</outBiddingZone_Domain.mRID>
        <quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>{curve}</curveType>
        <Period><timeInterval><start>{start}</start><end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>
        <resolution>PT{minutes}M</resolution>{body}</Period></TimeSeries>"""


def entsoe(*series, kind="A65", process="A16"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <GL_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0"><mRID>abc</mRID>
    <type>{kind}</type><process.processType>{process}</process.processType>
    <createdDateTime>2024-06-16T09:30:00Z</createdDateTime>
    <time_Period.timeInterval><start>2024-06-01T00:00Z</start><end>2024-07-01T00:00Z</end></time_Period.timeInterval>
    {"".join(series)}</GL_MarketDocument>"""


def _entry(content, **links):
    hrefs = [(rel, href) for rel, given in links.items() for href in given.split()]
    tags = "".join(f'<link rel="{rel}" href="https://utility.example/{href}"/>' for rel, href in hrefs)
    return f"<entry>{tags}<title/><content>{content}</content></entry>\n"


def green_button_meter(values, number=1, point=1, start=1718582400, seconds=900, **reading_type):
    """The entries of one MeterReading: itself, its ReadingType and its IntervalBlock."""
    fields = {"accumulationBehaviour": 4, "flowDirection": 1, "powerOfTenMultiplier": 0, "uom": 72} | reading_type
    own = f"UsagePoint/{point}/MeterReading/{number}"
    readings = "".join(
        f"<espi:IntervalReading><espi:cost>5</espi:cost><espi:timePeriod><espi:duration>{seconds}</espi:duration>"
        f"<espi:start>{start + i * seconds}</espi:start></espi:timePeriod><espi:value>{value}</espi:value>"
        "</espi:IntervalReading>"
        for i, value in enumerate(values)
    )
    interval = f"<espi:interval><espi:duration>86400</espi:duration><espi:start>{start}</espi:start></espi:interval>"
    described = "".join(f"<espi:{tag}>{text}</espi:{tag}>" for tag, text in fields.items())
    return [
        _entry("<espi:MeterReading/>", self=own, related=f"{own}/IntervalBlock ReadingType/{number}"),
        _entry(f"<espi:ReadingType>{described}</espi:ReadingType>", self=f"ReadingType/{number}"),
        _entry(f"<espi:IntervalBlock>{interval}{readings}</espi:IntervalBlock>", up=f"{own}/IntervalBlock"),
    ]


def green_button(*entries, points=1):
    usage = [_entry("<espi:UsagePoint/>", self=f"UsagePoint/{point + 1}") for point in range(points)]
    summary = "<espi:UsageSummary><espi:overallConsumptionLastPeriod><espi:uom>169</espi:uom><espi:value>9</espi:value>"
    summary = _entry(f"{summary}</espi:overallConsumptionLastPeriod></espi:UsageSummary>")
    opening = '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">'
    return f'<?xml version="1.0"?>\n{opening}{"".join([*usage, *entries, summary])}</feed>'


def isd_report(time, air="+01281", dew="+00501", wind="N00311", kind="FM-15", more="", usaf="725650"):
    control = f"{len(more):04}{usaf}03017{time}4+39833-104658{kind}+1650KDEN V020"
    return f"{control}2701{wind}220001CN0160001N9{air}{dew}101501{more}\n"


def mosmix(stations, steps=("2024-06-17T04:00:00.000Z", "2024-06-17T05:00:00.000Z")):
    """`stations` has the values of each element, by the station's id and description."""
    marks = "".join(
        f"<kml:Placemark><kml:name>{id}</kml:name><kml:description>{place}</kml:description><kml:ExtendedData>"
        + "".join(
            f'<dwd:Forecast dwd:elementName="{name}"><dwd:value>   {values}</dwd:value></dwd:Forecast>\n'
            for name, values in elements.items()
        )
        + "</kml:ExtendedData><kml:Point><kml:coordinates>11.5,48.1,515.0</kml:coordinates></kml:Point></kml:Placemark>"
        for (id, place), elements in stations.items()
    )
    return f"""<?xml version="1.0" encoding="ISO-8859-1" standalone="yes"?>
    <kml:kml xmlns:dwd="https://opendata.dwd.de/weather/lib/pointforecast_dwd_extension_V1_0.xsd"
        xmlns:kml="http://www.opengis.net/kml/2.2"><kml:Document><kml:ExtendedData><dwd:ProductDefinition>
    <dwd:ProductID>MOSMIX</dwd:ProductID><dwd:IssueTime>2024-06-17T03:00:00.000Z</dwd:IssueTime>
    <dwd:ReferencedModel><dwd:Model dwd:name="ICON" dwd:referenceTime="2024-06-16T18:00:00Z"/></dwd:ReferencedModel>
    <dwd:ForecastTimeSteps>{"".join(f"<dwd:TimeStep>{step}</dwd:TimeStep>" for step in steps)}</dwd:ForecastTimeSteps>
    <dwd:FormatCfg><dwd:DefaultUndefSign>-</dwd:DefaultUndefSign></dwd:FormatCfg>
    </dwd:ProductDefinition></kml:ExtendedData>{marks}</kml:Document></kml:kml>""".encode("latin-1")


def excel_2(rows):
    """A sheet in BIFF2: records of a kind and a length, between those for its beginning and its end."""
    records = [(0x09, struct.pack("<HH", 7, 0x10))]
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            place = struct.pack("<HH3x", r, c)
            is_text = isinstance(cell, str)
            value = bytes([len(cell)]) + cell.encode() if is_text else struct.pack("<d", cell)
            records.append((0x04 if is_text else 0x03, place + value))
    return b"".join(struct.pack("<HH", kind, len(body)) + body for kind, body in [*records, (0x0A, b"")])


def excel_xml(rows):
    def cell(value):
        kind = "Number" if not isinstance(value, str) else "DateTime" if value.endswith(".000") else "String"
        return f'<Cell><Data ss:Type="{kind}">{value}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    sheet = f'<Worksheet ss:Name="Data"><Table>{body}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'


def clocks(frame):
    return frame.time.dt.strftime("%d %H:%M").tolist()


def mscons_values(values, start="2024-06-17 00:00", offset="?+02", qualifier="220", unit=":KWH", minutes=15):
    times = pd.date_range(start, periods=len(values) + 1, freq=f"{minutes}min").strftime("%Y%m%d%H%M")
    form = f"{offset}:303" if offset else ":203"
    return "".join(
        f"QTY+{qualifier}:{value}{unit}'DTM+163:{times[i]}{form}'DTM+164:{times[i + 1]}{form}'"
        for i, value in enumerate(values)
    )


def mscons_channel(values, obis="1-1?:1.29.0", location="DE01"):
    return f"NAD+DP'LOC+172+{location}'LIN+1'PIA+5+{obis}:SRW'{values}"


def mscons_message(*channels, made="202406180600", function=9, kind="MSCONS"):
    return f"UNH+1+{kind}:D:04B:UN:2.4c'BGM+7+M1+{function}'DTM+137:{made}?+00:303'UNS+D'{''.join(channels)}UNT+9+1'"


def mscons(*messages):
    return f"UNA:+.? 'UNB+UNOC:3+990001:500+990002:500+240618:0600+R1++TL'{''.join(messages)}UNZ+1+R1'"
