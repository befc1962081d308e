"""A large file is read and stored column by column. Its result is that of reading it row by row."""

import random

import pytest
from sqlalchemy import inspect, select

from adapter.engine.importing import Upload
from adapter.errors import Refused
from adapter.imports import points, run_import
from adapter.imports.columns import POINT_COLUMNS
from adapter.imports.new_points import NewPoints
from adapter.store.customers import customer
from adapter.store.register import STILL_KNOWN, supply
from adapter.store.weight_steps import weight_step
from adapter.tables import blocks
from messages.identifiers import malo_from, mp_id_from
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

HEADER = "malo;supplier;bilanzkreis;profile;annual_kwh;annual_nt_kwh;valid_from;valid_to;msb;name;household;PLZ\n"
HOLDERS = [f"{AUENSTROM};{AUENSTROM_BK}", f"{BERGLICHT};{BERGLICHT_BK}"] * 4 + [";"]
LOADS = ["H0;3500;", "h0;1200,5;", "G0;0;"] * 3 + ["H0;4000;2000", "G0;900000;", "RLM;;", ";;"]
NAMES = ["Müller", " Meier  & Co ", "O'Neil", "'=1+1", "", "Şahin"]


def malo(number):
    return malo_from(str(5_000_000_000 + number))


def lines(numbers):
    dice = random.Random(1)
    for number in numbers:
        periods = dice.choice([["01.03.2020;"]] * 5 + [["01.01.2019;31.12.2021", "01.01.2022;31.12.9999"]])
        for period in periods:
            holder, load, msb = map(dice.choice, (HOLDERS, LOADS, ("", mp_id_from("990200000001"))))
            name, household = dice.choice(NAMES), dice.choice(("", "nein"))
            yield f"{malo(number)};{holder};{load};{period};{msb};{name};{household};86899\n"


def shuffled(numbers):
    found = list(lines(numbers))
    return random.Random(2).sample(found, len(found))


@pytest.fixture
def both_ways(new_operator, monkeypatch):
    """Imports the files into two homes, and returns what came of it. The second home gets them in blocks."""
    monkeypatch.setattr(points, "BATCH_ROWS", 40)
    in_columns, store = [], NewPoints.store
    monkeypatch.setattr(NewPoints, "store", lambda *given: in_columns.append(given) or store(*given))

    def outcome(fewest_rows, files):
        monkeypatch.setattr(blocks, "FEWEST_ROWS", fewest_rows)
        operator, said = new_operator(), []
        for rows in files:
            try:
                said += run_import(operator.home, "points", [Upload("a.csv", (HEADER + "".join(rows)).encode())])
            except Refused as refusal:
                said.append(sorted(refusal.problems))
        stored = (
            select(supply.c.malo, *list(supply.c)[4:]).where(supply.c.known_to == STILL_KNOWN),
            select(*list(customer.c)[1:]),
            select(weight_step).where(weight_step.c.points != 0),
        )
        with operator.read() as snapshot:
            return said, [sorted(map(repr, snapshot.connection.execute(query))) for query in stored]

    def compare(*files):
        by_rows = outcome(1000, files)
        assert not in_columns
        assert outcome(1, files) == by_rows and in_columns
        return by_rows

    return compare


def test_blocks_give_the_register_and_the_receipt_that_rows_give(both_ways):
    receipts, _ = both_ways(shuffled(range(150)), shuffled(range(200)))
    assert [receipt.count for receipt in receipts] == [150, 200]


def test_a_first_load_leaves_the_indexes_as_they_were_also_if_it_is_refused(new_operator, monkeypatch):
    monkeypatch.setattr(points, "BATCH_ROWS", 40)
    monkeypatch.setattr(blocks, "FEWEST_ROWS", 1)
    operator, good = new_operator(), Upload("a.csv", (HEADER + "".join(shuffled(range(100)))).encode())

    def indexes():
        with operator.read() as snapshot:
            if operator.home.database.is_sqlite:  # with the order, by which it chooses between equals
                return [row[1] for row in snapshot.connection.exec_driver_sql("PRAGMA index_list(supply)")]
            return sorted(one["name"] for one in inspect(snapshot.connection).get_indexes("supply"))

    before = indexes()
    with pytest.raises(Refused, match=r"b\.csv"):
        run_import(operator.home, "points", [Upload("b.csv", good.data + b"1;2;3\n"), good])
    assert indexes() == before
    run_import(operator.home, "points", [good])
    assert indexes() == before


def test_blocks_hide_no_fault(both_ways):
    good = f"{AUENSTROM};{AUENSTROM_BK};H0;3500;;01.03.2020;;;Meier;;86899\n"
    rows = [f"{malo(number)};{good}" for number in range(200)]
    rows[10] = rows[5]
    rows[20] = rows[20].replace(";H0;", ";X9;")
    rows[30] = rows[30].replace("2020", "2100")
    rows[35] = rows[35].replace(";;Meier", f";{AUENSTROM};Meier")
    rows[50] = rows[6]
    rows[90] = f"{malo(90)[:-1]}{(int(malo(90)[-1]) + 1) % 10};{good}"
    rows[130] = rows[130].replace("\n", ";more\n")
    [problems], stored = both_ways(rows)
    assert len(problems) == 7 and stored == [[], [], []]


@pytest.mark.parametrize("column", [column for column in POINT_COLUMNS if column.kind.as_is], ids=lambda one: one.name)
def test_what_a_column_takes_as_it_is_would_be_read_the_same(column):
    dice = random.Random(3)
    texts = ["".join(dice.choices("aZ1 üÄßÃ¼'=#-.\n", k=dice.randrange(5))) for _ in range(2000)]
    texts += [f"510000001{end:02}" for end in range(100)] + [f"{code}{'0' * 31}" for code in ("DE", "de", "DE0")]
    taken = list(filter(column.kind.as_is, texts))
    assert taken and [column.kind.parse(text, None) for text in taken] == taken
