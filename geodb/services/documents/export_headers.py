"""What an export calls its columns: in Spanish, and in the ten characters that a shapefile allows.

Programs rely on these names, so none may change. The imports know those of the values that they take.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geodb.arrays import Columns


class _Names(NamedTuple):
    short: str
    spanish: str
    spanish_short: str


_TABLE = """
    code                      code        clave                          clave
    vertex                    vertex      vertice                        vertice
    name                      name        nombre                         nombre
    status                    status      condicion                      condicion
    kind                      kind        tipo                           tipo
    notice                    notice      aviso                          aviso
    height_m                  height_m    altura_m                       altura_m
    height_system             height_sys  sistema_de_alturas             sist_alt
    vertical_datum            vert_datum  datum_vertical                 datum_vert
    height_sigma_m            hgt_sig_m   sigma_altura_m                 sig_alt_m
    height_source             hgt_source  origen_altura                  orig_alt
    height_order              hgt_order   orden_altura                   orden_alt
    height_control            hgt_contrl  control_de_altura              contr_alt
    height_solution_id        hgt_sol_id  id_solucion_altura             sol_alt
    geopotential_m2s2         geop_m2s2   numero_geopotencial_m2s2       geop_m2s2
    gravity_mgal              g_mgal      gravedad_mgal                  g_mgal
    gravity_datum             grav_datum  datum_gravimetrico             datum_grav
    gravity_sigma_mgal        g_sig_mgal  sigma_gravedad_mgal            sig_g_mgal
    gravity_source            g_source    origen_gravedad                orig_grav
    gravity_solution_id       g_sol_id    id_solucion_gravedad           sol_grav
    lat_deg                   lat_deg     latitud                        latitud
    lon_deg                   lon_deg     longitud                       longitud
    h_m                       h_m         altura_elipsoidal_m            h_m
    frame                     frame       marco                          marco
    epoch                     epoch       epoca                          epoca
    position_sigma_m          pos_sig_m   sigma_posicion_m               sig_pos_m
    position_source           pos_source  origen_posicion                orig_pos
    position_solution_id      pos_sol_id  id_solucion_posicion           sol_pos
    radius_95_m               radius95_m  radio_95_m                     radio_95_m
    accuracy_order            acc_order   orden_de_exactitud             orden_exac
    height_epoch              hgt_epoch   epoca_de_la_altura             epoca_alt
    height_rate_m_yr          hgt_rate    tasa_de_altura_m_anio          tasa_alt
    height_rate_sigma_m_yr    hgt_rt_sig  sigma_tasa_de_altura_m_anio    sig_ts_alt
    height_rate_source        hgt_rt_src  origen_tasa_de_altura          ori_ts_alt
    rate_m_yr                 rate_m_yr   tasa_m_anio                    tasa
    rate_sigma_m_yr           rate_sigma  sigma_tasa_m_anio              sigma_tasa
    rate_network_sigma_m_yr   rate_nsig   sigma_de_red_tasa_m_anio       sred_tasa
    height_rate_covariance_m2_yr h_rate_cov  covarianza_altura_tasa_m2_anio cov_alt_ts
    rate_source               rate_src    origen_tasa                    orig_tasa
    first_epoch               first_ep    primera_epoca                  epoca_ini
    last_epoch                last_ep     ultima_epoca                   epoca_fin
    unchecked_junction        junction    nodo_sin_comprobar             nodo_sc
    unchecked_years           junct_yrs   anios_sin_comprobar            anios_sc
    adopted_from              adopted_fr  adoptado_de                    adoptad_de
    listed_height_m           lst_hgt_m   altura_listada_m               alt_lst_m
    listed_height_system      lst_system  sistema_de_alturas_listado     sist_lst
    listed_vertical_datum     lst_datum   datum_vertical_listado         datum_lst
    attributes                attributes  atributos                      atributos
    monument                  monument    monumento                      monumento
    itinerary                 itinerary   itinerario                     itinerario
    established_by            estab_by    establecido_por                estab_por
    established_on            estab_on    fecha_de_establecimiento       estab_fech
    roles                     roles       funciones                      funciones
    last_visit_on             visit_on    fecha_ultima_visita            visita_fec
    last_visit_by             visit_by    ultima_visita_por              visita_por
    last_visit_status         visit_stat  condicion_ultima_visita        visita_con
    replaces                  replaces    reemplaza_a                    reemplaza
    replaced_by               replacedby  reemplazado_por                reempl_por
    state                     state       entidad                        entidad
    municipality              municipal   municipio                      municipio
    easting_m                 easting_m   este_m                         este_m
    northing_m                northing_m  norte_m                        norte_m
    crs                       crs         crs                            crs
    crs_lat_deg               crs_lat     crs_latitud                    crs_lat
    crs_lon_deg               crs_lon     crs_longitud                   crs_lon
    solution_id               sol_id      id_solucion                    id_sol
    network                   network     red                            red
    version                   version     version                        version
    control                   control     control                        control
    piece                     piece       pieza                          pieza
    sigma_m                   sigma_m     sigma_m                        sigma_m
    sigma_m2s2                sigma_m2s2  sigma_m2s2                     sigma_m2s2
    sigma_mgal                sigma_mgal  sigma_mgal                     sigma_mgal
    network_sigma_m           net_sig_m   sigma_de_red_m                 sred_m
    network_sigma_mgal        nsig_mgal   sigma_de_red_mgal              sred_mgal
    orthometric_m             ortho_m     ortometrica_m                  orto_m
    normal_m                  normal_m    normal_m                       normal_m
    dynamic_m                 dynamic_m   dinamica_m                     dinamica_m
    sigma_e_m                 sigma_e_m   sigma_este_m                   sigma_e_m
    sigma_n_m                 sigma_n_m   sigma_norte_m                  sigma_n_m
    sigma_u_m                 sigma_u_m   sigma_vertical_m               sigma_v_m
    network_sigma_e_m         nsig_e_m    sigma_de_red_este_m            sred_e_m
    network_sigma_n_m         nsig_n_m    sigma_de_red_norte_m           sred_n_m
    network_sigma_u_m         nsig_u_m    sigma_de_red_vertical_m        sred_v_m
    semimajor_m               major_m     semieje_mayor_m                mayor_m
    semiminor_m               minor_m     semieje_menor_m                menor_m
    azimuth_deg               azim_deg    acimut_grados                  acimut
    network_semimajor_m       nmajor_m    semieje_mayor_de_red_m         mayor_r_m
    network_semiminor_m       nminor_m    semieje_menor_de_red_m         menor_r_m
    network_azimuth_deg       nazim_deg   acimut_de_red_grados           acimut_red
    relative_precision        rel_prec    precision_relativa             prec_rel
    achieved_class            class       clase_alcanzada                clase
    model                     model       modelo                         modelo
    plate                     plate       placa                          placa
    warning                   warning     advertencia                    advertenc
    east_m                    east_m      residuo_este_m                 res_e_m
    north_m                   north_m     residuo_norte_m                res_n_m
    up_m                      up_m        residuo_vertical_m             res_v_m
    left_out_east_m           out_e_m     al_omitirlo_este_m             omit_e_m
    left_out_north_m          out_n_m     al_omitirlo_norte_m            omit_n_m
    left_out_up_m             out_u_m     al_omitirlo_vertical_m         omit_v_m
    observation_id            obs_id      id_observacion                 id_obs
    component                 component   componente                     componente
    from_vertex               from        desde                          desde
    to_vertex                 to          hasta                          hasta
    run                       run         recorrido                      recorrido
    observed                  observed    observado                      observado
    residual                  residual    residuo                        residuo
    unit                      unit        unidad                         unidad
    redundancy                redundancy  redundancia                    redundanc
    mdb                       mdb         error_minimo_detectable        emd
    external_reliability      ext_reliab  fiabilidad_externa             fiab_ext
    flagged                   flagged     senalada                       senalada
    file                      file        archivo                        archivo
    file_line                 file_line   renglon                        renglon
    last_file_line            last_line   ultimo_renglon                 ult_rengl
    from_easting_m            from_e_m    desde_este_m                   desde_e_m
    from_northing_m           from_n_m    desde_norte_m                  desde_n_m
    to_easting_m              to_e_m      hasta_este_m                   hasta_e_m
    to_northing_m             to_n_m      hasta_norte_m                  hasta_n_m
"""
NAMES = {column: _Names(*names) for column, *names in map(str.split, _TABLE.strip().splitlines())}

_STATUSES = {"active": "activo", "damaged": "dañado", "not_found": "no encontrado", "destroyed": "destruido"}
_SYSTEMS = {"orthometric": "ortométrica", "normal": "normal", "dynamic": "dinámica", "leveled": "nivelada"}
_SOURCES = {
    "adjusted": "ajustada",
    "adopted": "adoptada",
    "approximate": "aproximada",
    "measured": "medida",
    "interpolated": "interpolada",
    "modelled": "modelada",
}
_RATE_SOURCES = {"estimated": "estimada", "interpolated": "interpolada", "model": "modelo"}
SPANISH_CELLS = {
    "status": _STATUSES,
    "last_visit_status": _STATUSES,
    "height_system": _SYSTEMS,
    "listed_height_system": _SYSTEMS,
    "height_source": _SOURCES,
    "position_source": _SOURCES,
    "gravity_source": _SOURCES,
    "rate_source": _RATE_SOURCES,
    "height_rate_source": _RATE_SOURCES,
}


def headers(columns: Iterable[str], language: str) -> dict[str, str]:
    return {name: NAMES[name].spanish for name in columns if name in NAMES and language == "es"}


def short_headers(language: str) -> dict[str, str]:
    """By the header in that language."""
    if language == "es":
        return {names.spanish: names.spanish_short for names in NAMES.values()}
    return {column: names.short for column, names in NAMES.items()}


def in_language(columns: Columns, language: str) -> Columns:
    """geodb's own words in the cells. A user's text stays as it is."""
    return columns | {
        name: np.array([words.get(cell, cell) for cell in columns[name].tolist()], dtype=object)
        for name, words in SPANISH_CELLS.items()
        if name in columns and language == "es"
    }
