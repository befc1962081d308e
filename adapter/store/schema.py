"""Creating, checking and upgrading the schema."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, MetaData, inspect

from adapter.errors import Refused
from adapter.store.base import metadata
from adapter.store.database import Database
from messages.text import _

if TYPE_CHECKING:
    from alembic.config import Config

_STORE = Path(__file__).parent
_MIGRATIONS = _STORE / "migrations"


def all_tables() -> MetaData:
    """The metadata, with the shared tables and those in each concept's `store` package declared."""
    package = _STORE.parent
    for path in sorted(package.glob("**/store/[a-z]*.py")):
        importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return metadata


def known_versions() -> list[str]:
    """Oldest first. Migrations form one line and are named by number, so no start needs to load Alembic."""
    return sorted(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))


def stored_version(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def require_current(database: Database) -> None:
    with database.reading() as connection:
        stored = stored_version(connection)
    if stored is None:
        raise Refused(_("{database} holds no home. Check database.url, or restore a backup.", database=database))
    _refuse_newer(database, stored)
    if stored != known_versions()[-1]:
        raise Refused(
            _(
                "{database} has the older schema {stored}. Take a backup, then run `slp-adapter upgrade`.",
                database=database,
                stored=stored,
            )
        )


def upgrade(database: Database, to: str = "head") -> None:
    """Bring an empty or older database to the schema `to`, in one transaction."""
    from alembic import command

    with database.writing() as connection:
        if stored := stored_version(connection):
            _refuse_newer(database, stored)
        command.upgrade(alembic_config(connection), to)


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    return config


def _refuse_newer(database: Database, stored: str) -> None:
    if stored not in known_versions():
        raise Refused(
            _(
                "{database} has schema {stored}, from a newer slp-adapter. Install that release.",
                database=database,
                stored=stored,
            )
        )
