"""What column headers mean, in the major languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from regime.data.yields import treasury_maturity


def fold(text: str) -> str:
    """Text without case, accents or full-width forms."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split() + text.casefold().split())


_DATE = _words(
    "date dates datetime timestamp time day week month quarter year period dt caldt datadate tradedate asof "
    "snapped unix epoch yyyymm yyyymmdd dtyyyymmdd datum zeit tag monat jahr fecha data dia periodo jour "
    "tarih dato päivä päivämäärä tanggal ngày дата время 日期 时间 時間 日付 年月日 年月 "
    "日時 날짜 일자 तारीख تاريخ trddt trdmnt dlycaldt mthcaldt 月份"
)

_CHANGES = _words(
    "change chg var variation variación variação variazione veränderung zmiana fark изм 涨跌 漲跌 騰落 "
    "前日比 変化 등락 변동 대비"
)

_BAR_FIELDS = {
    "open": _words(
        "open opening eröffnung eröffnungskurs erster ouverture ouv apertura abertura otwarcie açılış откр "
        "открытие 开盘 開盤 始値 시가 openprc opnprc mopnprc wopnprc"
    ),
    "high": _words(
        "high max hoch höchst haut máximo máxima massimo hoog najwyzszy yüksek макс 最高 高値 고가 askhi hiprc"
    ),
    "low": _words(
        "low min tief tiefst bas mínimo mínima laag najnizszy düşük мин 最低 安値 저가 bidlo loprc"
    ),
}

# A header takes the first role of which it holds a word: "Previous Close" and "Adj Open" are no closes.
_ROLES = {
    "other": _words(
        "volume vol volumen volumi volym wolumen hacim объем umsatz stück stuecke turnover trades shares "
        "quantity qty amount count interest openint oi tickvol spread cap marketcap mcap prev previous "
        "preclose prevclose pre vortag anterior dividend dividends div split splits factor coefficient "
        "volumes caps outstanding traded "
        "gains cfacpr shrout ask vwap flags flag rf unnamed 成交 出来高 売買 거래 前收 昨收 "
        "前日終値 市值 换手 因子"
    ),
    "range": frozenset().union(*_BAR_FIELDS.values()),
    "return": _CHANGES
    | _words(
        "return returns ret retx rets logret logreturn logreturns dlyret dlyretx mthret mthretx vwretd "
        "ewretd sprtrn dretwd dretnd wretwd wretnd mretwd mretnd pct % rendite rendement retorno rendimiento "
        "rendimento rentabilidad доходность 收益 回报 報酬 수익률"
    ),
    "adjusted": _words(
        "adj adjusted adjclose ajustado ajustada ajusté ajustée aggiustata aggiustato rettificata bereinigt "
        "bereinigter angepasst скорр 复权 復權 調整 调整 수정 还原 還原 可比价格 adjprc adjprcwd adjprcnd"
    ),
    "close": _words(
        "close closing settle settlement schluss schlusskurs schlußkurs clôture fermeture cierre fechamento "
        "fecho chiusura slot slotkoers zamknięcie kapanış slutkurs stängningskurs sluttkurs lukkekurs "
        "закрытие закрытия penutupan 收盘 收盤 收市 終値 종가 إغلاق clsprc wclsprc mclsprc clsindex dlyclose"
    ),
    "last": _words(
        "last ltp letzter zuletzt dernier último ultima laatste ostatnio senaste şimdi terakhir 最新 現在値"
    ),
    "price": _words(
        "price prices px prc dlyprc mthprc prccd prccm nav value kurs preis cours prix precio preço cotação "
        "cotización prezzo koers prijs cena fiyat valor valeur wert цена курс mid 价格 價格 净值 価格 "
        "基準価額 가격 기준가"
    ),
    "bid": _words("bid"),
}
PRICE_ROLES = ("adjusted", "close", "last", "price", "bid")

_FILLERS = _words(
    "de di du do of the per share unit obs daily usd eur gbp jpy chf cny inr brl log ln simple plus dly mth"
)
_QUALIFIERS = _words("real nominal total net gross tr")
_ALL_ROLE_WORDS = frozenset().union(*_ROLES.values())

TICKER_WORDS = _words(
    "ticker tickers symbol symbols tic ric isin cusip sedol code tscode wkn símbolo symbole тикер 股票代码 "
    "证券代码 代码 銘柄コード コード 종목코드 stkcd indexcd 股票代號 股票代碼 證券代號 證券代碼 代號"
)
STYLE_WORDS = _words("value mid")  # a price when alone, but an asset in "World Value" or beside "Growth"
PERMANENT_ID_WORDS = _words("permno gvkey")

_YIELD = re.compile(
    r"\b(yields?|yld|ytm|rates?|libor|euribor|sofr|zins\w*|taux|tasa)\b|利率|利回り|"
    r"^(?!3m$)([a-z]{2,3} ?)?\d\d? ?(m|mo|months?|y|yr|years?)$"
)
_NOT_A_YIELD = re.compile(
    r"\b(exchange|fx|forex|cross|currency|hash|returns?|high yield|dividend|earnings|change|cambio|"
    r"unemployment|inflation|growth|fund|etf|floating)\b"
)
_MAY_BE_EXCHANGE_RATE = re.compile(r"(([A-Z]{3}\W?){1,2}|(?i:spot|mid|closing|daily))?[\W_]*(?i:rates?)")
_CURRENCY_PAIR = re.compile(
    "(usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|hkd|sgd|sek|nok|dkk|pln|inr|brl|mxn|zar){2}"
)


class Meaning(NamedTuple):
    """A header's role, if any, and the words left over, which name an asset: "AAPL" in "AAPL Close"."""

    role: str | None
    asset: str


def _tokens(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header[:200]))
    return re.findall(r"[^\W_]+|%", re.sub(r"^\d[ab]?\. ", "", spaced))


def folded_words(text: str) -> list[str]:
    """The words of a header or a name, folded."""
    return [fold(token) for token in _tokens(text)]


def _holds(token: str, words: frozenset[str]) -> bool:
    # Chinese, Japanese and Korean headers have no spaces between their words.
    return token in words or (
        max(token, default="") > "\u2e80" and any(w in token for w in words if w > "\u2e80")
    )


def _is_specific(word: str) -> bool:
    return not _holds(word, _ALL_ROLE_WORDS) and word not in _FILLERS


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    """What the header says that its column holds."""
    bare = re.sub(r"(?<=\S)\s*[(\[（][^)\]）]*[)\]）]", "", header[:200])  # units and remarks
    tokens = _tokens(bare)
    telling_remarks = [word for word in folded_words(header) if word in ("%", "adjusted")]
    folded = folded_words(bare) + telling_remarks
    role = next((role for role, words in _ROLES.items() if any(_holds(t, words) for t in folded)), None)
    rest = [token for token in tokens if _is_specific(fold(token))]
    if role == "price" and rest and not STYLE_WORDS.isdisjoint(folded):
        role = None
    return Meaning(role, " ".join(rest if role else tokens))


def specific_words(header: str) -> frozenset[str]:
    """The header's folded words, its remarks' too, without those that give it a role."""
    words = folded_words(header)
    return frozenset(filter(_is_specific, words) if meaning(header).role else words)


def is_field_name(header: str) -> bool:
    """Whether the header says only what is measured, as "Adj" and "Real Total" do, and of no asset."""
    words = folded_words(header)
    return bool(words) and all(word in _QUALIFIERS or not _is_specific(word) for word in words)


def key(header: str) -> str:
    """The header's letters and digits alone, folded."""
    return fold("".join(_tokens(header)))


def is_date_header(header: str) -> bool:
    """Whether the header is short and speaks of a date or a time."""
    words = folded_words(header)
    return len(words) <= 4 and any(_holds(word, _DATE) for word in words)


def is_change_header(header: str) -> bool:
    """Whether the header speaks of the change in a quotation, rather than of a return."""
    return any(_holds(word, _CHANGES) for word in folded_words(header))


def is_yield_header(header: str) -> bool:
    """Whether the header names a bond's yield or an interest rate, if only as "10 Yr" or "DGS10" do."""
    words = " ".join(folded_words(header))
    return bool(treasury_maturity(header) or (_YIELD.search(words) and not _NOT_A_YIELD.search(words)))


def may_be_exchange_rate(header: str) -> bool:
    """Whether a header such as "Rate" or "USD Rate" leaves it open which kind of rate it means."""
    return _MAY_BE_EXCHANGE_RATE.fullmatch(header) is not None


def is_currency_pair(header: str) -> bool:
    """Whether the header starts with the codes of two major currencies."""
    return _CURRENCY_PAIR.match(key(header)) is not None


def bar_field(header: str) -> str | None:
    """Which of "open", "high" and "low" the header names, if any. Adjusted ones, as "adjHigh", do not count."""
    words = folded_words(header)
    if meaning(header).role != "range" or any(_holds(word, _ROLES["adjusted"]) for word in words):
        return None
    return next((name for name, known in _BAR_FIELDS.items() if any(_holds(w, known) for w in words)), None)


def is_log_header(header: str) -> bool:
    """Whether the header speaks of logarithms."""
    return any(re.fullmatch(r"ln|log(ret.*|arit.*|rend.*)?|对数.*|対数.*", fold(t)) for t in _tokens(header))


def is_known(header: str) -> bool:
    """Whether the header consists of known words alone, with their right accents."""
    tokens = [token.casefold() for token in _tokens(header)]
    known = [t for t in tokens if _holds(t, _DATE) or _holds(t, _ALL_ROLE_WORDS) or t in _FILLERS]
    return len(known) == len(tokens) and not all(token.isascii() for token in _tokens(header))


def is_generic(header: str) -> bool:
    """Whether the header says only what kind of price its column holds, and names no asset."""
    role, asset = meaning(header)
    return role in PRICE_ROLES and not asset
