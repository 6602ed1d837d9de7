"""The amateur bands and the Cabrillo modes. The engine knows each by its place in these lists."""

from functools import lru_cache

# kHz, the widest allocation of the three ITU regions.
BAND_LIMITS = {
    "160M": (1800, 2000),
    "80M": (3500, 4000),
    "60M": (5250, 5450),
    "40M": (7000, 7300),
    "30M": (10100, 10150),
    "20M": (14000, 14350),
    "17M": (18068, 18168),
    "15M": (21000, 21450),
    "12M": (24890, 24990),
    "10M": (28000, 29700),
    "6M": (50000, 54000),
    "4M": (70000, 71000),
    "2M": (144000, 148000),
    "222": (222000, 225000),
    "432": (420000, 450000),
}
NO_BAND = 0
BANDS = ["?", *BAND_LIMITS]

MODES = ["CW", "PH", "RY", "FM", "DG"]
# A CATEGORY-MODE line spells the modes differently from a QSO line.
CATEGORY_MODES = {"CW": "CW", "PH": "SSB", "RY": "RTTY", "FM": "FM", "DG": "DIGI"}


@lru_cache(maxsize=1 << 14)
def band_of(khz: int) -> int:
    for number, (low, high) in enumerate(BAND_LIMITS.values(), start=1):
        if low <= khz <= high:
            return number
    return NO_BAND
