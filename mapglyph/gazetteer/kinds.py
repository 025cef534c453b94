"""Which features a gazetteer's kinds of place may be on a map."""

import functools
import re

NAMED_FEATURES = ("settlement", "water", "relief", "region", "route")  # those that name a place
# The words of the kinds in GeoNames, GNIS, GNS, Who's On First, OpenStreetMap and users' own files.
# A word under two features may be either: a district's name is often set as a town's is.
_KIND_WORDS = {
    "settlement": "town city village hamlet populated locality suburb neighbourhood neighborhood "
    "quarter borough capital municipality localadmin parish civil census farm dwelling site "
    "station ppl",
    "water": "river stream creek brook lake reservoir pond canal bay sea ocean gulf strait channel "
    "harbor harbour spring falls rapids swamp gut arroyo bend glacier undersea marinearea",
    "relief": "mountain mount hill peak summit ridge range valley gap pass cliff cape island basin "
    "plain flat bench pillar arch bar beach crater volcano slope isthmus glacier undersea",
    "region": "country state province county district department area continent dependency empire "
    "macroregion macrocounty localadmin municipality borough parish civil census suburb quarter "
    "neighbourhood neighborhood island park forest woods reserve vegetation plain administrative",
    "route": "road street highway railway railroad trail path bridge tunnel crossing canal",
    "other": "site building church school hospital cemetery mine dam tower station airport "
    "military bridge park farm castle fort temple mill venue campus",
}


@functools.lru_cache(1024)
def features_of(kind: str) -> frozenset[str]:
    """Empty for a kind that is not known here."""
    words = set(re.findall("[a-z]+", kind.lower()))
    words |= {word.removesuffix("s") for word in words}
    return frozenset(
        feature for feature, text in _KIND_WORDS.items() if words & {feature, *text.split()}
    )


def suits(kind: str, feature: str) -> bool:
    """Whether a label of this feature may name a place of this kind. An unknown one may be any."""
    if feature in ("height", "depth"):
        return False
    return not (feature and features_of(kind)) or feature in features_of(kind)
