from creditlab.adverse_selection import replication_table


def test_the_paper_is_reproduced_but_for_its_errata():
    table = replication_table().to_frame()
    assert set(table["status"]) == {"reproduced", "erratum"}
    assert table.loc[table["status"] == "erratum", "where"].tolist() == [
        "Below (9)",
        "Section 4.2",
        "(13)",
        "Section 4.5, Table 1",
        "Table 1",
        "Proof of Proposition 3",
        "Figure 3",
        "Proposition 3, Corollary 1",
        "Proof of Proposition 7",
        *["Table 2"] * 4,
    ]
    assert "70 of 74" in table["ours"].tolist()
    for note in table.loc[table["status"] == "erratum", "note"]:
        assert note.startswith("Printed")
        assert "Right:" in note
    assert not any(" | " in cell or "\n" in cell for cell in table.to_numpy().flat)
