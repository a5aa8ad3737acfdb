"""Each model's reader gives back the table that was saved."""

import pandas as pd
import pytest

from benchmarks.reading import save_messy, synthetic_tape
from creditlab.adverse_selection import personal_loans, read_offers, synthetic_offers
from creditlab.household_risk import read_macro, read_survey, stylised_chile, synthetic_population
from creditlab.lending_market import read_scores
from creditlab.mortgage_default import read_panel
from creditlab.mortgage_default.panel import checked

SURVEY = (
    "household,consumption,minimum_consumption,bank_debt,other_income,region,"
    "income,separation,finding,replacement,age\n"
    "a,900,400,2000,0,North,1500,3%,40%,30%,41\n"
    "b,700,400,0,800,South,,,,,\n"
    "a,,,,,North,600,5%,40%,30%,38\n"
)


def test_offers(saved):
    offers = synthetic_offers(personal_loans(), prices=[0.1, 0.14], offers=200, seed=0)
    text = offers.rename(columns={"price": "APR"}).to_csv(sep=";", decimal=",")
    pd.testing.assert_frame_equal(read_offers(saved(text), {"APR": "price"}), offers)
    assert read_offers(offers.drop(columns="accepted"))["accepted"].equals(offers["accepted"])
    with pytest.raises(ValueError, match="on an accepted offer; got no value in row 3"):
        read_offers(saved("price,accepted,default\n0.1,no,\n0.1,yes,"))


def test_scores(saved):
    path = saved("Default,Old score,New score,FICO\nyes,1,2,600\nno,3,,700")
    with pytest.raises(ValueError, match=r"New score must be a finite number.* in row 3"):
        read_scores(path)
    sample = read_scores(path, scores=["fico"])
    assert sample[["default", "fico"]].to_numpy().tolist() == [[1, 600], [0, 700]]
    with pytest.raises(ValueError, match="scores="):
        read_scores(saved("default,fico\n1,600"))


def test_a_messy_shuffled_panel(tmp_path):
    tape = synthetic_tape(400)
    save_messy(tape.sample(frac=1, random_state=0), tmp_path / "tape.csv")
    expected = tape.assign(period=pd.PeriodIndex(tape["period"], freq="Q"))
    pd.testing.assert_frame_equal(read_panel(tmp_path / "tape.csv"), expected, check_exact=True)


def test_months_written_as_numbers_cross_the_year_in_one_step(saved):
    text = "loan,period,price,balance,term,default\nA,199712,8,4,9,0\nA,199801,8,4,8,1\n"
    assert checked(read_panel(saved(text)))["step"].tolist() == [0, 1]
    with pytest.raises(ValueError, match=r"loan A, period 1998-02: .* after the default in row 4"):
        read_panel(saved(text + "A,199802,8,4,7,0"))


def test_a_survey_in_two_sheets(tmp_path):
    population = synthetic_population(households=1000, seed=0)
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as writer:
        population.households.to_excel(writer, sheet_name="homes")
        population.workers.to_excel(writer, sheet_name="people")
    read = read_survey(tmp_path / "survey.xlsx", workers=tmp_path / "survey.xlsx")
    for name, column in (("households", "permanent_income"), ("workers", "separation")):
        ours, theirs = getattr(read, name), getattr(population, name)
        assert ours[column].tolist() == pytest.approx(theirs[column].tolist())


def test_a_survey_in_one_table(saved):
    population = read_survey(saved(SURVEY))
    homes = population.households[["household", "consumption", "region"]]
    assert homes.to_numpy().tolist() == [["a", 900, "North"], ["b", 700, "South"]]
    workers = population.workers[["household", "separation", "age"]]
    assert workers.to_numpy().tolist() == [["a", 0.03, 41], ["a", 0.05, 38]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,,", "a,901,", "consumption must be the same .* in row 4"),
        ("North,600", "North,-600", "income of workers must .* in row 4"),
        ("b,700", "b,", "consumption of households must .* no value in row 3"),
    ],
)
def test_bad_surveys_name_the_row(saved, old, new, message):
    with pytest.raises(ValueError, match=message):
        read_survey(saved(SURVEY.replace(old, new)))


def test_a_macro_path_may_be_indexed_by_date():
    path = stylised_chile()
    dated = path.drop(columns="quarter").set_axis(path["quarter"].dt.end_time.rename("Date"))
    pd.testing.assert_frame_equal(read_macro(dated[::-1])[path.columns], path)


def test_a_fred_export(saved):
    text = "observation_date,RATE\n1998-10-01,5.25\n1999-01-01,4.75\n"
    options = {"columns": {"RATE": "funding_rate"}, "percent": True}
    assert read_macro(saved(text), **options)["funding_rate"].tolist() == [0.0525, 0.0475]
    with pytest.raises(ValueError, match=r"funding_rate of macro .* no value in row 4"):
        read_macro(saved(text + "1999-04-01,."), **options)
    with pytest.raises(ValueError, match=r"one row a quarter.* in row 4"):
        read_macro(saved(text + "1999-02-01,4.5"), **options)
