"""The words in which clinics write a sex, a side and a diagnosis.

Every word of a cell must be known, so that “suspected stroke” or “spinal cord infarct” never
becomes a stroke. A number alone has no meaning here: each project codes in its own way.
"""

import re
from collections.abc import Collection, Mapping
from typing import TypeVar

from workstation.clinic.data.tables.headings import plain_name, spellings, words_in
from workstation.store.records import Condition, Sex, Side

T = TypeVar("T")


def _words(text: str) -> set[str]:
    return set(text.split())


def _by_spelling(options: Mapping[T, str]) -> dict[str, T]:
    return {plain_name(each): value for value, text in options.items() for each in spellings(text)}


_UNKNOWN = {
    plain_name(each)
    for each in spellings(
        "unknown, unk, u, nk, not known, not recorded, not reported, not stated, not specified, "
        "unspecified, not applicable, not available, missing, prefer not to say, tbc"
    )
}
_SEXES = _by_spelling(
    {
        Sex.FEMALE: "female, f, fem, woman",
        Sex.MALE: "male, m, man",
        Sex.OTHER: "other, o, diverse, intersex, non-binary",
    }
)
_SIDES = _by_spelling(
    {
        Side.LEFT: "left, l, lt, lft",
        Side.RIGHT: "right, r, rt",
        Side.BOTH: "both, b, bl, bilateral, bilat, bilaterally",
    }
)
_HANDS = _by_spelling(
    {Side.LEFT: "lh", Side.RIGHT: "rh", Side.BOTH: "ambidextrous, ambidexter, ambi, a, mixed"}
)
_OF_ANY_SIDE = _words("side sides sided and")
_OF_HANDEDNESS = _words("hand hands handed hander dominant")
_OF_THE_BODY = _words(
    "arm arms hand hands leg legs upper lower limb limbs extremity extremities ue ul body weakness "
    "hemiparesis hemiparetic hemiplegia hemiplegic paresis paretic affected"
)
_OF_THE_BRAIN = _words(
    "hemisphere hemispheres hemispheric brain cerebral cortical subcortical cortex mca aca pca ica "
    "middle anterior posterior artery territory frontal parietal temporal occipital lobe lobar "
    "frontoparietal basal ganglia internal capsule capsular corona radiata thalamus thalamic "
    "putamen putaminal striatocapsular pons pontine brainstem stem medullary cerebellum cerebellar "
    "circulation lesion intracerebral intracranial intraparenchymal subarachnoid lacunar"
)
_OF_ANY_COURSE = _words(
    "acute subacute sub chronic early late old post after with of the in and due to type first "
    "ever recurrent mild moderate severe partial total"
)
_STROKE = _words(
    "stroke poststroke cva cerebrovascular ich sah tacs pacs lacs pocs taci paci laci poci "
    "ischemic ischaemic hemorrhagic haemorrhagic"
)
_BRAIN_DAMAGE = _words(
    "infarct infarcts infarction hemorrhage haemorrhage bleed ischemia ischaemia"
)
_OF_A_STROKE = _words(
    "accident vascular embolic cardioembolic thrombotic cryptogenic hypertensive transformation "
    "large small vessel occlusion aphasia neglect survivor patient"
)
_SPINAL = _words("sci tsci ntsci tetraplegia tetraplegic quadriplegia paraplegia paraplegic")
_OF_THE_SPINE = _words(
    "spinal cord injury injured lesion traumatic non nontraumatic complete incomplete motor "
    "sensory cervical thoracic lumbar central syndrome level at asia ais grade a b c d "
    "tetraparesis paraparesis infarct infarction patient"
)
_OF_HEALTH = _words("healthy hc able bodied control controls volunteer participant subject adult")
_PLAIN_DIAGNOSES = _by_spelling(
    {
        Condition.STROKE: "stroke, cva, cerebrovascular accident",
        Condition.SPINAL_CORD_INJURY: "spinal cord injury, sci, spinal injury",
        Condition.HEALTHY: "healthy, volunteer",
    }
)


def _label(text: str) -> str:
    """A label without the number that a database writes beside it, as in “2 - Female”."""
    return re.sub(r"^\d+\s*[-–=:,.)]\s*(?=\D)|\s*[(\[]\d+[)\]]$", "", text)


def says_unknown(text: str) -> bool:
    """Whether a cell only says that the answer is not known."""
    return set(text) == {"?"} or plain_name(_label(text)) in _UNKNOWN


def is_coded(text: str) -> bool:
    """Whether a cell holds a number or a tick, which only its author can turn into a choice."""
    ticks = ("true", "false", "yes", "no", "y", "n", "checked", "unchecked")
    return bool(re.fullmatch(r"[-+]?\d+([.,]\d+)?", text)) or text.casefold() in ticks


def sex_in(text: str) -> Sex | None:
    """The sex that a cell names."""
    return _SEXES.get(plain_name(_label(text)))


def _side_in(text: str, sides: Mapping[str, Side], others: Collection[str]) -> Side | None:
    spelt = re.sub(r"(?i)\bb/l\b", "bilateral", _label(text))
    words = [word for word in words_in(spelt) if word not in others]
    named = {sides.get(word) for word in words if word not in _OF_ANY_SIDE}
    if "?" in text or None in named:
        return None
    if named == {Side.LEFT, Side.RIGHT} and re.search(r"\band\b|[+&]", text.casefold()):
        return Side.BOTH
    return named.pop() if len(named) == 1 else None


def handedness_in(text: str) -> Side | None:
    """The dominant hand that a cell names, such as “right-handed”."""
    return _side_in(text, _SIDES | _HANDS, _OF_HANDEDNESS)


def affected_side_in(text: str) -> Side | None:
    """The side of the body that a cell names. “Left hemisphere” is none."""
    return _side_in(text, _SIDES, _OF_THE_BODY)


def lesion_side_in(text: str) -> Side | None:
    """The side of the brain that a cell names. “Left hemiparesis” is none."""
    return _side_in(text, _SIDES, _OF_THE_BRAIN)


def condition_in(text: str) -> Condition | None:
    """The condition that a diagnosis names. A bare “control” is none: it may be an arm."""
    if "?" in text:
        return None
    if plain := _PLAIN_DIAGNOSES.get(plain_name(_label(text))):
        return plain
    if re.fullmatch(r"I6[0134](\.\d+)?", text):  # ICD-10
        return Condition.STROKE
    words = set(words_in(_label(text)))
    if words <= _OF_HEALTH and words & {"healthy", "hc", "bodied"}:
        return Condition.HEALTHY
    words = {word for word in words - _OF_ANY_COURSE if not re.fullmatch(r"[ctls]?\d+", word)}
    is_spinal = words & _SPINAL or {"spinal", "cord"} <= words or {"spinal", "injury"} <= words
    if is_spinal and words <= _SPINAL | _OF_THE_SPINE:
        return Condition.SPINAL_CORD_INJURY
    is_stroke = words & _STROKE or (words & _BRAIN_DAMAGE and words & _OF_THE_BRAIN)
    of_strokes = _STROKE | _BRAIN_DAMAGE | _OF_A_STROKE | _OF_THE_BRAIN | _OF_THE_BODY
    if is_stroke and words <= of_strokes | _OF_ANY_SIDE | _SIDES.keys():
        return Condition.STROKE
    return None


def says_more_than_the_condition(diagnosis: str) -> bool:
    """Whether a diagnosis has details, such as the kind of stroke, that the condition lacks."""
    is_plain = plain_name(_label(diagnosis)) in _PLAIN_DIAGNOSES
    return not is_plain and condition_in(diagnosis) not in (None, Condition.HEALTHY)


def says_more_than_the_side(text: str) -> bool:
    """Whether a lesion's side also says where the lesion is, as “left MCA” does."""
    return bool(_OF_THE_BRAIN.intersection(words_in(text)) - _words("hemisphere hemispheres"))
