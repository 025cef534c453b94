"""The terms for rivers, roads and ranges, which may stand far along them from their names."""

AFTER_NAME = tuple(
    "River R. Creek Cr. Brook Stream Branch Fork Run Wash Canyon Gulch Valley Canal Channel "  # noqa: SIM905
    "Drain Ditch Lateral Aqueduct Road Rd. Street St. Avenue Ave. Boulevard Blvd. Lane Drive "
    "Highway Trail Railroad Railway Range Ridge Mountains Mts. Hills "
    "Bach Fluss Graben Kanal Tal Strasse Gasse Weg Gebirge Gatan utca Река Хребет".split()
)
# These may have a single letter for a name, as in Avenue U.
BEFORE_LETTER = tuple(
    "Avenue Ave. Av. Street Road Route Highway Lateral Canal Drain Calle Avenida Rua".split()  # noqa: SIM905
)
BEFORE_NAME = tuple(
    "Rio Río Arroyo Sierra Calle Camino Avenida Rua Rue Ruisseau Rivière Chemin Route Quai "  # noqa: SIM905
    "Via Fiume Torrente Val Wadi Oued ул. хр. Οδός".split()
)
