"""The gazetteer's tables."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Float,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
)

from mapglyph.gazetteer.attestations import FIRST_VERSION, holds_attestations
from mapglyph.gazetteer.places import FLAGS

metadata = MetaData()

places = Table(
    "places",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("uid", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("lat", Float),
    Column("lon", Float),
    Column("kind", Text, nullable=False),
    Column("country", Text, nullable=False),
    Column("population", BigInteger),
    Column("source", Text, nullable=False),
)

names = Table(
    "names",
    metadata,
    Column("place_id", Integer, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("role", Integer, nullable=False),
    Column("size", Integer, nullable=False),  # of the key
    Column("key", Text, nullable=False),
    Column("reversed_key", Text, nullable=False),
    sqlite_with_rowid=False,
)

LOOK_UP_INDEXES = (
    Index("names_by_start", names.c.size, names.c.key),
    Index("names_by_end", names.c.size, names.c.reversed_key),
)

sheets = Table(
    "sheets",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("sheet", Text, nullable=False, unique=True),
    Column("year", Integer),
    Column("fingerprint", Text, nullable=False),
)

attestations = Table(
    "attestations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("place_id", Integer, nullable=False),
    Column("sheet_id", Integer, nullable=False, index=True),
    *(Column(name, Text, nullable=False) for name in ("name", "feature")),
    *(Column(x, Float, nullable=False) for x in ("lat", "lon", "x", "y", "confidence", "reach")),
    *(Column(name, Boolean, nullable=False) for name in FLAGS),
    Index("attestations_by_place", "place_id", "reach"),
)


def upgrade(connection: Connection) -> None:
    """Within the transaction that first needs it. Until then an earlier file is used as it is."""
    if not holds_attestations(connection.exec_driver_sql):
        metadata.create_all(connection, [sheets, attestations])
        connection.exec_driver_sql(f"PRAGMA user_version = {FIRST_VERSION}")
