"""Import…: the columns that it takes are shown, and can be changed by keyboard."""

import openpyxl
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from workstation.clinic.patients.registry import search_patients
from workstation.store.records import Side


def test_a_sheet_and_its_columns_are_chosen_and_the_preview_follows(
    open_app, tmp_path, chosen_path
):
    book = openpyxl.Workbook()
    book.active.append(["Code"])
    book.active.append(["X-1"])
    sheet = book.create_sheet("Ward & list")
    for row in (["<b>Kennung", "Side"], ["V-101", "left"], ["V-102", "right"]):
        sheet.append(row)
    book.save(tmp_path / "list.xlsx")
    user = open_app(tmp_path / "clinic")
    user.click("Set up this clinic")
    user.sign_in()
    user.go_to("Patients")
    user.click("Import…")
    chosen_path(tmp_path / "list.xlsx")
    user.click("Choose a file…")
    user.read("Check the columns and the 1 row")
    form, background = user.front, user.window.context.background

    def press(*keys):
        for key in keys:
            QTest.keyClick(form.focusWidget(), key)

    form.sheet.setFocus()
    press(Qt.Key.Key_Down)
    user.read("has no column headed “code”")
    user.read("<b>Kennung | V-101 · V-102")
    assert not user.buttons("Import")
    press(Qt.Key.Key_Tab, Qt.Key.Key_Tab, Qt.Key.Key_Tab, Qt.Key.Key_Down)
    user.read("Check the columns and the 2 rows")
    assert "affected side: left" in form.table.item(0, 2).text()
    # On its way the second list passes the study code, and dates that earn a refusal.
    press(Qt.Key.Key_Tab, Qt.Key.Key_Home, *[Qt.Key.Key_Down] * 13)
    user.wait(lambda: not background.pending)
    assert [each.value for each in form.columns.choices.values()] == ["code", "lesion side"]
    assert "Nothing is saved yet" in form.notice.text()
    assert form.width() <= 1366 and form.height() <= 700
    press(Qt.Key.Key_Return)
    user.read("Imported 2 rows")
    found = [(p.code, p.affected_side, p.lesion_side) for p in search_patients(user.clinic)]
    assert found == [("V-101", None, Side.LEFT), ("V-102", None, Side.RIGHT)]
