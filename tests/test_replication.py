import pytest

from creditlab.replication import Check, ReplicationTable, Status


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"ours": 1.05}, Status.REPRODUCED),
        ({"ours": 1.05, "fitted": True}, Status.FITTED),
        ({"ours": 1.3, "close": 0.5}, Status.CLOSE),
        ({"ours": 1.6, "close": 0.5}, Status.NOT_REPRODUCED),
        ({"ours": 1.6, "independent": 1.6}, Status.ERRATUM),
        ({"ours": 1.6, "independent": 1.0}, Status.NOT_REPRODUCED),
        ({"ours": float("nan"), "close": 9.0}, Status.NOT_REPRODUCED),
    ],
)
def test_a_numbers_status_follows_from_its_values(arguments, status):
    check = Check.number("Table 1", "x", paper=1.0, tolerance=0.1, note="why", **arguments)
    assert check.status is status


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"holds": True, "counterexample": True}, "reproduced"),
        ({"holds": False, "counterexample": True}, "erratum"),
        ({"holds": False}, "not reproduced"),
        ({"holds": True, "close": True}, "reproduced"),
        ({"holds": False, "close": True}, "close"),
        ({"holds": True, "fitted": True}, "fitted"),
        ({"holds": False, "close": True, "fitted": True}, "fitted"),
        ({"holds": False, "fitted": True}, "not reproduced"),
    ],
)
def test_a_claims_status(arguments, status):
    check = Check.claim("p. 1", "x", ours="", note="why", **arguments)
    assert check.status == status


def test_a_miss_must_be_explained():
    with pytest.raises(ValueError, match=r"Table 1.*needs a note"):
        Check.number("Table 1", "x", paper=1.0, ours=2.0, tolerance=0.1)


def test_every_row_is_printed_and_text_stays_text():
    rows = [
        Check.needs_data(f"Table {n}", "a <b>", paper="1", ours="2", note="&") for n in range(99)
    ]
    table = ReplicationTable(tuple(rows))
    assert all(f"Table {n} |" in repr(table) for n in range(99))
    assert "a &lt;b&gt;" in table._repr_html_()
    assert table.counts() == {"needs the authors' data": 99}
    assert table.to_frame()["where"].iloc[-1] == "Table 98"
