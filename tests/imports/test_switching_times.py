from datetime import date

import pytest

from adapter.calendar import DayType
from adapter.profiles.use_cases import catalogue
from tests.support.environment import FIXTURES


def nt(operator, postcode, day, day_type=DayType.WORKDAY):
    with operator.read() as snapshot:
        times = catalogue(snapshot).switching_times_at(postcode, day)
    return times.code, *map(str, times.windows(day, day_type))


def test_times_by_postcode_day_type_and_start(operator):
    for _ in range(2):  # a second import finds the codes of the first
        assert operator.cli("import", "switching-times", FIXTURES / "tables/switching-times.csv").status == 0
        assert nt(operator, "86899", date(2027, 2, 6), DayType.SATURDAY) == ("ZT2", "13:00-06:00")
        assert nt(operator, "01067", date(2027, 2, 15)) == ("ZT3", "21:00-05:00")
        assert nt(operator, "01067", date(2027, 2, 12)) == ("ZT1", "22:00-06:00")


def test_a_german_table_with_ranges_and_months(operator, load):
    text = (
        "PLZ;Monate;NT von;NT bis\n80331 - 80333, 80339;Okt-März;21:00;06:00\n80331-80333 80339;4-9;22:30 Uhr;24:00\n"
    )
    assert load("switching-times", text, "--valid-from", "2027-03-01").status == 0
    assert nt(operator, "80332", date(2027, 3, 31)) == ("ZT2", "21:00-06:00")
    assert nt(operator, "80339", date(2027, 4, 1)) == ("ZT2", "22:30-24:00")
    assert nt(operator, "80334", date(2027, 4, 1))[0] == "ZT1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PLZ;NT\n86899;22:10-06:00", "row 2, column 'NT': '22:10-06:00' does not start and end on a quarter-hour"),
        ("PLZ;NT\n868;22-6", "5 digits"),
        ("PLZ;NT\n86899;22-6\n;13-15", "row 3, column 'PLZ': is empty"),
        ("Tage;NT\nDienstag;22-6", "'Dienstag' is not understood"),
        ("Code;PLZ;NT\nA;86899;22-6\nA;86898;21-5", "row 3: the code A has other times"),
        ("Code;PLZ;NT\nA;86899;22-6\nB;86899;21-5", "row 3: postcode 86899 has other times"),
        ("PLZ;NT von;NT bis\n86899;22:00;", "no complete NT time"),
        ("PLZ;HT\n86899;06:00-22:00", "needs the column nt"),
    ],
)
def test_faulty_tables(load, text, cause):
    assert cause in load("switching-times", text).err
