"""The words by which a title block is told from a running head, a legend or a library's stamp.

They are matched against folded text. A star stands for any ending.
"""

import re
import unicodedata


def folded(text: str) -> str:
    """In small letters and without accents, which readers often miss. 2½ becomes 2 1⁄2."""
    parts = unicodedata.normalize("NFKD", re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text).casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


def _any_of(words: str) -> str:
    """An underscore stands for a space."""
    either = "|".join(folded(words).split()).replace("*", r"\w*").replace("_", r"\W{1,2}")
    return rf"(?<!\w)(?:{either})(?!\w)"


def _pattern(words: str, *others: str) -> re.Pattern[str]:
    return re.compile("|".join((_any_of(words), *others)))


_LINKS = (
    "of the and in for from with to on between & de du des la le les et d l en del della di "
    "dell delle dei e y el los las da do dos das der die von vom und van het af over och и της του"
)
LINK = _pattern(_LINKS)
ENDS_WITH_LINK = re.compile(_any_of(_LINKS) + r"\W*$")
_GENRES = (
    "map maps mapp chart plan plat sketch diagram draught carte croquis karte charte grundriss "
    "mapa mappa carta plano planta pianta kaart caerte karta kartta kort térkép* hartă harita* "
    "tabula descriptio delineatio карта план схема мапа χάρτης نقشه خريطة"
)
HAN_GENRE = re.compile("[图圖図](?![例书書])")
# A heading that calls itself a map, unlike "Map Company". German and its kin join the word on.
GENRE = _pattern(
    f"{_GENRES} quadrangle",
    r"\w{3}(?:karte|kaart|skarta|kartta)\b|(?:stadt|lage|situations|ubersichts)plan\b",
    HAN_GENRE.pattern,
)
GENRE_ALONE = re.compile(rf"\W*(?:(?:an?|new|general)\W+)*{_any_of(_GENRES)}\W*")
# Who made or issued it, and the atlas or series that it is from.
ISSUER = _pattern(
    "atlas* atlante атлас company and_co map_co inc ltd publisher* publishing verlag* anstalt "
    "department* dept bureau office ministry ministère ministerio service* servicio institut* "
    "istituto corps army staff agency commission geological_survey ordnance_survey "
    "geodetic_survey coast_survey survey_of_india surveyor* landesaufnahme штаб управление "
    "министерство series edition division",
    r"& ?co\b|\wsamt\b",
)
# What owners and scanners add, and how a sheet is classified.
STAMP = _pattern(
    "librar* bibliot* библиотек* archiv* collection* universit* museum copy file duplicate "
    "withdrawn received accession* depository property_of scanned digiti[sz]ed www http* "
    "restricted confidential secret секретно служебного official_use not_for_navigation"
)
# Headings of what stands beside a map.
APPARATUS = _pattern(
    "legend* leyenda explanation* explication* reference* key_to index notes? symbols signs signes "
    "signos segni zeichenerklärung erklärung* условные обозначения inset profile table_of "
    "population adjoining contour* longitude latitude projection datum declination caution "
    "warning soundings depths heights_in price",
    r"^key\W*$|[凡图圖]例",
)
LEGEND_ENTRY = _pattern(
    "boundar* capitals? roads? railroads? railways? highways? limites? routes? grenze* "
    "eisenbahn* carreteras? ferrocarril* границ* дорог*"
)
SCALE = _pattern(
    "scales? échelle* ma[s]+tab escala scala schaal skala měřítko mittakaava масштаб* κλίμακα "
    "مقياس مقیاس statute_miles english_miles",
    "比例尺|縮尺",
)
# What opens the statement of who made it, which follows the title.
CREDIT = _pattern(
    "by par por drawn compiled constructed engraved surveyed prepared published printed "
    "showing shewing exhibiting containing accompany* according under_the dressée* levée* gravée* "
    "dédiée* bearbeitet entworfen gezeichnet aufgenommen herausgegeben levantad[oa] auctore "
    "составлен*"
)
WATER = _pattern(
    "ocean* sea gulf bay lake river channel strait* mer golfe baie lac meer see golfo mar mare "
    "bahía lago море залив озеро"
)
SHEET_NUMBER = re.compile(
    rf"{_any_of('sheet no nr plate page feuille blatt hoja foglio blad лист')}\W*[\divxlc]+\b"
)

PUBLICATION = _pattern(
    "édit* edic* ediz* publi* print* reprint* reissued issued copyright* entered imprim* impres* "
    "tirage ausgabe auflage herausgegeben druck gedruckt verlag uitgave uitgegeven utgiven "
    "wydan* vydán* издан* отпечатан* видання έκδοση",
    r"©|\(c\)|[發発]行|出版",
)
SURVEY = _pattern(
    "survey* revis* révis* correct* compiled drawn engraved levé* dressé* aufgenommen aufnahme "
    "berichtig* nachträge levantad* rilievo съемк* состояние обновлен* составлен*"
)
# Years that date something other than the sheet.
OTHER_DATE = _pattern(
    "datum nad\\d* wgs\\d* spheroid ellipsoid clarke bessel magnet* declination variation census "
    "act treaty система координат склонение"
)
BEFORE_A_NUMBER = re.compile(
    _any_of("no nr n° № box tel* fax series sheet feuille blatt hoja лист reg заказ") + r"\W*$"
)
MONTH = _pattern(
    "jan* feb* march april may june july aug* sept* oct* nov* dec* févr* mars avril mai juin "
    "juillet août anno"
)
DATE_STAMP = re.compile(r"\W*(?:\d\d? ?)?[A-Z]{3}(?: ?\d){4,6}\W*")  # of unfolded text: OCT 3 1951
