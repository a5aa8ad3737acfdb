"""Numbers, rates and periods in their usual spellings, and those that are ambiguous."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from creditlab._reading import Field, read_table


def read(kind, cells, **options):
    return read_table(pd.DataFrame({"x": cells, "n": 1}), {"x": Field(kind)}, **options)[
        "x"
    ].tolist()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 1234567.5) for text in ("1,234,567.5", "1.234.567,5", "1\u202f234\u202f567,5")],
        *[(text, 1234567.5) for text in ("1'234'567.50", "12,34,567.5", "1.2345675E+06")],
        *[(text, -12.5) for text in ("(12.5)", "−12,5", "12.5-", "-$12.50", "£-12.5", "-１２．５")],
        *[(text, np.nan) for text in (".", "#N/A", "NA", "", " - ")],
        ("0,125", 0.125),
        (".5", 0.5),
    ],
)
def test_numbers(text, value):
    np.testing.assert_equal(read("number", [text]), [value])


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "12 5", "--5", "(-5)", "5k", "#DIV/0!", "$"])
def test_what_is_not_a_number(text):
    with pytest.raises(ValueError, match=r"x must be a number; got .* in row 1"):
        read("number", ["1", text])


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8), st.sampled_from([",.", ".,", " ,"]))
def test_formatted_amounts_come_back(amounts, marks):
    texts = [f"{amount:,.2f}".translate(str.maketrans(",.", marks)) for amount in amounts]
    assert read("number", texts) == [round(amount, 2) for amount in amounts]


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("x;y\n1,234;0,5", {}, 1.234),
        ("x;y\n1,234;0.5", {}, 1234),
        ("x;y\n1.234;0,5", {}, 1234),
        ("x,y\n1.234,5", {}, 1.234),
        ('x,y\n1.234,"0,5"', {}, 1234),
        ("x;y\n1.000;5", {"decimal": ","}, 1000),
        ("x;y\n1,234;5", {"decimal": "."}, 1234),
    ],
)
def test_the_decimal_mark_comes_from_the_file_or_the_user(saved, text, options, value):
    assert read_table(saved(text), {"x": Field("number")}, **options)["x"].tolist() == [value]


@pytest.mark.parametrize("before", [0, 500])  # within the rows that are sampled, and beyond them
@pytest.mark.parametrize("row", ["1,234;5", "1.234;5", "1.000;5", '"1,234",5'])
def test_an_unsettled_decimal_mark_is_refused(saved, row, before):
    text = "x_y\n".replace("_", row[-2]) + f"7{row[-2]}5\n" * before + row
    with pytest.raises(ValueError, match=rf"x could .*decimal=.* in row {before + 2}"):
        read_table(saved(text), {"x": Field("number")})


@pytest.mark.parametrize(
    ("cells", "message"), [(["1.5", "2,5"], "decimal mark"), (["$1", "€2"], "one currency")]
)
def test_a_column_must_keep_to_one_convention(cells, message):
    with pytest.raises(ValueError, match=f"{message}.* in row 1"):
        read("number", cells)


def test_rates():
    for cells in ([0.5, 5], ["5%", "0.5"]):
        with pytest.raises(ValueError, match=r"x could be in percent.*percent=.* in row 1"):
            read("rate", cells)
    for percent in (True, "x", ["X"], {"x": True}):
        assert read("rate", [12.3, "5%"], percent=percent) == [0.123, 0.05]
    assert read("rate", [5, "5%"], percent=False) == [5, 0.05]
    with pytest.raises(ValueError, match=r"percent names \['y'\]"):
        read("rate", [5], percent=["y"])


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("1998Q4|1998-q4|Q4 1998|Q4-98|4Q98|1998:Q4|1998 T4|19984", pd.Period("1998Q4")),
        ("1998-10|199810|1998M10|10/1998|Oct-98|October 1998|1998 Oct", pd.Period("1998-10")),
        (
            "1998-10-31|19981031|31/10/1998|10/31/98|31.10.98|31-Oct-98|Oct 31, 1998|1998/10/31|"
            "1998-10-31T00:00:00Z|10/31/1998 12:00 AM|Saturday, 31 October 1998",
            pd.Timestamp("1998-10-31"),
        ),
        ("3|3.0|03", 3),
    ],
)
def test_periods(spellings, expected):
    for spelling in spellings.split("|"):
        assert read("period", [spelling]) == [expected], spelling


def test_excel_day_counts_are_dates():
    assert read("period", [36069, 36161]) == [pd.Timestamp(d) for d in ("1998-10-01", "1999-01-01")]


def test_the_order_of_day_and_month():
    april, march = pd.Timestamp("1999-04-03"), pd.Timestamp("1999-03-04")
    for text in ("03/04/1999", "21/03/04"):
        with pytest.raises(ValueError, match=r"x could .*dayfirst=.* in row 1"):
            read("period", ["01/01/1999", text])
    assert read("period", ["03/04/1999"], dayfirst=True) == [april]
    assert read("period", ["03/04/1999"], dayfirst=False) == [march]
    assert read("period", ["03/04/1999", "13/04/1999"])[0] == april
    assert read("period", ["03/04/1999", "04/13/1999"])[0] == march


@pytest.mark.parametrize(
    "cells",
    [
        ["1998Q1", "1998Q5"],
        ["1998Q1", "1998-06-30"],
        ["1999-01-31", "1999-02-31"],
        ["13/04/1999", "04/13/1999"],
        ["Jan 1999", "Foo 1999"],
        [1, 1.5],
        [1, None],
    ],
)
def test_bad_periods(cells):
    with pytest.raises(ValueError, match=r"x must .* in row 1"):
        read("period", cells)


def test_further_columns_are_numbers_where_they_can_be(saved):
    text = "n,gap,share,owner,postcode,card\n1,.,5%,yes,01234,1234567890123456789012\n2,3,6%,no,5,1"
    table = read_table(saved(text), {}).reset_index(drop=True)
    expected = {"n": [1, 2], "gap": [np.nan, 3], "share": [0.05, 0.06], "owner": [1, 0]}
    expected |= {"postcode": ["01234", "5"], "card": ["1234567890123456789012", "1"]}
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected))


def test_a_stray_word_among_numbers_is_reported(saved):
    with pytest.warns(UserWarning, match="age is kept as text, because of 'old' in row 11"):
        read_table(saved("age\n" + "30\n" * 9 + "old"), {})


def test_a_cell_that_holds_a_list_is_named():
    with pytest.raises(ValueError, match="score must hold one value a cell"):
        read_table(pd.DataFrame({"score": [[1], [2]]}), {"score": Field("number")})
