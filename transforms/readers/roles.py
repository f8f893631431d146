"""What a column holds, by the words of its header: in a sheet, a catalogue, a sounding or a log.

Every pattern is matched against `words_of` a header's label. The languages are English, Korean,
Japanese and Chinese, with some German, Dutch and French.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from kentledge.schemas.site.sensor import ROLE_UNITS


@dataclass(frozen=True)
class Role:
    key: str  # in site.toml, or the name of the value that the column gives
    units: tuple[str, ...] = ()  # that its values are kept in; none for a word or a count
    words: str = "^$"
    but_not: str = "^$"
    has_unit_key: bool = True

    def is_ruled_out(self, words: str) -> bool:
        return bool(re.search(self.but_not, words))

    def answers_to(self, words: str) -> bool:
        return bool(re.search(self.words, words)) and not self.is_ruled_out(words)


def roles_of(words: str, roles: Iterable[Role]) -> list[Role]:
    return [role for role in roles if words and role.answers_to(words)]


def _whole(key: str, unit: str | None, pattern: str) -> Role:
    """A role that needs the whole header to match."""
    return Role(key, (unit,) if unit else (), rf"^(?:{pattern})$", has_unit_key=False)


def _either(name: str, symbol: str) -> str:
    """Published tables write a name, a symbol, or both in either order."""
    return rf"(?:{name})(?: (?:{symbol}))?|(?:{symbol})(?: (?:{name}))?"


# A load test's sheet

_TOE = r"\b(base|toe|tip|bottom|end bearing|q[bp])\b|선단|先端|桩端|桩底"
_DERIVED = (
    r"\b(target|planned|design|working|nominal|predicted|allowable|limit|incr\w*|change|diff\w*"
    r"|rate|ratio|percent|number|increase)\b|%|계획|설계|증분|증가|計画|設計|増分|设计|增量"
)
# These may be an increment or a stage's number, so they count only where nothing else does.
DOUBTFUL = r"\b(cycle|stage|step|delta|max\w*|min\w*)\b|δ|단계|최대|최소|段階|本级|本級|本次"
CUMULATIVE = r"\b(cum\w*|accumulated|total|gross)\b|누적|누계|전침하|총침하|累計|累積|累计|累积|总"
_SIZE = (
    r"\b(diam\w*|dia|length|depth|width|elevation|stiffness|ea|ae)\b|직경|길이|심도|杭径|杭長|深度"
    r"|桩径|桩长"
)
_UP = r"\bup(wards?|lift)?\b|(top|upper) (plate|of (o )?cell)|cell top|상향|상판|上向|上方|向上"
_DOWN = (
    r"\bdown(wards?)?\b|(bottom|lower) (plate|of (o )?cell)|cell bottom|하향|하판|下向|下方|向下"
)
CELL = r"\b(o cell|ocell|osterberg|bi ?directional)\b|^cell load|양방향|^셀"
DIAL = (
    r"\b(dial|ga[u]?ge|dg|lvdt|dt|transducer|sensor|messuhr|uhr|comparateur|left|right|north|south"
    r"|east|west)\b|다이얼|게이지|변위계|ダイヤル|変位計|百分表|位移计|^表"
)
TENSION = (
    r"\b(uplift|pull\w*|tension|tensile|zug(kraft|last)?|traction|arrachement|tracci[oó]n)\b"
    r"|인발|인장|引き?抜|引張|抗拔|上拔"
)
GAVE_WAY = (
    r"\bplung(e|ed|es|ing)\b|\bpile (has )?failed\b"
    r"|\bload (could |can ?)?not (be )?(held|maintained)"
    r"|\b(could not|can ?not|unable to|failed to) (hold|maintain|sustain) (the )?load"
)
DID_NOT_GIVE_WAY = (
    r"\b(no|not|without|until|if|unless)( \w+){0,3} (plung|pile (has )?failed)"
    r"|\bplung(e|ing)( failure| load)?( was| is| did)? (not\b|(none|no|nil)$)"
)
COMPRESSION = r"\bcompression\b|압축|圧縮|押し?込|抗压"
# Beside a cell, either may be the upward and the downward load together.
TOTAL_LOAD = (
    r"\b(total|sum|combined|2 [pq])\b|(up|down)(wards?)? ?(\+|plus) ?(up|down)"
    r"|합계|총|전체|合計|総|全荷重|总|合计"
)
EQUIVALENT_LOAD = (
    r"\b(equiv\w*|eq|etl|top down|(top|head) load|(both|two) (ways?|directions))\b"
    r"|등가|환산|두부|等価|換算|杭頭|等效|桩顶"
)

LOAD = Role(
    "load",
    ("kN",),
    r"\b(load|loading|force|last|kraft|charge|carga)\b|^[pq]$|하중|荷重|荷载|荷載|载荷|載荷|加载",
    rf"{_TOE}|{_DERIVED}|{_SIZE}|\b(shaft|skin|friction|weight|time|\d+ (m|ft))\b|주면|周面"
    r"|侧阻|摩阻",
)
JACK_PRESSURE = Role(
    "load", ("kPa",), r"pressure|jack|pump|압력|유압|圧力|油圧|压力|油压", f"{_TOE}|{_DERIVED}"
)
BASE_LOAD = Role(
    "base_load", ("kN", "kPa"), _TOE, rf"{_DERIVED}|settle|move|displ|strain|침하|沈下|沉降|位移"
)
SETTLEMENT = Role(
    "settlement",
    ("mm",),
    r"settle|displ|movement|deflect|setzung|tassement|\b(dial|ga[u]?ge|dg|lvdt|dt|disp|sett?l?)\b"
    r"|^s( \d+)?$|침하|변위|다이얼|게이지|沈下|変位|沉降|位移|百分表|上拔量|ダイヤル",
    rf"{_TOE}|{_DERIVED}|{_SIZE}|tell|\b(tt|residual|net|permanent|elastic|rebound|lateral|horizontal"
    r"|reaction|anchor|beam|creep|strain|compression|shortening)\b"
    r"|잔류|탄성|수평|반력|순침하|残留|弾性|水平|反力|残余|回弹|弹性|锚桩",
)
UPWARD = Role("upward", ("mm",), _UP, _DERIVED)
DOWNWARD = Role("downward", ("mm",), _DOWN, _DERIVED)
# Without a cell, these are the head and the toe of an ordinary test.
UPPER = Role("upward", ("mm",), rf"{_UP}|\b(top|upper)\b|상부|上部", _DERIVED)
LOWER = Role("downward", ("mm",), rf"{_DOWN}|\b(bottom|lower)\b|하부|下部", _DERIVED)
ELAPSED = Role("elapsed", ("min",), r"time|elapsed|hold|min|^t$|시간|경과|時間|経過|时间|历时")
GAUGES = Role("gauges", ("microstrain", "kN"))
SIDE_OF_CELL = f"{_UP}|{_DOWN}"
TEST_NAME = _whole(
    "test_column",
    None,
    r"(load )?(test|pile)( pile)?( ?(id|no|name|number|ref))?"
    r"|(시험|말뚝) ?(번호|명)?|(試験|杭) ?(番号|名|no)?|试?桩号",
)
# A plate of the cell; something that is not the pile; or a change of length, not a movement.
_NOT_AN_END = (
    r"\b(plate|cell|beam|anchor|reaction|lateral|horizontal|depth|level|elevation|diam\w*|net"
    r"|residual|elastic|rebound|compression|shortening|incr\w*|rate|predicted|calc\w*|computed)\b"
    r"|상판|하판|잔류|탄성|압축|수평|残留|弾性|圧縮|水平|残余|压缩|本级"
)
TOE_MOVEMENT = Role(
    "toe_movement",
    ("mm",),
    r"\b(toe|tip|base|(pile|shaft) bottom|bottom of (pile|shaft))\b|선단|先端|桩端|桩底",
    _NOT_AN_END,
)
HEAD_MOVEMENT = Role(
    "head_movement",
    ("mm",),
    r"\b(head|tos|(pile|shaft) top|top of (pile|shaft))\b|두부|말뚝 ?머리|杭頭|桩顶",
    _NOT_AN_END,
)

# A pile's size, on a sheet or in a catalogue

_OF_PILE = r"((total|embedded|embedment|nominal|equivalent|outer|outside|test|pile|shaft) )*"
_DIAMETER = rf"{_OF_PILE}(diameter|dia|diam)( of pile)?|직경|杭径|桩径"
_LENGTH = rf"{_OF_PILE}length( of pile)?|embedment( length)?|(말뚝 ?)?길이|杭長|桩长"
PILE_ON_SHEET = (
    _whole("diameter", "m", r"(pile )?diameter|직경|杭径|桩径"),
    _whole("length", "m", r"(pile )?length|말뚝 ?길이|杭長|桩长"),
    _whole("axial_stiffness", "kN", r"axial stiffness|ea|ae"),
)

# A sheet's title block. Of two roles with one key, the first is preferred.

_REVISED = r"((specified|revised|amended|new|final) )?"
_ONE_WAY = r"( (in )?(compression|tension))?"
TITLE_BLOCK = (
    _whole(
        "pile",
        None,
        r"(test )?pile( (id|no|name|number|ref|reference|mark))?"
        r"|(시험 ?)?말뚝 ?(번호|명)|(試験)?杭 ?(番号|名|no)|试?桩号|试?桩编号",
    ),
    _whole("size", "m", rf"{_DIAMETER}|말뚝 ?(직경|지름)|杭直径|桩直径"),
    _whole("size", "m", r"(pile )?size( of pile)?|말뚝 ?규격|杭寸法|桩规格"),
    _whole(
        "working_load",
        "kN",
        rf"{_REVISED}(safe working|working|safe|service(ability)?) load( s?wl)?{_ONE_WAY}"
        r"|s?wl|ps|사용 ?하중|常時荷重|工作荷载|(单桩)?(竖向)?(抗[压拔])?承载力特征值",
    ),
    _whole("design_load", "kN", rf"{_REVISED}design load{_ONE_WAY}|설계 ?하중|設計荷重|设计荷载"),
    _whole(
        "direction",
        None,
        r"(load(ing)? |test )?direction|test type|type of test|(재하 ?)?방향|시험 ?(종류|방법)"
        r"|(載荷|加载)?方向|試験(種別|方法)|试验(类型|方法)",
    ),
)
A_TEST = r"\btest(ing)?\b|시험|試験|试验|检测"
KIND_OF_PILE = r"\b(spun|bored|cfa|phc|pipe|square) piles?\b"
SQUARE = r"\b(square|sq)\b|사각|角杭|方桩"
REACTION = r"\b(reaction|anchors?|tension piles|bars?)\b|반력|앵커|反力|アンカー|锚桩"

# The soil, in a catalogue or in a sounding

_CONE = r"((measured|total) )?(cone tip|cone|tip)( (resistance|pressure|stress))?"
_CONE += r"|콘 ?저항|conus ?(weerstand)?|spitzen ?(druck|widerstand)|résistance de pointe"
_CORRECTED_CONE = r"(corrected|total corrected) (cone tip|cone|tip)( resistance)?"
_CORRECTED_CONE += r"|gecorrigeerde conus ?weerstand|korrigierter spitzen ?(druck|widerstand)"
_SLEEVE = r"((measured|unit) )?((sleeve|local|side)( (friction|resistance|stress))?|friction)"
_SLEEVE += r"|(plaatselijke )?(wrijving(sweerstand)?|kleef)|(lokale )?mantelreibung"
_PORE = r"((dynamic|measured|shoulder) )?(pore( ?water)?( pressure)?|pwp)"
_PORE += r"|간극 ?수압|間隙水圧|waterspanning|poren(wasser)?druck"
_BLOWS = (
    r"(field |measured |uncorrected )?(spt( n)?( (value|val|blows|blow count))?|n ?(value|val))"
)
_UNDRAINED = r"((mean|average) )?(undrained( shear)?|shear) strength|undrained cohesion"

# A catalogue of capacities

_CAPACITY = r"( (capacity|resistance|friction|bearing|load)){0,2}"
_STRENGTH = r"(ucs|qu|일축압축강도|一軸圧縮強度|单轴抗压强度)"
_UNCONFINED = r"(rock )?(unconfined|uniaxial)( compressive)? strength"
_MEASURED = r"(measured )?(ultimate )?"
_TOTAL = rf"(measured )?(total|ultimate){_CAPACITY}"
_TOTAL += rf"|{_MEASURED}(total )?(pile )?(axial |bearing )?capacity"
_TOTAL += r"|(measured )?failure load|지지력|支持力|(极限)?承载力"
_SHAFT = rf"{_MEASURED}(shaft|skin|side){_CAPACITY}|주면 ?마찰력|周面摩擦力|侧摩?阻力"
_BASE = rf"{_MEASURED}(base|toe|tip|end|point){_CAPACITY}|선단 ?지지력|先端支持力|端阻力"
# Not "shaft area" or "total area", which are those of the pile's side.
_AREA = r"(pile )?((cross )?section(al)? |base |toe |tip )?area( of pile)?|단면적|断面積"
REPORTED_TEST = (
    _whole(
        "test", None, r"(test|case)( (id|no|name))?|id|시험 ?(번호|명)?|試験 ?(番号|名)?|试验编号"
    ),
    _whole("pile", None, r"pile( (id|no|name))?|말뚝 ?(번호)?|杭 ?(番号)?|试?桩号"),
    _whole("criterion", None, r"((failure|capacity) )?criteri(on|a)|판정 ?기준|判定基準|判定标准"),
    _whole("component", None, r"component"),
    _whole("direction", None, r"(load(ing)? |test )?direction|(재하 ?)?방향|(載荷|加载)?方向"),
    _whole("status", None, r"status|(is )?lower bound"),
    _whole("credit", None, r"credit|source|reference|tested by|출처|出典"),
    _whole("diameter_m", "m", _either(_DIAMETER, "d")),
    _whole("width_m", "m", _either(rf"{_OF_PILE}(width|side length|breadth)( of pile)?", "b")),
    _whole("area_m2", "m2", _either(_AREA, "a ?[bpt]?")),
    _whole("length_m", "m", _either(_LENGTH, "l") + rf"|({_LENGTH}) l ?[ep]"),
    _whole(
        "socket_length_m",
        "m",
        _either(r"(rock )?socket( length)?|소켓 ?길이|근입 ?길이|根入れ長|嵌岩深度", "l ?s"),
    ),
    _whole("ucs_kpa", "kPa", _either(_UNCONFINED, _STRENGTH)),
    _whole("ucs_shaft_kpa", "kPa", rf"{_STRENGTH} (shaft|socket)|(shaft|socket) {_STRENGTH}"),
    _whole("ucs_base_kpa", "kPa", rf"{_STRENGTH} base|base {_STRENGTH}"),
    _whole("total", "kN", _either(_TOTAL, "q ?(t|ult)") + rf"|({_TOTAL}) [pqr] ?[um]?|q ?u"),
    _whole("shaft", "kN", _either(_SHAFT, "q ?s")),
    _whole("socket", "kN", rf"socket{_CAPACITY}"),
    _whole("base", "kN", _either(_BASE, "q ?[bp]")),
)
# With no word for the shaft or the base, each of these stands for both.
SOIL_MEANS: dict[str, tuple[str | None, str]] = {
    "soil": (None, r"soil( (type|class))?"),
    "spt_n": (None, _BLOWS),  # a bare "n" is as often a row's number
    "qt_kpa": ("kPa", _either("cone( tip)? resistance", "q ?[ct]")),
    "fs_kpa": ("kPa", _either("sleeve friction", "f ?s")),
    "ic": (None, r"i ?c"),
    "su_kpa": ("kPa", _either(_UNDRAINED, "[sc] ?u")),
}
_PLACES = {"shaft": r"((along )?(shaft|side)|mean|average)", "base": r"(at )?(base|toe|tip)"}
REPORTED_SOIL = (
    _whole("site", None, r"site( (id|name))?"),
    _whole("installation", None, r"(pile )?installation( method)?|pile type|type of pile"),
    _whole("material", None, r"(pile )?material"),
    _whole("inner_diameter_m", "m", _either("(inner|inside) diameter", "d ?i")),
    _whole("water_table_m", "m", r"water table( depth)?"),
    _whole("unit_weight_kn_m3", "kN/m3", _either("((soil|total|bulk) )?unit weight", "γ")),
    *(_whole(name, unit, words) for name, (unit, words) in SOIL_MEANS.items()),
    *(
        _whole(f"{part}_{name}", unit, rf"{place} ({words}{bare})|({words}{bare}) {place}")
        for part, place in _PLACES.items()
        for name, (unit, words) in SOIL_MEANS.items()
        for bare in ["|n" if name == "spt_n" else ""]
    ),
)

# A sounding. Of two roles with one key, the first is preferred.

VERTICAL_DEPTH = r"(corrected|true|vertical) ?depth( .*)?|depth corr(ected)?"
VERTICAL_DEPTH += r"|gecorrigeerde diepte|korrigierte tiefe"
_DEPTH = r"((test|spt|cpt) ?)?depth( ?(top|from|bgl|bsf|bml|below .*))?"
_DEPTH += r"|심도|깊이|深度|深さ|diepte|(sondier)?tiefe|teufe|profondeur|profundidade?"
_INCLINATION = r"incl(ination)?|helling(shoek)?|neigung"
_LEVEL = r"(reduced )?level|elev(ation)?|rl|nap|niveau|hoogte|höhe|kote|표고|標高"
SOUNDING = (
    _whole("depth_m", "m", _either(VERTICAL_DEPTH, "z")),
    _whole("depth_m", "m", _either(_DEPTH, "z")),
    _whole("length_m", "m", r"penetration ?(length|depth)|sondeerlengte|sondierlänge|top|from"),
    _whole(
        "level_m", "m", rf"({_LEVEL})( (m ?)?(nap|nn|nhn|a?od|msl|z))?|.* t o v nap|diepte m nap"
    ),
    _whole("qt_kpa", "kPa", _either(_CORRECTED_CONE, "q ?t") + rf"|({_CONE}) q ?t"),
    _whole("qc_kpa", "kPa", _either(_CONE, "q ?c")),
    _whole(
        "friction_ratio",
        None,
        _either("friction ?ratio|wrijvingsgetal|reibungs(verhältnis|index)", "r ?f"),
    ),
    _whole("fs_kpa", "kPa", _either(_SLEEVE, "f ?s")),
    _whole("u2_kpa", "kPa", rf"(({_PORE}) )?u 2( ({_PORE}))?|({_PORE}) 2"),
    _whole("u2_kpa", "kPa", _either(_PORE, "u")),
    _whole("inclination_deg", "deg", rf"(total |resultant )?({_INCLINATION})"),
    _whole("inclination_x_deg", "deg", rf"({_INCLINATION}) (x|n ?[sz])"),
    _whole("inclination_y_deg", "deg", rf"({_INCLINATION}) (y|[eo] ?w)"),
    _whole("n60", None, r"(spt ?)?n 60( blows.*)?"),
    _whole(
        "spt_n",
        None,
        rf"({_BLOWS}|(spt)?n ?(spt|field|치|값|値)?|blow(s| ?count)( ?n)?|schlagzahl)"
        r"(( blows)? ?(/|per)? ?(ft|30 cm|300 mm|0 3 m)| blows.*)?",
    ),
    _whole("penetration_mm", "mm", r"(main |test )?pen(etration)?|관입량|貫入量"),
    _whole("energy_ratio", None, _either("(hammer )?energy( ?ratio)?", "er")),
    _whole(
        "location",
        None,
        r"loca(tion)?( ?id)?|(borehole|bh|hole|cpt|sounding|test)( ?(id|no|name))?|공번|孔番",
    ),
)

# A caisson's log. Only the draft that `init` writes is guessed from these.

# Other things under like headers: the ground's pressures, and a gauge's statistics.
_NOT_A_CAISSONS = (
    r"\b(pore|piezo\w*|earth|soil|temp\w*|batt\w*|humid\w*|flow|rate|max|min|std|sd|status|count)\b"
    r"|\b(ground ?water|water (level|depth))\b|간극|토압|수위|온도|間隙|土圧|水位|温度"
)
CAISSON = tuple(
    Role(key, (ROLE_UNITS[key],), words, _NOT_A_CAISSONS)
    for key, words in {
        "barometer": r"\bbaro|\batmos|\batm\b|대기압|大気圧",
        "tide": r"\btid(e|al)\b|\bsea level|조위|潮位",
        "tilt": r"\btilt|\bincl|경사|傾斜",
        "edge_pressure": r"\b(cf|ce|edge|cutting|shoe)\b|날끝|슈\b|반력|刃口|刃先",
        "edge_reaction": r"\b(er|cf|edge|cutting|shoe)\b|날끝|슈\b|반력|刃口|刃先",
        "air_pressure": r"\b(ap|air|chamber)\b|기압|작업실|気圧|函内|作業室",
        "water_pressure": r"\b(wp|water press\w*|ballast)\b|수압|물하중|수하중|水圧|水荷重",
        "water_load": r"\b(wl|water load|ballast)\b|물하중|수하중|水荷重",
        "depth": r"\b(depth|penetration|sinking)\b|심도|깊이|침하량|深度|沈下量",
        "elevation": r"\b(level|elev\w*|el|rl)\b|표고|標高",
    }.items()
)
