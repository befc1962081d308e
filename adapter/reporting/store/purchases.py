"""The forecast that has joined a day's schedule. It is kept as it was made, so that later data sends no version."""

import json
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from adapter.store.key_values import KeyValues


class Purchase(NamedTuple):
    bilanzkreis: str  # which delivers
    power_kw: list[int]  # negative where the operator sells


def purchase(connection: Connection, day: date) -> Purchase | None:
    stored = KeyValues(connection).get(f"balance-purchase {day}")
    return Purchase(*json.loads(stored)) if stored else None


def save_purchase(connection: Connection, day: date, bought: Purchase) -> None:
    KeyValues(connection).set(f"balance-purchase {day}", json.dumps(bought))
