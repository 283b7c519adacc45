import openpyxl
import pytest

from malariafit.report.workbook import book
from malariafit.results.tables import csv_text

TEXTS = ["=1+1", "Côte & <b>", "<r>a & b</r>", "http://example.org", " Gulu "]


@pytest.mark.parametrize("most_in_memory", [0, 1e6])
def test_a_workbook_of_either_size_keeps_text_as_text_and_numbers_as_numbers(most_in_memory, tmp_path, monkeypatch):
    monkeypatch.setattr(book, "MOST_IN_MEMORY", most_in_memory)
    table, first, second = tmp_path / "order.csv", tmp_path / "first.xlsx", tmp_path / "second.xlsx"
    table.write_text(csv_text({"location": text, "cost": -2.5} for text in TEXTS), encoding="utf-8")
    for path in (first, second):
        book.write_workbook(path, [(text, table) for text in TEXTS])
    contents, sheet, *_ = openpyxl.load_workbook(first).worksheets
    assert [cell.value for cell in contents["B"]] == ["analysis", *TEXTS]
    assert list(sheet.values) == [("location", "cost"), *((text, -2.5) for text in TEXTS)]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert first.read_bytes() == second.read_bytes()
