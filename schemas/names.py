"""What engineers call the things that tables and site files name with one word."""

import re
from collections.abc import Container

_METHODS = {
    "rosenberg_journeaux_1976": "Rosenberg and Journeaux (1976)",
    "horvath_kenney_1979": "Horvath and Kenney (1979)",
    "fhwa_1999_smooth": "FHWA (1999), smooth",
    "carter_kulhawy_1988_smooth": "Carter and Kulhawy (1988), smooth",
    "carter_kulhawy_1988_mean": "Carter and Kulhawy (1988), mean",
    "carter_kulhawy_1988_rough": "Carter and Kulhawy (1988), rough",
    "navfac_1982_lower": "NAVFAC (1982), lower",
    "navfac_1982_upper": "NAVFAC (1982), upper",
    "gupton_logan_1984": "Gupton and Logan (1984)",
    "reynolds_kaderabek_1987": "Reynolds and Kaderabek (1987)",
    "reese_oneill_1987": "Reese and O'Neill (1987)",
    "williams": "Williams et al., after McVay",
    "williams_1980": "Williams et al. (1980)",
    "horvath_1983_grooved": "Horvath et al. (1983), grooved",
    "fhwa_1999_weak_smooth": "FHWA (1999), weak and smooth",
    "fhwa_1999_weak_rough": "FHWA (1999), weak and rough",
    "cfem_1992_concrete": "CFEM (1992), concrete",
    "aashto_1996_chart": "AASHTO (1996), chart",
    "sagong_paik_2004": "Sagong and Paik (2004)",
    "sagong_paik_2004_eq6": "Sagong and Paik (2004), eq. 6",
    "sagong_paik_2004_eq7": "Sagong and Paik (2004), eq. 7",
    "aashto_lrfd_side": "AASHTO LRFD, side",
    "aashto_lrfd_side_fractured": "AASHTO LRFD, fractured side",
    "zhang_einstein_1998": "Zhang and Einstein (1998)",
    "fhwa_1999_intact": "FHWA (1999), intact",
    "teng_1962_lower": "Teng (1962), lower",
    "teng_1962_upper": "Teng (1962), upper",
    "coates_1967": "Coates (1967)",
    "rowe_armitage_1987": "Rowe and Armitage (1987)",
    "argema_1992": "ARGEMA (1992)",
    "navfac_1982": "NAVFAC (1982)",
    "carter_kulhawy_1988_base": "Carter and Kulhawy (1988), base",
    "cfem_1992_base": "CFEM (1992), base",
    "fhwa_1999_jointed": "FHWA (1999), jointed",
    "aashto_lrfd_tip": "AASHTO LRFD, tip",
    "aashto_lrfd_tip_jointed": "AASHTO LRFD, jointed tip",
    "unified_cpt": "Unified CPT method",
    "doan_lehane_2021": "Doan and Lehane (2021)",
    "lcpc_1982": "LCPC (1982)",
    "api_rp2geo": "API RP 2GEO (2011)",
    "eslami_fellenius_1997": "Eslami and Fellenius (1997)",
    "aoki_velloso_1975": "Aoki and Velloso (1975)",
    "brown_2001": "Brown (2001)",
    "decourt_quaresma_1978": "Décourt and Quaresma (1978)",
    "fhwa_alpha_beta_1999": "FHWA α and β (1999)",
    "fhwa_alpha_beta_2018": "FHWA α and β (2018)",
    "korea_driven_2008": "Korean rule for driven piles (2008)",
    "korea_lh_2008": "Korea Land and Housing (2008)",
    "korea_road_bridge_2008": "Korean road bridge code (2008)",
    "meyerhof_1976": "Meyerhof (1976)",
    "alpha_tomlinson_1971": "α method, Tomlinson (1971)",
    "beta_burland_1973": "β method, Burland (1973)",
    "lambda_vijayvergiya_focht_1972": "λ method, Vijayvergiya and Focht (1972)",
    "kn_hong_2004": "Kn law of Hong et al. (2004)",
    "paik_sagong_2003": "Paik and Sagong (2003)",
    "lee_chung_2003": "Lee and Chung (2003)",
}
_CRITERIA = {
    "davisson": "Davisson",
    "davisson_large": "Davisson, large diameter",
    "chin": "Chin–Kondner",
    "decourt": "Décourt",
    "hansen_80": "Brinch Hansen 80%",
    "hansen_90": "Brinch Hansen 90%",
    "de_beer": "De Beer",
    "fuller_hoy": "Fuller and Hoy",
    "butler_hoy": "Butler and Hoy",
    "van_der_veen": "Van der Veen",
    "s_log_t": "S–log t",
    "p_ds_dlogt": "P–dS/d(log t)",
}
_TERMS = {
    "kn": "Kn law",
    "kn_pooled": "Kn law of all caissons",
    "layer_kn": "mean Kn of each layer",
    "layers": "friction by layer",
    "forward": "its upper half",
    "later_depths": "the depths above",
    "top_down": "top-down",
    "bidirectional": "bi-directional",
    "kds": "KDS 11 50 15",
    "cfa": "CFA",
    "prebored": "pre-bored",
    "eta1": "η₁",
    "eta2": "η₂",
    "eta3": "η₃",
    "eta4": "η₄",
}
NAMES = _METHODS | _CRITERIA | _TERMS

# Longest first, as `_kn_per_mm` also ends in `_mm`.
_SUFFIXES = {
    "_m_per_day": "m/d",
    "_kn_per_mm": "kN/mm",
    "_kn_m3": "kN/m3",
    "_kpa_per_min": "kPa/min",
    "_mpa": "MPa",
    "_mn": "MN",
    "_kpa": "kPa",
    "_deg": "deg",
    "_kn": "kN",
    "_mm": "mm",
    "_m2": "m2",
    "_m": "m",
}
_WORD = re.compile(r"\w+")
_IDENTIFIER = re.compile(r"\b[a-z][a-z0-9]*(?:_[a-z0-9]+)+\b")
_SETTLEMENT = re.compile(r"([\d.]+)(mm|%D)")


def split_unit(column: str) -> tuple[str, str | None]:
    """`capacity_kn` is a capacity in kN."""
    for suffix, unit in _SUFFIXES.items():
        if column.endswith(suffix):
            return column.removesuffix(suffix), unit
    return column, None


def name_of(word: str, theirs: Container[str] = ()) -> str:
    """For one of our words, or several joined. Those in `theirs` are the user's, and stay.

    >>> name_of("aashto_lrfd_side+zhang_einstein_1998")
    'AASHTO LRFD, side + Zhang and Einstein (1998)'
    >>> name_of("not_applicable"), name_of("10%D"), name_of("my_law", {"my_law"})
    ('not applicable', '10% of D', 'my_law')
    """
    if word in theirs:
        return word
    if "+" in word:
        return " + ".join(name_of(part.strip(), theirs) for part in word.split("+"))
    word = _SETTLEMENT.sub(lambda m: m[1] + (" mm" if m[2] == "mm" else "% of D"), word)
    return _WORD.sub(lambda m: m[0] if m[0] in theirs else _one_word(m[0]), word)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(ours: str) -> str:
    """Returns our own text with each key and table named in plain words, for a page."""
    return _IDENTIFIER.sub(lambda match: name_of(match[0]), ours)


def _one_word(word: str) -> str:
    if word in NAMES:
        return NAMES[word]
    if word.startswith("eta"):
        return " ".join(NAMES.get(part, part) for part in word.split("_"))
    return split_unit(word)[0].replace("_", " ").strip()
