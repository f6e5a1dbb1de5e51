"""What the heading of a column says that it holds."""

import re
import unicodedata

from rainmap.core.curve_table import COLUMNS, MONTHLY_COLUMNS, PROVENANCE
from rainmap.readers.units import Units, find_units

TIME_ROLES = ("end", "time", "start")
TIME_PARTS = ("year", "month", "day", "hour", "minute")
SOUTH_OR_WEST = ("s", "south", "sur", "sud", "sul", "sued", "w", "west", "oeste", "ouest", "ovest")
NORTH_OR_EAST = ("n", "north", "norte", "nord", "e", "east", "este", "leste", "est", "ost")
_SIDES = "|".join(SOUTH_OR_WEST + NORTH_OR_EAST)
_MAXIMUM = r"m[aá]x(im(um|[ao]s?|ales?))?"
SUMMARY = (
    rf"(sub)?tota(l|les|is|ux)|sum(a|me)?|soma|somme|{_MAXIMUM}|m[ií]nim(um|[ao])|mean|average|avg|median|"
    r"promedio|m[eé]dia|moyenne|mittel(wert)?|count"
)
_STATION = r"stations?|stn|stanice|estac(ao|ion)|stazione|site|gauges?|gage|poste?|sensor"
# Whole headings, in plain lower case and without what stands in brackets. The first match wins.
_ROLES = {
    "station": rf"({_STATION})( ?(id|code|no|nr|number|num))?|id|code|codigo|wmo( id)?|"
    rf"(codigo|id|num|code)( de| da)? ({_STATION})",
    "name": rf"(({_STATION}) ?)?name|location|locality|town|place|nome|nombre|nom|nazev",
    "lat": rf"(geogr )?(lat|latitude?|breite)( (deg\w*|dd|{_SIDES}))*",
    "lon": rf"(geogr )?(lon|long|lng|longitude?|laenge|lange)( (deg\w*|dd|o|{_SIDES}))*",
    "altitude": r"(alt|altitude?|elev|elevation|height|(stations)?hoe?he|z)( (m|km|ft|feet|asl|masl|amsl))*",
    "x": r"(utm )?(x|easting|east|rechtswert)( m)?",
    "y": r"(utm )?(y|northing|north|hochwert)( m)?",
    "end": r"(time |date |interval )?(end|to|until|bis)( (of interval|time|date))?|mess datum ende",
    "start": r"(time |date |interval )?(start|from|begin|von)( (of interval|time|date))?|mess datum beginn",
    "year": r"year|yr|yyyy|jahr|ano|annee|anno|rok",
    "month": r"month|mon|mo|mm|monat|mes|mois|mese|mesic",
    "day": r"day|dd|dy|tag|dia|jour|giorno|den|doy|day of (the )?year|[jy]day|julian day",
    "hour": r"(hour|hr|hh|hhmm|stunde|hora|heure|ora|uur|hodina|uhrzeit)( \w+)?",
    "minute": r"minute|min|mi|minuto",
    "probability": r"(probability|exceedance|percent(age)?( of time)?|p)( (pct|percent))?|time percent(age)?",
    "integration_time": r"integration time( min\w*)?",
    "time": r"(\w+ )?(date ?time|time ?stamp|time|date|datum|fecha|zeit\w*|cas|yyyymmdd\w*)( \w+)*|"
    r"data( medicao| hora)?",
    "unit": r"units?|einheit|unidade?",
    "duration": r"duration( min\w*)?",
    "frequency": r"frequency per year|times (a|per) year|yearly frequency",
    "return_period": r"return period( years?)?",
    "attenuation": r"(rain )?attenuation( db)?",
    "annual_rainfall": r"(mean )?annual( (rain(fall)?|precipitation|total))?( (mm|cm|in|inch\w*))?|"
    r"(precip\w*|lluvia|chuva|pluie|pluviometrie)( (media|moyenne|total))? (anual|annuelle)( media)?|"
    r"(mittlerer )?jahresniederschlag",
}
_OWN = {column: name for name, column in COLUMNS.items()} | {
    name: name for name in (*MONTHLY_COLUMNS, PROVENANCE)
}
TIPS = r"events?|tips?|puls(es|os)|impulse|bascul\w+"
_RAIN = (
    r"rain|rainfall|precip\w*|prcp|prec|prectot\w*|pcp|ppt|rr\d*|rrr|depth|niederschlag\w*|regen|lluvia|chuva|pluie|pioggia|"
    r"srazk\w*|neerslag|opad\w*|nedbor|intensity|" + TIPS
)
_BESIDE = (
    r"flags?|qc|qn|quality\w*|status|grade|code|ind|comments?|remarks?|notes?|source|record|index|unnamed|"
    r"t|ta|tmax|tmin|tavg|temp\w*|air\w*|dew\w*|rh|hum\w*|wind\w*|ws|wd|gust|press\w*|hpa|rad|radia\w*|solar|sun\w*|"
    r"batt\w*|volt\w*|snow\w*|evap\w*|duration|type|approval|qualifiers?|eor|attributes|days"
)
_MONTHS = re.split(
    " ",
    "jan|ene|gen feb|fev mar|mrz|maa apr|abr|avr ma[yij]|mei|mag jun|juin|giu jul|juil|lug aug|ago|aou "
    "sep|set o[ck]t|out|ott nov de[cz]|dic",
)
MISSING_WORDS = {"", "no data"} | set(
    re.split(
        r"\s+",
        r"""na n/a n.a. nan nil null none nd n/d s/d m miss missing nodata #n/a #value! #div/0! #num! <na>
    - -- --- – — . .. ... * ** *** ? x / // /// //// \n inf +inf -inf""",
    )
)
# Marks that some observers write for a dry step.
BLANKS = {"", "-", "--", "---", "–", "—", ".", "nil", "none"}
TRACE = r"t|tr\.?|trace|tce|ip|< ?0?[.,]\d+"


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation.

    >>> plain("PRECIPITAÇÃO_Total"), plain("StationID")
    ('precipitacao total', 'station id')
    """
    letters = "".join(
        sign for sign in unicodedata.normalize("NFKD", text) if unicodedata.category(sign) not in ("Mn", "Cf")
    )
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", letters).casefold()))


def before_brackets(heading: str) -> str:
    return plain(re.sub(r"[(\[].*", "", heading))


def role_of(heading: str) -> str | None:
    """One of the roles above, 'rain', 'value', 'beside' for other quantities, or None."""
    words = before_brackets(heading) or plain(heading)
    if (own := plain(heading).replace(" ", "_")) in _OWN:
        return _OWN[own]
    if role := next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None):
        return role
    if any(re.fullmatch(_BESIDE, word) for word in words.split()) or heading.strip() == "#":
        return "beside"
    if any(re.fullmatch(_RAIN, word) for word in words.split()):
        return "rain"
    return (
        "value"
        if re.fullmatch(r"(values?|valor|wert|total|amount|obs\w*|rate|r)( \w+)*", words)
        or find_units(heading)
        else None
    )


def units_in(heading: str) -> Units | None:
    """
    >>> [str(units_in(heading)) for heading in ("Rain [0.1 mm]", "rain_rate_mm_h", "Rain in mm")]
    ['0.1 mm', '1 mm per 60 min', '1 mm']
    """
    for part in re.findall(r"[(\[]([^)\]]*)", heading):
        if units := find_units(part) or find_units(re.sub(r"^in ", "", part)):
            return units
    words = re.split(r"[\s_]+|,\s", re.sub(r"[(\[].*", "", heading).strip())
    words = [word for word in words if word.lower() not in ("tot", "total", "sum", "avg")]
    for start in range(len(words)):
        tail = words[start:]
        for text in (" ".join(tail), " ".join(tail[:-1]) + "/" + tail[-1]):
            # A number before the unit scales it only if it is a fraction: "gauge 2 mm" is in mm.
            if not re.match(r"[1-9]\d*(?![\d/])|m$", text.lower()) and (
                units := find_units(re.sub(r"^01 ?", "0.1 ", text))
            ):
                return units
    return None


def is_derived(heading: str) -> bool:
    """Whether a text that names rain means a maximum or a count of days, and no total.

    >>> [is_derived(text) for text in ("Max daily rainfall", "Días con lluvia", "Chuva (mm/dia)", "Peak")]
    [True, True, False, False]
    """
    words = before_brackets(heading)
    return bool(
        re.search(rf"\b({_RAIN})\b", words) and re.search(rf"\b({_MAXIMUM}|peak|dias|jours|tage)\b", words)
    )


def seconds_in(heading: str) -> float | None:
    """
    >>> seconds_in("Rain past hour (mm)"), seconds_in("rain_10min"), seconds_in("Rain (mm/24h)")
    (3600, 600, None)
    """
    heading = re.sub(r"(?i)(past|last|previous)[ _]hour", "1h", heading)
    match = re.search(r"\b(\d+) ?(h|hrs?|hours?|min\w*)\b", plain(re.sub(r"/ ?\w+", "", heading)))
    return match and int(match[1]) * (60 if match[2].startswith("min") else 3600)


def month_number(word: str) -> int | None:
    word = plain(word)
    if not re.fullmatch(r"[a-z]{3,10}", word):
        return None
    return next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, word)), None)
