"""A protocol as editors and people save it."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.study import SHAM_STUDY
from workstation.errors import InvalidProtocol
from workstation.protocol.loader import load_protocol, parse_protocol, read_protocol_file

TEXT = SHAM_STUDY.replace('"Verum"', '"Übung, früh"') + "\n[decoding]\nwindow_s = [0.5, 2.5]\n"


def each_line(pattern, change):
    return lambda text: re.sub(pattern, change, text, flags=re.MULTILINE)


FORMS = [
    each_line(r"^\w+(?= =)", lambda found: found[0].upper()),
    each_line(r'(?<=^kind = )".*"', lambda found: found[0].title()),
    each_line(r"= true", "= TRUE"),
    each_line(r"\[0\.5, 2\.5\]", "[0,5; 2,5]"),
    each_line(r'= "([^"]*)"$', r"= “\1”"),
    each_line(r"\n", "\n\n"),
    lambda text: f"```toml\n{text}```\n",
    lambda text: text.replace("\n", "\r\n"),
]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sets(st.sampled_from(range(len(FORMS)))),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_any_mix_of_ordinary_forms_gives_the_same_protocol(tmp_path_factory, forms, encoding):
    text, path = TEXT, tmp_path_factory.getbasetemp() / "protocol.toml"
    for form in sorted(forms):
        text = FORMS[form](text)
    path.write_bytes(text.encode(encoding))
    assert load_protocol(path) == parse_protocol(TEXT)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.integers(0, TEXT.count("\n") - 1),
    st.sampled_from(["", "[]", "{}", "[[1]]", "-1", "nan", "1e99", '""', "true", "[{a = 1}]"]),
)
def test_any_wrong_value_gives_a_protocol_or_a_refusal_that_names_the_file(line, value):
    lines = TEXT.split("\n")
    lines[line] = f"{lines[line].split('=')[0].strip('[] ')} = {value}" * bool(value)
    try:
        told = parse_protocol("\n".join(lines), "mine.toml").schedule
    except InvalidProtocol as refusal:
        told = "mine.toml" in str(refusal)
    assert told


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT.replace("Übung, früh", "Упражнение").encode("cp1251"), "character set .* line"),
        ((TEXT + "#" * 200_000).encode(), "200 kB"),
        (TEXT.replace("[0.5, 2.5]", "[0,5, 2,5]").encode(), "window_s"),
    ],
    ids=["code page", "size", "commas"],
)
def test_what_could_be_misread_is_refused_by_its_cause(tmp_path, content, cause):
    (tmp_path / "protocol.toml").write_bytes(content)
    with pytest.raises(InvalidProtocol, match=cause):
        load_protocol(tmp_path / "protocol.toml")


@pytest.mark.parametrize(
    ("number", "is_doubtful"), [("50,000", True), ("0,125", False), ("12,5", False)]
)
def test_a_comma_that_may_stand_for_thousands_earns_a_warning(tmp_path, number, is_doubtful):
    scale = f'[[outcomes]]\nkey = "steps"\ntitle = "1,000 steps"\nminimum = 0\nmaximum = {number}\n'
    (tmp_path / "protocol.toml").write_text(SHAM_STUDY + scale)
    text, warnings = read_protocol_file(tmp_path / "protocol.toml")
    line = text.count("\n")
    warning = f"Line {line}: 50,000 is read as 50. If you mean 50000, leave out the comma."
    assert warnings == ([warning] if is_doubtful else [])
