"""All that a command, a page or a program can ask about the choice of profiles."""

from adapter.engine.work import Snapshot
from adapter.profile_choice.adoption import AdoptionRequest, adopt_table
from adapter.profile_choice.judging import Choice, Judgement, JudgementRequest, judge_profiles
from adapter.profiles.files.pages import table_page
from adapter.profiles.rules.definitions import TableVersion
from adapter.profiles.use_cases import catalogue
from adapter.tables import write_xlsx

__all__ = [
    "AdoptionRequest",
    "Choice",
    "Judgement",
    "JudgementRequest",
    "adopt_table",
    "judge_profiles",
    "table_workbook",
]


def table_workbook(snapshot: Snapshot, fitted: TableVersion) -> bytes:
    """In the layout of the publication, which `import profile` reads."""
    return write_xlsx([table_page(fitted, catalogue(snapshot).rules.tlp)])
