"""What the headers and labels of a holdings file mean, in the major languages.

A phrase has a meaning only if every one of its words is known. So "Market Value" is the value, while
"Beginning Value", "Notional Value" and "Value Date" are not, and no list of exceptions is needed.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

from regime.data.files.vocabulary import fold, folded_words


def _set(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_DOLLARS = {
    "US": "USD",
    "C": "CAD",
    "CA": "CAD",
    "A": "AUD",
    "AU": "AUD",
    "NZ": "NZD",
    "HK": "HKD",
    "S": "SGD",
}
_SIGNS = {f"{prefix}$": code for prefix, code in _DOLLARS.items()}
_SIGNS |= {"R$": "BRL", "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "円": "JPY", "zł": "PLN", "Kč": "CZK"}
_SIGNS |= {"US DOLLAR": "USD", "EURO": "EUR", "POUND STERLING": "GBP", "JAPANESE YEN": "JPY", "GBp": "GBX"}
DOLLARS = frozenset(_DOLLARS.values())
MAJOR_CURRENCIES = DOLLARS | {"EUR", "GBP", "CHF", "JPY", "SEK", "DKK", "CNY"}
# Some of the others are tickers too, such as NOK and COP.
_CODES = _set(
    "NOK PLN CZK HUF RON TRY ILS ZAR INR KRW TWD THB MYR IDR PHP BRL MXN CLP COP AED SAR RUB CNH GBX"
)
_CODES |= {code.lower() for code in MAJOR_CURRENCIES}
_CURRENCY = re.compile(rf"(?<![A-Za-z])({'|'.join(map(re.escape, [*_SIGNS, *_CODES]))})(?![A-Za-z])", re.I)
_SIGNS_BY_CASE = {sign.upper(): code for sign, code in _SIGNS.items() if sign != "GBp"}

_FILLERS = _CODES | _set("of the in and as at s de di du del des d da do der und et en y i w")
CURRENT = _set(
    "current market mkt ending end closing latest present base aktuell aktueller aktuelle actuel actuelle "
    "actual atual attuale huidige marché mercado mercato rynkowa текущая рыночная"
)
TOTALS = _set(
    "total totals subtotal subtotals sum summe zwischensumme gesamt gesamtsumme gesamtwert depotwert totaal "
    "subtotaal totale totaux totalt summa razem suma worth итого 合計 合计 总计 小計 합계"
)
FUNDS = _set("etf etfs fund funds fonds ucits index trust")
_HELD = "position positions holding holdings "
_SECURITY = "security securities stock asset instrument investment fund etf financial product "
_ACCOUNT = "account acct portfolio konto depot compte cuenta conto rekening "
# These often mean something else, so any other column for the same role comes first.
WEAK = _set(_HELD + "name nombre nominal nominale valor valeur balance code account acct target par face")

# By role: the words that give it, and the others that may stand beside them.
_COLUMNS = {
    "symbol": (
        "symbol symbols sym ticker tickers tickersymbol code epic ric symbool symbole símbolo simbolo kürzel "
        "kortnamn código codice kod sembol тикер 代码 证券代码 股票代码 代號 コード 銘柄コード ティッカー 종목코드",
        _SECURITY + "isin cusip yahoo trading issuer ativo",
    ),
    "isin": ("isin", "code código codice wkn " + _SECURITY),
    "identifier": ("cusip sedol wkn identifier", _SECURITY),
    "name": (
        _SECURITY
        + _HELD
        + "description name company bond bezeichnung wertpapier wertpapiername beschreibung titel "
        "aktie produkt produit producto prodotto produto nom libellé désignation titre valeur valor nombre "
        "descripción activo ativo nome titolo descrizione naam omschrijving namn navn nazwa название 名称 "
        "证券名称 銘柄 銘柄名 종목명",
        "",
    ),
    "quantity": (
        _HELD
        + "quantity qty shares units nominal nominale face par anzahl menge stück stk stückzahl bestand "
        "anteile aantal stuks quantité qté nombre parts cantidad títulos acciones participaciones quantità "
        "quantidade qtd antal antall ilość liczba määrä adet количество 数量 持仓数量 股数 股數 保有数量 株数 "
        "수량 보유수량",
        "no number num held owned total net share unit",
    ),
    "value": (
        "value val marketvalue mv cv valuation balance wert marktwert kurswert gesamtwert positionswert waarde "
        "marktwaarde valeur valorisation valor valore controvalore värde marknadsvärde verdi markedsverdi "
        "værdi markedsværdi wartość arvo değer стоимость 市值 最新市值 評価額 時価評価額 평가금액",
        _HELD + "total totale net fair currency dollar cur",
    ),
    "amount": ("amount amounts share betrag montant importe importo bedrag belopp kwota 金额 金額", "total"),
    "weight": (
        "weight weights weighting wt allocation % percent percentage pct gewicht gewichtung anteil weging "
        "poids pondération peso ponderación vikt andel waga udział доля вес 权重 比例 比率 構成比 비중",
        _ACCOUNT + _HELD + "target total net assets value fund",
    ),
    "price": ("price kurs koers slotkoers cours prix precio prezzo preço", "last close share unit"),
    "currency": (
        "currency ccy curr währung valuta devise divisa moneda moeda waluta валюта 币种 通貨 통화",
        "local trading code",
    ),
    "class": (
        "class category assetclass anlageklasse gattung vermögenswertkategorie kategorie classe catégorie",
        _SECURITY,
    ),
    "type": ("type typ art tipo soort", _SECURITY + "position"),
    "side": (
        "side direction action transaction long short buy sell l richtung transaktion sens",
        "type position or",
    ),
    "strike": ("strike", "price"),
    "multiplier": ("mult multiplier multiplikator", ""),
    "detail": ("discriminator", "data"),
    "date": ("date datum fecha proceeds", "trade settlement transaction run time zeit"),
    "owner": (
        _ACCOUNT + "owner holder client customer beneficiary inhaber kontoinhaber depotinhaber kunde "
        "kontonummer depotnummer titulaire titular iban",
        "name number no nr id type alias",
    ),
}
_LABELS = {
    "cash": (
        "cash money sweep pending core savings currency dollar euro sterling yen bargeld barmittel barbestand "
        "endbarsaldo liquidität guthaben kontostand verrechnungskonto tagesgeld geldmarkt liquidités espèces "
        "efectivo liquidez liquidità contanti caixa contant contanten geld kontanter likvider gotówka 现金 現金 "
        "預り金 현금",
        "fund funds investments equivalents balance balances activity account futures collateral margins ftx "
        "tx bank deposit us u pound japanese available",
    ),
    "an option": (
        "option options call calls put puts warrant warrants optionen optionsscheine indexoptionen opties",
        "equity index stock aktien futures on",
    ),
    "a future": ("future futures forward forwards cfd cfds swap swaps", "index fx"),
    "a bill or bond": (
        "bond bonds bill bills treasuries fixed cds anleihe anleihen renten obligations obligaties bonos",
        "treasury t us corporate government municipal income",
    ),
    "shares": ("stocks equities equity etfs funds aktien fonds aandelen actions acciones", "mutual us"),
    "short": (
        "short s sell sold sale withdrawal fee verkauf vente venta vendita verkoop",
        "open offene positions positionen to",
    ),
    "long": ("long l b buy bought cover deposit kauf achat compra acquisto koop", "to"),
}
_Meanings = Mapping[str, tuple[frozenset[str], frozenset[str]]]


def _compiled(meanings: Mapping[str, tuple[str, str]]) -> _Meanings:
    return {
        meaning: (_set(own), _set(f"{own} {others}") | _FILLERS | CURRENT)
        for meaning, (own, others) in meanings.items()
    }


_COLUMN_WORDS, _LABEL_WORDS = _compiled(_COLUMNS), _compiled(_LABELS)
OWNER_WORDS = _COLUMN_WORDS["owner"][0] | {"name"}
KNOWN = TOTALS.union(*(known for _, known in [*_COLUMN_WORDS.values(), *_LABEL_WORDS.values()]))


def words(text: str) -> frozenset[str]:
    """The text's words, folded, without any date."""
    return frozenset(folded_words(re.sub(r"\b\d{1,4}([-./])\d\d?\1\d{2,4}\b", " ", text[:200])))


def _meanings(text: str, meanings: _Meanings) -> frozenset[str]:
    found = words(text)
    return frozenset(meaning for meaning, (own, known) in meanings.items() if found & own and found <= known)


@lru_cache(maxsize=1024)
def roles(header: str) -> frozenset[str]:
    """What a column with this header may hold. "Nombre" is a name in Spanish and a quantity in French."""
    is_face_value = "value" in words(header) and words(header) & {"face", "par", "nominal"}
    return _meanings("face" if is_face_value else header, _COLUMN_WORDS)


def kinds(label: str) -> frozenset[str]:
    """What a row's label, class or side says of it, such as "cash", "an option" or "short"."""
    return _meanings(label, _LABEL_WORDS)


def currency_in(text: str) -> str:
    """The code of the currency that the text names, "$" if it has only that sign, or else nothing."""
    if found := _CURRENCY.search(text):
        return _SIGNS.get(found[1]) or _SIGNS_BY_CASE.get(found[1].upper(), found[1].upper())
    return "$" if "$" in text else ""
