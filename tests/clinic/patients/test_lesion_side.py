"""The lesion's side, from an imported table to the export."""

import pandas as pd

from workstation.clinic.data.imports import import_patients
from workstation.clinic.patients.registry import search_patients
from workstation.reports.export.csv_export import export_csv
from workstation.store.records import Side


def test_it_is_imported_and_exported_and_the_affected_side_earns_a_caution(clinic, tmp_path):
    path = tmp_path / "patients.csv"
    path.write_text("code,side,hemisphere\nP-1,left,R\nP-2,left,Left\nP-3,both,both\nP-4,,\n")
    result = import_patients(clinic, path)
    assert ["check the sides" in line.words for line in result.lines] == [False, True, False, False]
    sides = [each.lesion_side for each in search_patients(clinic)]
    assert sides == [Side.RIGHT, Side.LEFT, Side.BOTH, None]
    table = pd.read_csv(export_csv(clinic, tmp_path / "out") / "participants.csv")
    assert sorted(table.lesion_side.dropna()) == ["both", "left", "right"]
