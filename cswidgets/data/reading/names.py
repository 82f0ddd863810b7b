"""What a column's name says about its role."""

import re

from cswidgets.data.reading.cells import key

_ROLES = {
    "year": r"(calendar |mmwr |iso |epi )?(year|yr)s?|yyyy|jahr|année|annee|an|año|ano|anno|jaar",
    "month": r"months?|mon|mo|monat|mois|mes|mês|mese|maand|year ?month|yyyymm",
    "week": r"(calendar |mmwr |iso |epi ?)?(week|wk)s?( no| number)?|woche|kw|semaine|semana",
    "quarter": r"quarter|qtr|quartal|trimestre",
    "day": r"days?|tag|jour|día|dia|giorno|dag",
    "date": r"(.* )?(date|datum|fecha|datetime)( .*)?|yyyymmdd|ds",
    "time": r"(.* )?(time|timestamp)( .*)?|t|zeit|uhrzeit|period|epoch|unix( .*)?|step|seconds",
    "x": r"x ?\d*",
    "longitude": r"longitude|lon|long|lng",
    "latitude": r"latitude|lat",
    "place": r"(state|province|county|region|région|city|town|site|station|place|location|area"
    r"|district|group)( name| code)?",
    "country": r"(country|nation|land|pays|país|iso\d?)( .*)?",
    "identifier": r"(.* )?(id|fips)|index|row|rownames|no|unnamed( \d+)?",
    "value": r"y|value|target",
    "total": r"(grand |sub ?)?totals?|sum|summe|gesamt|insgesamt|average|mean|all( .*)?",
}


def role(name: object) -> str | None:
    """The role that the name suggests, such as "year" or "latitude". Units are ignored."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", key(name)[:100])))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)


def unique(names: list[str]) -> list[str]:
    """Names with "(2)", "(3)" and so on added to repeats."""
    taken, result = set(names), []
    repeats: dict[str, int] = {}
    for name in names:
        n = repeats[name] = repeats.get(name, 0) + 1
        label = name
        while n > 1 and (label := f"{name} ({n})") in taken:
            n = repeats[name] = n + 1
        taken.add(label)
        result.append(label)
    return result
