"""Headers and labels in English, Spanish and Galician."""

import re
from dataclasses import dataclass

from cohorte.base.words import fold, unaccented

TOTAL = "total"
UNKNOWN = "unknown"


def first_match(patterns: dict[str, str], text: str) -> str | None:
    """The key of the first pattern that matches the whole of the folded text."""
    folded = fold(text)
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, folded)), None)


_OF_MOTHER = r"( of( the)? mother| de la madre| da nai)?"
_MOTHERS = r"(mother ?s? ?)?"
_PLACE = r"(area|province|provincias?|region|comunidad( autonoma)?|lugar)"
COLUMNS = {
    "birth_year": (
        rf"{_MOTHERS}(birth ?year|year of birth|ano de (nacimiento|nacemento)|[gx]eneracion|"
        rf"cohort){_OF_MOTHER}"
    ),
    "birthplace": (
        rf"{_MOTHERS}(birth ?place|c birth|(place|country) of birth|(lugar|pais) de "
        rf"naci?e?mi?ento){_OF_MOTHER}"
    ),
    "origin": rf"({_PLACE} (of|de) )?(origin|origen|orixe|procedencia)|from",
    "destination": rf"({_PLACE} (of|de) )?(destination|destino)|to",
    "month": r"months?|mes(es)?",
    "period": r"dates?|years?|time( ?period)?|periodo?s?|fecha|data|anos?|anyo|(cod)?tempo|reference date",
    "sex": r"(sex|sexo|gender)( del nacido| of( the)? child| do nacido)?",
    "age": rf"{_MOTHERS}((simple |single )?ages?( ?groups?)?|(grupos?( quinquenal(es)?)? de |valores simples "
    rf"de |semiintervalos de |totales de )?(edad(es)?|idades?)( simple| grupos quinquenales)?){_OF_MOTHER}",
    "area": r"area( code)?|geo|nuts ?[123]?|regions?|(cod)?espazo|territor(y|io)|provinces?|provincias?|"
    r"municipios?|municipalit(y|ies)|concellos?|comarcas?|islas?|islands?|total nacional|national total|"
    r"totales territoriales|"
    r"ccaa|(autonomous )?communit(y|ies)( .*)?|comunidade?s?( .*)?",
    "nationality": r"nationality|nacionalidade?|citizen(ship)?",
    "counterpart": r"counterpart",
}
VALUE_COLUMNS = {
    "value": r"values?|valor(es)?|obs value|daton",
    "total": r"total|count|number|persons|personas|persoas|population|poboacion|poblacion|births|deaths",
}
MEASURES = {
    "model_life_tables": r"model life tables",
    "fertility_rates": r"fertility rates|tasas de fecundidad|taxas de fecundidade",
    "internal_migration": r"internal migration|migracione?s? (interior|interprovincial|interna)\w*",
    "immigration": r"immigration|inmigracion\w*",
    "emigration": r"emigration|emigracion\w*",
    "births": r"births|nacimientos?|nacementos",
    "deaths": r"deaths|defuncione?s?",
    "population": r"population|poblacion|poboacion",
    "projection": r"projection|proyeccion|proxeccion",
    "census": r"census|censo",
    "naturalisations": r"naturali[sz]ations",
}
_GENERAL = {
    TOTAL: (
        r"totale?s?( nacional)?|totais|t|all( \w+)?|both( sexes)?|ambos( os)? sexos|tod[oa]s( .*)?|national "
        r"total"
    ),
    UNKNOWN: r"unknown|unk|not stated|no consta|non consta|desconocid[oa]|descoñecid[oa]|desconecid[oa]",
}
_SEXES = {
    "male": r"males?|m[ae]n|boys?|hombres?|varon(es)?|homes?|masculino|h|v",
    "female": r"females?|wom[ae]n|girls?|mujer(es)?|muller(es)?|femenino|feminino|f",
}
_BIRTHPLACES = {
    "native": r"natives?( born)?|nat|nativ[oa]s?|((nacid[oa]s? |born )?(en|in) )?(espana|spain)",
    "foreign": (
        r"foreign( born| country)?|for|(born )?abroad|(nacid[oa]s? )?(en el |no )?(extranjer|"
        r"estranxeir)[oa]s?"
    ),
}
_NATIONALITIES = {
    "national": r"nationals?|natives?|citizens?|spanish|espanol(a|es|as)?",
    "foreign": _BIRTHPLACES["foreign"],
}
_COUNTERPARTS = {
    "abroad": _BIRTHPLACES["foreign"],
    "rest_of_country": r"rest of (the )?country|resto de espana",
}


def general_label(text: str) -> str | None:
    """TOTAL or UNKNOWN, if the label is one of them."""
    return first_match(_GENERAL, text)


def parse_sex(text: str, company: frozenset[str] = frozenset()) -> str | None:
    """`M` is male beside `F` and female (mujer) beside `H` or `V`.

    `company` is the column's folded labels.
    """
    if fold(text) == "m":
        return "female" if company & {"h", "v"} else "male" if "f" in company else None
    return general_label(text) or first_match(_SEXES, text)


def parse_nationality(text: str) -> str | None:
    return general_label(text) or first_match(_NATIONALITIES, text)


def parse_counterpart(text: str) -> str | None:
    return general_label(text) or first_match(_COUNTERPARTS, text)


def parse_birthplace(text: str) -> str | None:
    return general_label(text) or first_match(_BIRTHPLACES, text)


@dataclass(frozen=True)
class Ages:
    """Completed years from `first` to `last`, or with no upper end."""

    first: int
    last: int | None

    def __str__(self) -> str:
        if self.last is None:
            return f"{self.first}+"
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


OLDEST = 130
_AGE_FILLERS = r"\b(de|desde|from|aged?|edad|anos?|years?|yrs?|old|of)\b"


def parse_age(text: str) -> Ages | str | None:
    if general := general_label(text):
        return general
    words = re.sub(r"^y_?(?=\d|ge|lt)", "", re.sub(r"\b(un|one)\b", "1", unaccented(text)))
    words = re.sub(r"\s+", "", re.sub(_AGE_FILLERS, " ", re.sub(r"(?<=\d)\s+(?=\d)", "?", words)))
    ages = None
    if found := re.fullmatch(r"(\d+)(?:[.,]0+)?", words):
        ages = Ages(int(found[1]), int(found[1]))
    elif found := re.fullmatch(r"(\d+)(?:[-\u2010-\u2015\u2212]|a|to)(\d+)", words):
        ages = Ages(int(found[1]), int(found[2]))
    elif found := re.fullmatch(
        r"(\d+)(?:\+|plus|(?:[yeo]|ou|and|or)(?:mai?s|over|more|older|\+))|(?:ge|>=|≥)(\d+)", words
    ):
        ages = Ages(int(found[1] or found[2]), None)
    elif found := re.fullmatch(r"(?:menos|menor(?:es)?|under|lessthan|lt|<)(\d+)", words):
        ages = Ages(0, int(found[1]) - 1)
    if ages is None or not ages.first <= (OLDEST if ages.last is None else ages.last) <= OLDEST:
        return None
    return ages
