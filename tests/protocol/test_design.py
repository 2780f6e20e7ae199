import tomllib

import pytest

from tests.support.study import OPEN_STUDY, SHAM_STUDY
from workstation.bundled import PROTOCOLS
from workstation.protocol.editing import draft_of, text_of
from workstation.protocol.loader import faults_of, load_protocol, parse_protocol
from workstation.protocol.timeline import timeline


@pytest.mark.parametrize(
    ("right", "wrong", "field", "words"),
    [
        ("round_s = 10", "round_s = -1", "steps.game.round_s", "greater than"),
        ("round_s = 10", "roundz = 10", "steps.game.roundz", "not a known setting"),
        ('kind = "game"', 'kind = "chess"', "steps.game.kind", "chess"),
        ("rounds = 2", "rounds = 2 2", "", "not valid TOML"),
        ("milestone_m = 10", "rounds = 3", "", "not valid TOML"),
        (
            'steps = ["before", "game", "after"]',
            'steps = [\n"before",\n"gaem"]',
            "sessions[1].steps",
            "gaem",
        ),
        ('sham = ["training"]', 'sham = ["rest"]', "arms[2].sham", "sessions with feedback"),
        ('key = "placebo"', 'key = "Verum"', "arms[2].key", "defined twice"),
        ('name = "Short"', 'block_sizes = [4, 5]\nname = "Short"', "block_sizes", "multiples of 2"),
        ('name = "Short"', 'block_sizes = [4]\nname = "Short"', "block_sizes", "foreseen"),
        ('key = "ashworth"', 'key = "grip"', "outcomes[2].key", "needs a title"),
        ("important_difference = 5", "maximum = 70", "outcomes[1].maximum", "built-in"),
        ("day = 14", "day = 0", "assessments[2].day", "come after"),
        ("min_clean_s = 8", "flank_edges_hz = [8, 14]", "screening.flank_edges_hz", "1 Hz outside"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_fault_is_named_by_its_field_and_its_line(right, wrong, field, words, newline):
    line = SHAM_STUDY[: SHAM_STUDY.index(right)].count("\n") + 1
    (fault,) = faults_of(SHAM_STUDY.replace(right, wrong, 1).replace("\n", newline))
    assert (fault.field, fault.line) == (field, line) and words in fault.message


def test_a_missing_setting_is_placed_at_its_table():
    (fault,) = faults_of(SHAM_STUDY.replace('title = "Game"', ""))
    assert SHAM_STUDY.split("\n")[fault.line - 1] == "[steps.game]"


def test_a_sham_arm_that_its_sessions_would_give_away_is_refused():
    text = OPEN_STUDY.replace(
        'sessions = ["training"]', 'sessions = ["training"]\nsham = ["training"]'
    )
    assert "to hide among" in faults_of(text)[0].message


def test_the_stroke_trial_has_its_three_arms_and_lasts_six_weeks():
    protocol = load_protocol(PROTOCOLS / "stroke-robot-therapy.toml")
    assert "Aged 21 to 65" in protocol.criteria.inclusion
    days = [[day for _, day in timeline(protocol.for_arm(arm))] for arm in protocol.arms]
    assert [len(each) for each in days] == [20, 19, 19]
    assert days[1][:5] == [-1, 0, 2, 4, 7] and all(35 < each[-1] <= 42 for each in days)


@pytest.mark.parametrize("path", sorted(PROTOCOLS.glob("*.toml")), ids=lambda path: path.stem)
def test_an_edit_changes_what_it_should_and_keeps_the_comments(path):
    text = path.read_text(encoding="utf-8")
    draft = draft_of(text)
    assert text_of(draft, text) == text
    draft["block_sizes"] = [6, 12]
    draft["sessions"][0]["count"] = 2
    draft["steps"]["extra"] = {"kind": "rest", "title": 'A "rest" \\ 陈'}
    draft.setdefault("texts", {})["ready"] = "Prêt"
    edited = text_of(draft, text)
    assert tomllib.loads(edited) == draft and parse_protocol(edited).texts.ready == "Prêt"
    assert edited.startswith(text.split("\n")[0])
