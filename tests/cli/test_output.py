import pandas as pd

from prognostics.cli.output import print_table


def test_a_year_has_no_comma_and_a_missing_number_is_blank(capsys):
    table = pd.DataFrame({"job": pd.array([None, 3], "Int64"), "last_time": [2012.0, 2012.5], "life": 2012.0})
    print_table(table, "table")
    assert capsys.readouterr().out.split() == ["job", "last_time", "life", "2012", "2,012", "3", "2012.5", "2,012"]


def test_hundreds_of_notes_become_their_commonest_sentences(capsys):
    notes = [f"{k} spikes set aside. The level is past the limit." for k in range(300)]
    print_table(pd.DataFrame({"asset": [f"P{k}" for k in range(300)], "note": notes}), "table")
    first, *rest, last = capsys.readouterr().err.splitlines()
    assert (first, len(rest), "--format csv" in last) == ("P0 and 299 more: The level is past the limit.", 19, True)


def test_an_empty_table_is_a_sentence_for_a_reader_and_a_header_for_a_program(capsys):
    for output in ("table", "csv"):
        print_table(pd.DataFrame(columns=["asset", "job"]), output, "No jobs.")
    assert capsys.readouterr().out == "No jobs.\nasset,job\n"
