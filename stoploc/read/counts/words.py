"""What agencies call the columns of their counts, and the parts of a day."""

import re
from collections.abc import Iterable

from stoploc.read.tables.headers import find, plain, words


def _any(text: str) -> re.Pattern[str]:
    """Return a pattern for one of these whole words, or runs of words, in a `spaced` text."""
    return re.compile(rf"\b({text})\b")


def spaced(header: str) -> str:
    """Return the words of a header in lower case, with spaces between: "AvgOns" is "avg ons"."""
    return " ".join(words(re.sub(r" \(column \d+\)$", "", header)))


_STOP = (
    "stopid gtfsstopid stopids busstopid stopcode stopnumber stopno stopnum stopnr busstopnumber "
    "busstopcode atcocode naptancode stationid stationcode stoppointid haltestellenid "
    "haltestellennummer haltestellennr hstnr idarret codearret idparada codigoparada haltecode "
    "locationid stop busstop stopname station stationname haltestelle arret parada fermata halte id"
)
_ROUTE = (
    "routeid gtfsrouteid routeshortname routenumber routeno routenum route rte lineid linenumber "
    "lineno line routename linename routelongname linie liniennummer ligne linea linha lijn"
)
_DIRECTION = (
    "directionid direction dir dirid directionname directioncode routedirection inbdoutbdcd "
    "inboundoutbound inout io bound richtung fahrtrichtung sens sentido richting headsign "
    "tripheadsign destination towards"
)
# For each key: its usual headers, the likeliest first, and a pattern for other headers.
_KEYS = {
    "stop": (_STOP, _any(r"(stop|station) (id|code|no|num|number)")),
    "route": (_ROUTE, _any(r"(route|rte|line) (id|no|num|number|name|abbr|code|cd)$")),
    "direction": (_DIRECTION, _any(r"direction|dir|inbd|headsign")),
    "trip": ("tripid gtfstripid trip tripnumber tripno tripnum fahrt fahrtnummer", None),
    "trips": ("trips tripcount numtrips numberoftrips dailytrips observedtripsids fahrten", None),
    "order": ("stopsequence sequence seq stopseq stopsequencenum stoporder order", None),
    "part": (
        "daypart daypartcd partofday timeperiod timeperiodname timeperiodid period timeofday tod "
        "timeband hour ridershipstarttime servicestarttime",
        _any(r"day part|time period|time of day"),
    ),
    "day": (
        "daytype daytypename typeofday dayofweek dow serviceday servicetype scheduletype schedule "
        "day weekday serviceperiod service serviceid tagtyp tagesart wochentag typejour",
        _any(r"day type|day of week"),
    ),
    "date": (
        "servicedate date countdate surveydate operatingdate operationdate opddate calendardate "
        "tripdate ridershipstartdate startdate fromdate datum betriebstag fecha timestamp datetime",
        _any(r"date$"),
    ),
    "end": ("ridershipenddate enddate todate", None),
    "season": ("season servicechange servicechangenum signup pick booking rating quarter", None),
    "month": ("month yearmonth monthyear week year fiscalyear monat jahr", None),
}
BOARDINGS = _any(
    r"\w*boarding\w*|board(s|ed|ers|i|in)?|brds?|ons?|entries|einst(ei|ie)g\w*|montees|subidas"
    r"|embarques|instappers|salite|(avg|tot|total|daily|sum|am|pm)ons?"
)
ALIGHTINGS = _any(
    r"\w*alight\w*|aligh?|alts?|offs?(?! peak)|deboard\w*|exits|ausst(ei|ie)g\w*|descentes|bajadas"
    r"|desembarques|uitstappers|discese|(avg|tot|total|daily|sum|am|pm)offs?"
)
RIDERS = _any(r"riders|ridership|passengers|pax|counts?|fahrgaste|voyageurs|validations")
NO_RIDERS = _any(
    r"bikes?|bicycles?|ramp|wheelchairs?|wc|lift|max\w*|min|minimum|percent\w*|pct|share|rank|time"
    r"|date|id|std|stdev|sd|load|street|on board|wheelchair\w+|type|name|trip count"
)
PART = _any(
    r"[ap] ?m|early|morning|mid\w*|md|noon|afternoon|eve\w*|night|late|owl|x?nt|xev|\w*peak|base"
    r"|school|h?\d\d? \d\d?( \d\d \d\d)?|(h|hr|hour) \d\d?|(am|pm)(on|off)s?"
)
AVERAGE = _any(r"avg\w*|ave|average|mean|typical")
TOTAL = re.compile(
    r"(\w+ )?((grand|sub) ?)?totals?( .*)?|(sum|summe|gesamt\w*|insgesamt)( .*)?"
    r"|all( (day|routes|lines|stops|trips|periods|directions))?|both( directions)?|daily|24 ?h",
    re.IGNORECASE,
)


def column_for(key: str, headers: Iterable[str]) -> str:
    """Return the header that most likely stands for a key such as "stop", or "" if none does."""
    names, pattern = _KEYS[key]
    usual = find(headers := list(headers), names.split())
    other = [header for header in headers if pattern and pattern.search(spaced(header))]
    other = [header for header in other if key != "date" or not column_for("end", [header])]
    # "id" and a stop's name are the last resort.
    weak = [header for header in usual if plain(header) in ("id", "stopname", "stationname")]
    return next(iter([header for header in usual if header not in weak] + other + weak), "")


def columns_of(kind: re.Pattern[str], headers: Iterable[str]) -> list[str]:
    """Return the headers that count riders of this kind, such as `BOARDINGS`.

    A column of boardings and alightings together is of neither kind.
    """
    others = [other for other in (BOARDINGS, ALIGHTINGS) if other is not kind]

    def fits(text: str) -> bool:
        if kind is BOARDINGS:
            text = re.sub(r"\bdeboard\w*", "alight", text)
        elif kind is ALIGHTINGS:
            text = text.replace("deboard", "alight")
        return bool(kind.search(text)) and not any(
            other.search(text) for other in (*others, NO_RIDERS)
        )

    return [header for header in headers if "%" not in header and fits(spaced(header))]
