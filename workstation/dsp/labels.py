"""What channel labels mean when they are read together.

`C3-Pz` is the electrode C3 if all the channels are against Pz, and a link of a bipolar chain if
they are not. `X1` may be an electrode among unnamed channels, and is a spare input beside C3 and
C4. Everything here starts from names in which `standard_name` has already been applied.
"""

import re
from collections import Counter
from collections.abc import Sequence

from workstation.dsp.electrodes import has_position, standard_name

_PREFIX = re.compile(r"^(EEG|POL\b)[\s:._-]*")
_DERIVATION = re.compile(r"(.+?)\s*(?:[-–:_/(\[ ]|(?<=[\dZ])(?=[AM][12]$))\s*(.+)")
_EAR = re.compile(r"[AM][12]")
_REFERENCE = re.compile(
    r"[(\s]*[AM]1[\s+&,/_-]*[AM]?2[)\s]*(/2)?|[AM][12]|[LR][EM]|C?LER?|LINKED.*|EARS?|AA|NOSE"
    r"|V?REF\w*|RF|C?AR|AV[EGR]?|AVERAGE|G\d+|GND|CMS?|COM|ORG|EEG|[UΜ]V"
)
"""What follows an electrode's name without making it one end of a bipolar pair."""
_LIKE_ELECTRODE = re.compile(
    r"(N|FP|AF[PF]?|FF?[CT]?|FCC|FTT|C?CP?|T?TP?|[CT]PP|P|PP?OO?|OI?|I|CB|SP|A|M)(Z|\d{1,2})[A-Z'′*]?"
)
_NUMBERED = re.compile(r"((EXG )?CH(AN(NEL)?)?|E|EL(ECTRODE)?|PLUG [A-I])?[\s_#:.-]*\d+")
_SHARED = 2 / 3
"""More than this share of the electrodes must be against one reference for it to be common."""
_MOST_OTHERS = 8
"""Up to this many unknown labels to each electrode, the labels follow the 10-05 system."""


def _bare(name: str) -> str:
    """A name in capitals, without its prefix or the number of a repeat."""
    return _PREFIX.sub("", re.sub(r" \(\d+\)$", "", name).strip(" .").upper())


def _ends(name: str) -> tuple[str, str]:
    """Split a name into its input and what it is measured against, which may be blank."""
    found = _DERIVATION.fullmatch(_bare(name))
    return (found[1].strip("."), found[2].strip(".)]")) if found else (_bare(name), "")


def is_numbered(name: str) -> bool:
    """Whether a name only counts a channel, as `Channel 3`, `EEG 003`, `Ch3` and `E3` do."""
    bare = _bare(name)
    return bool(_NUMBERED.fullmatch(bare) or _NUMBERED.fullmatch(_ends(name)[0]))


def _common_reference(names: Sequence[str]) -> str | None:
    """The reference that most electrodes' labels share; None in a bipolar montage."""
    pairs = [ends for ends in map(_ends, names) if standard_name(ends[0])]
    named = Counter(against for _, against in pairs if against)
    for against, count in named.most_common(1):
        if count >= 2 and count > _SHARED * len(pairs):
            return against
    return None


def electrode_names(names: Sequence[str]) -> list[str]:
    """Reduce names such as `EEG C3-Pz`, `C3-AV` and `POL FC3` to their electrodes' names.

    A bipolar pair keeps its name, as does any channel whose shorter name is taken.
    """
    common, plain = _common_reference(names), list(names)
    inputs = [_ends(name)[0] for name in names]
    has_contacts = sum(
        bool(re.fullmatch(r"[B-H]\d\d?", i)) and not standard_name(i) for i in inputs
    )
    for row, name in enumerate(names):
        first, against = _ends(name)
        is_referred = against == common or bool(_REFERENCE.fullmatch(against))
        shorter = standard_name(first) if is_referred or not against else None
        if against == common and re.fullmatch(r"[AMX]\d", first):
            shorter = first
        if shorter and shorter not in plain and first != against and has_contacts < 6:
            plain[row] = shorter
    return plain


def _is_pair(name: str) -> bool:
    return all(standard_name(end) for end in _ends(name))


def _could_be_scalp(name: str, names: Sequence[str]) -> bool:
    first, against = _ends(name)
    if _EAR.fullmatch(first):
        # A cap may list the ears among its electrodes. With a reference of their own, or beside
        # the common-mode sensor of a DSI headset, they are recorded only to re-reference.
        return not against and "CM" not in names
    if first == against or (first in ("E1", "E2") and _EAR.fullmatch(against)):
        return False  # the reference against itself, or an eye as sleep studies label it
    if standard_name(first) in names and against:  # `AF3_CQ` beside AF3 is a figure about it
        return _is_pair(name) or bool(_REFERENCE.fullmatch(against))
    return bool(standard_name(first) or _LIKE_ELECTRODE.fullmatch(first) or is_numbered(name))


def off_scalp(names: Sequence[str]) -> set[str]:
    """Find, among would-be EEG channels, those that are no electrode on the scalp.

    That can only be told where the others bear standard names. Then spare, DC and polygraphic
    inputs stand out, whatever their maker calls them, and whatever unit it gives them.
    """
    plain = electrode_names(names)
    known = [name for name in plain if has_position(name) or _is_pair(name)]
    if len(known) < 2 or len(names) - len(known) > _MOST_OTHERS * len(known):
        return set()
    pairs = zip(names, plain, strict=True)
    return {n for n, short in pairs if not (has_position(short) or _could_be_scalp(n, plain))}
