"""Guessing what a channel measures from its label and unit."""

import re
import unicodedata

from sleepviewer.core.recording import Role


def _words(alternatives: str) -> str:
    """Return a pattern for any of these, with no letter on either side."""
    return rf"(?<![a-z])(?:{alternatives})(?![a-z])"


def _starts(alternatives: str) -> str:
    """Return a pattern for a word that begins with any of these."""
    return rf"(?<![a-z])(?:{alternatives})"


_SIDE = "l|r|g|d|s|dx|sx|li|re|dt"
_SITE = r"(?:fp|af|ft|fc|tp|cp|po|f|c|t|p|o)(?:z|10|[1-9])"
_THORAX = r"thor|chest|torac|torax|brust|borst|poitrine|pecho|rib ?cage|" + _words("tho|thx|tor|rc|ribs?")
_ABDOMEN = r"abd|addom|bauch|buik|belly|ventre|" + _words("abo?|add")
_BREATHING = r"resp|breath|effort|atm(?:ung)?\b|atem|adem|" + _words("rip|belt|rsp")

_DERIVED_UNIT = re.compile(r"[km]?(ohms?|ω)|[uμm]?h|bpm|rpm|(1|b|br|tr|beats|breaths)?/min|°|deg|db|m?s|hz")
_DERIVED = (
    r"imped|inductance|qualit|limit|phase|snor|ronfl|schnarch|ronq|russa|snurk|leak|fuite|freq|batter|trig"
    r"|position|lage\b|event|marker|annot|artifa|artefa|envelope|baseline|tidal|co2|sound|audio|"
    r"(?:heart|pulse|resp|breath|respiration|respiratory) ?rate|"
    + _words("imp|off|stat|status|state|rate|hrv?|rri?|ibi|ptt|pwa|lim|crc|pos|mic|sqi|rms|gain|tv|vent")
)
_LIMB = r"leg|tib|jambe|bein|been|gamba|pierna|plm|masset|brux|" + _words("lat|rat|arm|bras|fds|edb|ta|dx|sx")

# The first rule that matches wins, so a label's telling part ("EEG EKG1") goes before its type prefix.
_RULES = tuple(
    (role, re.compile(pattern))
    for role, pattern in (
        (Role.OTHER, _DERIVED),
        (Role.SPO2, r"s[ap] ?[o0]2|satur|sattig|" + _words("so2|osat|sat|o2 ?sat")),
        (Role.ECG, r"e[ck]g|electrocardio|elektrokardio|экг|心电|心電|" + _words(r"mcl\d|ml ?(?:i{1,3}|\d)")),
        (Role.EOG, r"eog|oculo|okulo|eye|auge|oeil|yeux|occhi|эог|眼|" + _words("[lr]oc|ojos?|oog")),
        (Role.EMG, r"chin|ment[oa]|kinn|barbilla|" + _words("kin|milo|subm|sub|queixo")),
        (Role.OTHER, rf"{_LIMB}|(?:emg|eeg).*(?:diaph|intercost)"),
        (Role.EMG, r"emg|эмг"),
        (Role.FLOW, r"fl?ow|flux|fluss|flujo|fluxo|debit|" + _words("flw|fl")),
        (Role.RESP_SUM, rf"(?:{_THORAX}).*(?:{_ABDOMEN})|(?:{_ABDOMEN}).*(?:{_THORAX})"),
        (Role.RESP_SUM, _words("x?sum|ripsum|summe|somme|somma|suma|som")),
        (Role.THORAX, _THORAX + r"|^resp c$"),
        (Role.ABDOMEN, _ABDOMEN + r"|^resp a$"),
        (
            Role.FLOW,
            r"nasa|nase|naso|can+ul|kanul|lunette|staudruck|^resp n$|"
            + _starts("air|th?erm(?!om)|neus|pneumot|ptaf")
            + "|"
            + _words("naf|can|ther|oral|nez|nose|np|npress?"),
        ),
        (Role.PPG, r"plet|plesm|ppg|puls\w* ?(?:wave|welle|kurve)|onde de pouls|" + _words("bvp|plth")),
        (Role.RESP, _BREATHING),
        (Role.OTHER, _words("sys|dia|mean|map|nibp|systolic|diastolic")),
        (
            Role.BP,
            r"blood ?pres|arteri|blutdruck|bloeddruk|fina?pres|portapres|" + _words("[aic]?bp|art|rebap"),
        ),
        (Role.ACTIVITY, _starts("acti[vg]|aktiv|attivit|accel|acel|motion|movem|mouvem|beweg")),
        (Role.ACTIVITY, _words("acc ?[xyz]?|act|[xyz] ?axis|axis ?[xyz]|gravity ?[xyz]")),
        (Role.EOG, rf"^(?:eeg |psg |pol )?(?:e[12](?!\d)|(?:{_SIDE}) ?oc\b)"),
        (Role.EEG, rf"eeg|ээг|脑电|脳波|^(?:psg |pol )?{_SITE}(?:$| |[am][12]|ref|avg|{_SITE})"),
        (Role.ECG, r"^(?:lead |derivation )?(?:i{1,3}|av[rlf]|v[1-6]|d(?:i{1,3})|cm5|cc5)$"),
    )
)


def guess_role(label: str, unit: str = "", *, transducer: str = "") -> Role:
    """Return the likely role of a channel; `Role.OTHER` for look-alikes and for the unknown.

    Parameters
    ----------
    label
        In any letter case, in English, French, German, Spanish, Italian or Dutch.
    unit
        Tells a signal from a figure derived from it, such as an impedance or a rate.
    transducer
        The sensor's description, which counts only where the label says nothing.
    """
    role = match_role(label) or match_role(transducer) or Role.OTHER
    unit = unit.strip().lower().replace("µ", "μ")
    measured_in_ohms = role == Role.RESP and "ohm" in unit  # Impedance pneumography.
    if _DERIVED_UNIT.fullmatch(unit) and not measured_in_ohms:
        return Role.OTHER
    return role


def match_role(text: str) -> Role | None:
    """Return the role that the words name, or None if they name nothing known.

    The text is tried as written, and with words split at capitals, as in ``RespRate``.
    """
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    split = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", letters)
    forms = {re.sub(r"[\W_]+", " ", form.lower()).strip() for form in (letters, split)} - {""}
    return next((role for role, pattern in _RULES if any(map(pattern.search, forms))), None)
