"""The gazetteer's tables."""

from sqlalchemy import BigInteger, Column, Float, Index, Integer, MetaData, Table, Text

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

# A PART is one side of a name with a slash. It is searched, but is not among a place's names.
MAIN, ALTERNATE, HISTORICAL, PART = range(4)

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
