"""A mark's condition as staff write it, in Spanish, Portuguese and English. The twin of `geodb._status_meant`."""

# Simplified, with @ for either gender. "Regular" and "removido" are left out: each may mean two things.
_WORDS = {
    "active": "activ@ ativ@ buen@ bom boa good found recovered buen_estado en_buen_estado bom_estado em_bom_estado"
    " localizad@ encontrad@ materializad@ existente intact intact@",
    "damaged": "danad@ deteriorad@ averiad@ avariad@ danificad@ mal@ mau ruim poor disturbed"
    " mal_estado en_mal_estado mau_estado em_mau_estado",
    "not_found": "no_localizad@ no_encontrad@ nao_localizad@ nao_encontrad@ perdid@ desaparecid@ lost missing"
    " not_recovered",
    "destroyed": "destruid@",
}
STATUS_WORDS = {
    word.replace("@", ending): status
    for status, words in _WORDS.items()
    for word in [status, *words.split()]
    for ending in "oa"
}
