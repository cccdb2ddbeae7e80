"""The German, French and Spanish words of headings and labels, in English, so that one set of rules reads all."""

import functools
import re
import unicodedata

# Without accents. A word that means something else in English has no place here.
_FOREIGN = {
    "temperature": "temperatur temperatura",
    "resistance": "widerstand resistencia",
    "ratio": "verhaltnis rapport relacion razon cociente",
    "voltage": "spannung tension voltaje",
    "current": "strom courant corriente intensidad",
    "pressure": "druck pression presion",
    "humidity": "feuchte feuchtigkeit humidite humedad",
    "power": "leistung puissance potencia",
    "uncertainty": "unsicherheit incertitude incertitudes incertidumbre incertidumbres",
    "expanded": "erweitert erweiterte erweiterten elargie elargies expandida expandidas",
    "coverage factor": "erweiterungsfaktor",
    "nominal": "nenn nennwert nominale",
    "setpoint": "soll sollwert consigne consigna",
    "actual": "ist istwert vraie reelle verdadera",
    "reference": "referenz bezug referencia",
    "standard": "etalon patron estandar tipica",
    "standard resistance": "normalwiderstand",
    "measured": "gemessen gemessene gemessener mesuree medida",
    "indicated": "anzeige angezeigt angezeigte indiquee affichee lue indicada indicacion",
    "dut": "prufling",
    "correction": "korrektur korrektion correccion",
    "deviation": "abweichung ecart desviacion",
    "difference": "differenz diferencia",
    "error": "fehler erreur",
    "self heating": "eigenerwarmung selbsterwarmung autoechauffement echauffement autocalentamiento",
    "zero": "null nul nulle cero nula",
    "furnace": "ofen four horno",
    "heater": "heiz heizung chauffage calefactor",
    "bath": "bad bain bano",
    "ambient": "raum umgebung ambiante ambiant ambiente",
    "air": "luft aire",
    "cell": "zelle cellule celda celula",
    "seconds": "sekunden secondes segundos",
    "minutes": "minuten minutos",
    "hours": "stunden heures horas",
    "days": "tage jours dias",
    "point": "punkt punto",
    "fixed": "fix fixe fijo",
    "triple": "tripel",
    "freezing": "erstarrung congelation solidification congelacion solidificacion",
    "melting": "schmelz fusion",
    "before": "vor vorher avant antes",
    "after": "nach nachher apres despues",
    "start": "anfang debut inicio inicial",
    "end": "ende fin",
    "water": "wasser eau agua",
    "mercury": "quecksilber mercure mercurio",
    "gallium": "galio",
    "indium": "indio",
    "tin": "zinn etain estano",
    "zinc": "zink cinc",
    "aluminium": "aluminio",
    "silver": "silber argent plata",
}
_ENGLISH = {word: english for english, words in _FOREIGN.items() for word in words.split()}
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), english)
    for pattern, english in {
        r"\bfour(?=[ _-]?(?:wire|terminal|lead))": "4",
        r"\bincertitude[ -]type\b(?! [ab]\b)": "standard uncertainty",
        r"\bfacteur d.[ée]largissement|\bfactor de cobertura": "coverage factor",
    }.items()
]
# German joins its nouns, as in Ofentemperatur and Wassertripelpunkt.
_COMPOUND = re.compile(
    "(.{3,}?)(temperatur|widerstand|verhaltnis|unsicherheit|spannung|strom|druck|leistung|feuchte|abweichung"
    "|(?:tripel|erstarrungs|schmelz)?punkt)"
)
_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_]{3,40}(?![^\W\d_])")


def in_english(text: str) -> str:
    """Word for word. Any other word stays as it was written, since a unit's letter case counts."""
    for phrase, english in _PHRASES:
        text = phrase.sub(english, text)
    return _WORD.sub(lambda found: _word(found[0]), text)


@functools.lru_cache(maxsize=4096)
def _word(word: str) -> str:
    letters = unicodedata.normalize("NFD", word.lower())
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    if bare in _ENGLISH:
        return _ENGLISH[bare]
    if found := _COMPOUND.fullmatch(bare):
        first = found[1]
        return f"{_ENGLISH.get(first.removesuffix('s')) or _word(first)} {_word(found[2])}"
    # Such as température and référence.
    return bare if bare.isascii() and not word.isascii() else word
