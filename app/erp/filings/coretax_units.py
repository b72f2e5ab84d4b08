"""The units of Coretax's import template, and how people spell them."""

import re
import unicodedata

OTHER = "UM.0033"

# The template's own name comes first. Case, spaces, dots and an English plural do not matter.
UNITS = {
    "UM.0001": ("metrik ton", "ton", "tonne", "metric ton", "metric tonne", "ton metrik", "mt"),
    "UM.0002": ("wet ton", "wet tonne", "wet metric ton", "ton basah", "wmt"),
    "UM.0003": ("kilogram", "kg", "kilo"),
    "UM.0004": ("gram", "g", "gr", "grm"),
    "UM.0005": ("karat", "carat"),
    "UM.0006": ("kiloliter", "kilolitre", "kl"),
    "UM.0007": ("liter", "litre", "l", "lt", "ltr"),
    "UM.0008": ("barrel", "barel", "bbl"),
    "UM.0009": ("mmbtu",),
    "UM.0010": ("ampere", "amper", "amp"),
    "UM.0011": ("sentimeter kubik", "cubic centimeter", "cubic centimetre", "cm3", "cm kubik", "cc"),
    "UM.0012": ("meter persegi", "square meter", "square metre", "m2", "m persegi", "sqm"),
    "UM.0013": ("meter", "metre", "m", "mtr", "m1", "meter lari"),
    "UM.0014": ("inci", "inch", "inchi", "in"),
    "UM.0015": ("sentimeter", "centimeter", "centimetre", "cm", "senti"),
    "UM.0016": ("yard", "yd"),
    "UM.0017": ("lusin", "dozen", "lsn", "dz", "doz"),
    "UM.0018": ("unit", "unt"),
    "UM.0019": ("set", "setel", "stel"),
    "UM.0020": ("lembar", "sheet", "lbr", "helai"),
    "UM.0021": ("piece", "pc", "pce", "buah", "bh", "biji", "each", "ea"),
    "UM.0022": ("boks", "box", "kotak", "dus"),
    "UM.0023": ("tahun", "year", "thn", "th", "yr"),
    "UM.0024": ("bulan", "month", "bln"),
    "UM.0025": ("minggu", "week", "pekan", "mgg", "wk"),
    "UM.0026": ("hari", "day"),  # "hr" is hari to some and hour to others
    "UM.0027": ("jam", "hour"),
    "UM.0028": ("menit", "minute", "mnt", "min"),
    "UM.0029": ("persen", "percent", "%"),
    "UM.0030": ("kegiatan", "activity", "activities", "keg"),
    "UM.0031": ("laporan", "report"),
    "UM.0032": ("bahan", "material"),
    "UM.0033": ("lainnya", "other"),
    "UM.0034": ("meter kubik", "cubic meter", "cubic metre", "m3", "m kubik", "kubik", "cbm"),
    "UM.0035": ("sentimeter persegi", "square centimeter", "square centimetre", "cm2", "cm persegi"),
    "UM.0036": ("drum", "drm"),
    "UM.0037": ("karton", "carton", "kardus", "ctn", "ktn", "krt"),
    "UM.0038": ("kwh", "kilowatt hour", "kilowatt jam"),
    "UM.0039": ("roll", "rol", "gulung"),
}


def _key(name: str) -> str:
    return re.sub(r"[\s.^-]", "", unicodedata.normalize("NFKC", name).lower())


_CODES = {_key(name): code for code, names in UNITS.items() for name in (code, *names)}


def unit_code(name: str | None) -> str:
    key = _key(name or "")
    singulars = (key.removesuffix("s"), key.removesuffix("es")) if len(key) > 2 else ()
    return next((_CODES[one] for one in (key, *singulars) if one in _CODES), OTHER)
