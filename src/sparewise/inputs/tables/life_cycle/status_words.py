"""The words with which a part master says that a part may, or may not, be bought."""

import re
from typing import Literal

from sparewise.inputs.vocabulary import plain

Meaning = Literal["ended", "blocked", "in use", "status", "doubtful"]

# Each pattern is for one word, in lower case and without accents.
_MEANINGS: dict[Meaning, str] = {
    "ended": (
        r"eol|obsolet\w*|discontinu\w*|des?continuad\w+|retired|withdrawn|ended|terminated|"
        r"auslauf(datum|termin)|ausgelaufen|abgekundigt|abkundigung\w*|veraltet|ausdt|"
        r"descatalogad\w+|baja|dismess\w+|vervallen|verouderd|utgatt|utgaende|udgaet|wycofan\w+"
    ),
    "blocked": (
        r"disabled?|in-?a[ck]ti\w+|inattiv\w+|inativ\w+|de[sz]?a[ck]?t?tiv\w+|disattiv\w+|"
        r"des?h?abilitad\w+|disabilitat\w+|block(ed)?|locked|stopped|suspend\w+|frozen|hold|"
        r"archiv(ed|iert|ee?|ad[oa]|iat[oa])|arquivad\w+|gearchiveerd|deleted|deletion|lvorm|"
        r"gesperrt|(einkaufs|bestell|artikel)?sperre|sperrkennzeichen|losch(vormerkung|kennzeichen)|"
        r"geloscht|bloque\w*|blocage|blocc(o|at[oa])|geblokkeerd|supprimee?|borrado|sommeil|"
        r"uitgeschakeld|sparrad|sperret|blokeret|zablokowan\w+|nieaktywn\w+|pendobs"
    ),
    "in use": (
        r"a[ck]?tiv[eoa]?|actif|actief|attiv[oa]|aktywn\w+|enabled|h?abilitad[oa]|abilitat[oa]|"
        r"purchas[e]?able|orderable|buyable|bestellbar|einkaufbar|achetable|comprable|"
        r"acquistabile|bestelbaar"
    ),
    "status": (
        r"\w*status|state|lifecycle|lebenszyklus|mmsta|mstae|estado|estatus|situacao|situacion|"
        r"statut|etat|stato|toestand"
    ),
    "doubtful": r"phaseout|auslauf\w*|uitlopend|expired|superseded|replaced|dormant|nrnd|ltb|until",
}
# Several words that mean one of the above.
_PHRASES = {
    r"end of life|fin de vie|fin de vida( util)?|fim de vida( util)?|fine (del )?vita|lebensende|"
    r"einde levensduur|fuori produzione|fora de linha": "eol",
    r"(do not|dont|no|not to) (buy|order|reorder|purchase|use)|no comprar|"
    r"ne (pas|plus) (commander|acheter)|nicht bestellen|df at \w+ level": "blocked",
    r"can be (purchased|bought|ordered)|purchase ok|is purchase item|allow(ed)? purchas\w+|"
    r"purchas\w+ allowed|kann eingekauft werden|peut etre achete|(se )?puede (ser )?compra\w+|"
    r"pode ser comprado|puo essere acquistato|kan (worden )?(in)?gekocht( worden)?|"
    r"in use": "active",
    r"life cycle|cycle de vie|ciclo d[ei] vi[dt]a": "lifecycle",
    r"phas(e|ed|ing) out|run out|last time buy|end of (sale|support|service|production)s?|"
    r"end date|(valid|effective) (to|through)|gultig bis|geldig tot|valid[oa] (hasta|ate|fino)|"
    r"fin de validite|date de fin|fecha (de )?fin|data (de |di )?fi(m|ne)|einddatum|"
    r"enddatum": "phaseout",
}
# Words that leave the meaning as it is.
_FILLER = (
    r"is|ist|es|est|item|part|product|material|artikel|article|articulo|articolo|flag(ged)?|"
    r"marked|ind|indicator|kennzeichen|for|fur|para|pour|per|voor|de|di|da|del|la|le|l|d|en|on|"
    r"am|ab|seit|since|from|y|n|yn|date|datum|fecha|data|code|purch(ase|ases|asing)?|"
    r"procurement|buying|einkauf|compras?|achats?|acquist[oi]|inkoop"
)
_NEGATION = r"not|non|no|nicht|niet|nao|pas|ej|ikke"
# A block on something other than buying the part, or a note about a block.
_OTHER_SUBJECT = (
    r"sales?|selling|sell|verkauf\w*|vertrieb\w*|ventas?|ventes?|vendas?|vendit[ae]|verkoop\w*|"
    r"d?chain|web\w*|online|shop|tax|vat|price|cost\w*|qty|quantity|value|reason|by|ingredient|"
    r"serial|batch|lot|bom|drawing|rohs|reach|count|origin|country|sync|activity|warranty"
)
_ORDINARY_VALUE = (
    r"released?|approved|current|normal|new|ok|open|live|available|standard|valid|production|"
    r"stock(ed)?|mature|growth|launch|introduction|operational|frei(gegeben)?|neu|serie|vigente|"
    r"alta|nuev[oa]|liberad[oa]|nov[oa]|nouveau|valide|disponib\w+|nuov[oa]|nieuw|vrijgegeven|"
    r"in|out|of|low|backorder(ed)?"
)
# Values that may as well be a kind of part, or a class.
_ALSO_A_NAME = r"block|hold|frozen|locked|baja|bloque|blocco"


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    joined = " ".join(re.findall(r"[^\W_]+", plain(spaced)))
    for phrase, word in _PHRASES.items():
        joined = re.sub(rf"\b({phrase})\b", word, joined)
    return joined.split()


def meaning_of(text: str) -> Meaning | None:
    """What a header or a value says about buying. Beside unknown words, that is "doubtful"."""
    words = [word for word in _words(text) if not re.fullmatch(_FILLER, word)]
    if is_about_something_else(text):
        return None
    found: set[Meaning] = set()
    unknown = []
    for word in words:
        meanings = [name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, word)]
        found.update(meanings[:1])
        if not meanings and not word.isdigit():
            unknown.append(word)
    if found <= {"status"}:
        return "status" if found else None
    found.discard("status")
    if found == {"ended", "blocked"}:
        found = {"blocked"}
    if len(found) > 1:
        return "doubtful"
    [meaning] = found
    if len(unknown) == 1 and re.fullmatch(_NEGATION, unknown[0]) and meaning != "doubtful":
        return "blocked" if meaning == "in use" else "in use"
    return "doubtful" if unknown else meaning


def is_about_something_else(text: str) -> bool:
    """Whether the text names a subject other than buying, such as sales."""
    return any(re.fullmatch(_OTHER_SUBJECT, word) for word in _words(text))


def may_be_a_name(value: str) -> bool:
    """Whether a word for a block has an everyday meaning too."""
    return re.fullmatch(_ALSO_A_NAME, plain(value)) is not None


def is_ordinary_status(value: str) -> bool:
    """Whether a part with this status is plainly in use."""
    words = _words(value)
    is_plain = all(re.fullmatch(f"{_ORDINARY_VALUE}|{_FILLER}", word) for word in words)
    return meaning_of(value) == "in use" or (is_plain and len(value) > 1)
