"""The trees against BDEW's, and the manual against the tables."""

import csv

import pytest

from adapter.switching.rules.default_supply import DEFAULT_SUPPLY
from adapter.switching.rules.end import SUPPLY_END
from adapter.switching.rules.new_connection import NEW_CONNECTION
from adapter.switching.rules.start import MONTHLY_START, SUPPLY_START
from adapter.switching.rules.termination import TERMINATION
from adapter.switching.rules.trees import E_0607, E_0608, E_0622, E_0623, LIST_CHECK
from tests.support.environment import shared
from tests.support.manual import assert_page_is_current


@pytest.mark.parametrize("name", ["E_0607", "E_0608", "E_0622", "E_0623", "FV2604/E_0607", "FV2604/E_0623"])
def test_every_branch_leads_where_bdews_tree_says(name):
    tree = next(tree for tree in (E_0607, E_0608, E_0622, E_0623) if name.endswith(tree.name))
    with shared(f"spec/ebd/{name}.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        published = {(int(row["step"]), row["answer"]): row["next"] or row["code"] for row in rows}
    if name == "E_0608":  # the way back to the search ends our walk, until the next day
        assert (published[110, "no"], published[590, "no"]) == ("30", "510")
        published[110, "no"] = published[590, "no"] = ""
    for step, node in tree.nodes.items():
        assert (str(node.yes), str(node.no)) == (published[step, "yes"], published[step, "no"]), step


@pytest.mark.parametrize(
    ("process", "trees"),
    [
        (SUPPLY_START, [E_0622, E_0623]),
        (MONTHLY_START, [LIST_CHECK]),
        (SUPPLY_END, [E_0607]),
        (TERMINATION, []),
        (DEFAULT_SUPPLY, []),
        (NEW_CONNECTION, [E_0608]),
    ],
)
def test_the_manual_is_current(process, trees):
    assert_page_is_current(process, trees)
