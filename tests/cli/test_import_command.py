"""`import` shows which column it takes for what, and takes the user's word for it."""

import json
from contextlib import closing

import openpyxl

from workstation.cli.main import main
from workstation.clinic.folder import open_or_create


def test_a_sheet_and_its_columns_can_be_named(tmp_path, capsys):
    with closing(open_or_create(tmp_path / "practice", practice=True)):
        pass
    book = openpyxl.Workbook()
    book.active.append(["Code"])
    book.active.append(["X-1"])
    sheet = book.create_sheet("Ward")
    for row in (["Ref", "Side", "Name"], ["V-101", "left", "Dr Li"]):
        sheet.append(row)
    book.save(tmp_path / "list.xlsx")
    command = ["import", "patients", str(tmp_path / "list.xlsx"), "--sheet", "Ward"]
    command += ["--data-dir", str(tmp_path / "practice")]
    assert main(command) == 2
    printed = capsys.readouterr().out
    assert "Column A, Ref (V-101): nothing" in printed and "(left): affected side" in printed
    for choice in ("Ref=code", "B=lesion side", "Name=nothing"):
        command += ["--column", choice]
    assert main([*command, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [each["taken_for"] for each in answer["columns"]] == ["code", "lesion side", ""]
    assert (answer["sheet"], answer["imported"]) == ("Ward", True)
    assert answer["preview"] == ["V-101: protocol: Quick tour; lesion side: left"]
