"""The headers by which each role is known, in Spanish, English and Portuguese.

Headers that only one system uses are in plan/layouts.
"""

_DISEASE = r"(covid(19)?)?"
_WHEN = r"(fecha|fec|date|dt|dia|day|data)"
_HOW_MANY = r"(n|no|nro|num|número|number|cantidad|conteo|count)?"
_CASES = r"(casos|cases|case|contagios|infections|positivos|positives?|confirmados|confirmed)"
_CASES_IN_FULL = (
    rf"(reported|confirmed)?{_DISEASE}{_CASES}(confirmados|reportados|notificados|positivos)?{_DISEASE}"
)
_DEATHS = rf"{_DISEASE}(muertes|muertos|fallecidos|fallecimientos|defunciones|decesos|deaths|deceased|obitos){_DISEASE}"
_ADMISSIONS = (
    rf"{_DISEASE}(hospital)?(admissions|admisiones|ingresos|hospitali[sz]ations|hospitalizaciones|internacoes)"
    rf"(hospitalarios|hospitalarias)?{_DISEASE}"
)
_DOSES = r"(vaccine)?(doses|dosis|vacunas|vaccinations)(aplicadas|administradas|administered|given)?"
_NEW = r"(new|daily|dailynew|nuev[oa]s|novos|diari[oa]s|dia|weekly|semanales)"
SO_FAR = r"(cum|cumul|cumulative|acum|acumulad[oa]s?)"
_ICU = r"uci|icu|intensivecare|cuidados?intensivos?"
_BEDS = rf"{_HOW_MANY}(total)?(camas|beds?)?({_ICU}|ward|hospital|hospitalización|generale?s?)?(camas|beds?)?"
_CODE = r"(cod|código|code|id)?(divipola|dane)?"
_WEEK = r"(semanas?|sem|se|sepi|week|wk)(epi|epidemiológicas?|iso)?"

# The last words of a place's header that say whose place it is.
PLACE_WORDS = {
    "occurrence": r"ocurrencia|ocurr|occurrence|procedencia|proce|pro|pr|exposure|exposición|infection|infección|o|p",
    "residence": r"residencia|residence|resid|resi|res|domicilio|r",
    "notification": r"notificación|notificacao|notification|notificante|notif|not|reporting|reporte|carga|n",
}
_WHOSE = rf"({'|'.join(PLACE_WORDS.values())}|ubicación|asis)?"

# Each role's patterns, best first, for the header's words run together. An earlier role claims a header first.
# An accented letter may be absent: Socrata's field names, and files saved in the wrong encoding, lose them.
PATTERNS = {
    "onset": (
        rf"{_WHEN}?(inicio|ini)(primeros)?(síntomas?|sint|sin)|fis|{_WHEN}síntomas",
        rf"{_WHEN}?(symptoms?|illness)?onset(symptoms?)?{_WHEN}?|symptoms?(start)?date|referencedate|{_WHEN}inicio",
    ),
    "report": (
        rf"{_WHEN}(reporte|cargue|publicación)web|fechahoycasos",
        rf"{_WHEN}?(reporte?|reported|reporting|rep|publicación|informe){_WHEN}|{_WHEN}(reporte?|reported|rep)",
        rf"report|reporte|reported(on|at)?|{_WHEN}(publicación|informe|registro|cargue|reporting)",
    ),
    "diagnosis": (
        rf"{_WHEN}(diagnóstico|diagnosis|dx)|diagnosis{_WHEN}",
        rf"{_WHEN}(confirmación|confirmation|confirmed|resultado)|(confirmation|result){_WHEN}",
    ),
    "notification": (
        rf"{_WHEN}not(ificación|ification|ificacao|ified|if)?|notification{_WHEN}|notificación|notifiedon",
    ),
    "death_date": (rf"{_WHEN}(muerte|defunción|fallecimiento|deceso|def|death|died|obito)|death{_WHEN}",),
    "outcome_date": (rf"{_WHEN}(outcome|desenlace|egreso|evolucao)|outcome{_WHEN}",),
    "adjustment": (rf"{_WHEN}(aju|ajuste|adjustment|descarte|discard(ed)?)|(adjustment|discard){_WHEN}",),
    "admission_date": (
        rf"{_WHEN}((hospital)?admission|hospitali[sz]ation|hospitalización|hosp?|internación|internacao"
        rf"|ingresohospital(ario)?)|((hospital)?admission|hospitali[sz]ation){_WHEN}",
    ),
    "as_of": (rf"{_WHEN}?(as|asof|vintage){_WHEN}?",),  # "of" is a small word, which headers lose
    "week_start": (
        rf"(epi|iso|mmwr)?week(start|starting|beginning|commencing){_WHEN}?|start(epi)?week"
        rf"|{_WHEN}?inicio(semana|se)(epidemiológica)?|semanainicio",
    ),
    "date": (
        rf"fechas?|dates?|(epi)?weekend(ing)?{_WHEN}?|{_WHEN}?fin(al)?semana(epidemiológica)?",
        r"día|day|datetime|timestamp|time|ds|fechacorte",
    ),
    "week": (
        rf"(epi|iso|mmwr|epidemiological|año|n|no|nro|num|número)?(year)?{_WEEK}(number|num|no)?",
        rf"(onset|reference){_WEEK}|{_WEEK}(onset|(inicio)?síntomas)",
    ),
    "report_week": (
        rf"(report|reporting|notification){_WEEK}|{_WEEK}(reporte?|not|notificación|notification)",
    ),
    "month": (r"month|mes",),
    "year": (r"(epi|iso|mmwr)?(year|yr)|(año|anio)(epi|epidemiológico)?",),
    "delay": (r"(reporting)?(delay|lag)(days|weeks)?|(días|semanas)?(retraso|rezago)(días|semanas)?",),
    "locality": (rf"(nombre|nom)?(localidad|locality){_WHOSE}",),
    "municipality": (
        rf"(cod|código|code|id)(divipola|dane)?(municipio|mpio|mun|ciudad){_WHOSE}|ciudadmunicipio|municipalitycode",
        rf"(cod|código|code)?divipola(code)?|(cod|código)dane|{_CODE}(municipio|municipality|mpio){_WHOSE}|dpmp",
    ),
    "department": (
        rf"(nombre|nom|n)?(departamento|department|depto|dpto|dep)(distrito|nom|nombre|name|limp)?{_WHOSE}|dpnom",
        rf"{_CODE}(departamento|department|depto|dpto|dep)(code)?{_WHOSE}",
    ),
    "region": (
        rf"(nombre)?(residencia|residence|res|r)?(región|province|provincia|provincestate|state|location|lugar|place"
        rf"|territorio|entidad|uf|bundesland)(name|nombre|code|iso)?{_WHOSE}",
        rf"(area|areaname|zona|comuna|district|distrito|county|geovalue|jurisdiction|entity){_WHOSE}",
    ),
    "city": (rf"(nombre|nom|n)?(ciudad|city|municipio|mpio|mun|ciudadmunicipio)(nom|nombre)?{_WHOSE}",),
    "country": (
        r"countrycode|iso[23]|isocode",
        r"country(region|name|areaterritory)?|countries(andterritories)?|país",
    ),
    "event": (
        r"(cod|código|code)(eve|evento|event)|(event|disease)code|idagravo",
        r"(nombre|nom)?(eve|evento|event|enfermedad|disease|agravo|doenca|padecimiento|healthtopic|krankheit|maladie)"
        r"(nombre|name)?",
    ),
    "status": (
        r"estado(actual|final|paciente)?|(vital|final|patient)?(status|outcome)1?|desenlace|condiciónfinal"
        r"|atención|ubicación(caso)?|recuperado|estatus|evolución|evolucao",
        r"fallecid[oa]|falleció|muerto|died|dead|death(yn)?|obito|.*dischargeddeceased",
    ),
    "admitted": (r"hospitalizad[oa]|admitted|internad[oa]|hospyn",),
    "classification": (
        r"(case|final|epi)?(clasificación|classification|classificacao)(final|resumen|caso|actual)*|classifin|tipodx"
        r"|(case|current|confirmation)(status|class|definition|def)|(estado|estatus|definición)(final)?caso",
    ),
    "origin": (r"(fuente)?(tipo)?contagio|tipo(caso)?|origin|origen|(case|transmission)?type|isimported",),
    "person": (r"numide",),
    "id_type": (r"tipide|tipo(documento|identificación)",),
    "id": (
        r"(id|no|nro|n|número|código)(evento)?caso|caso|(case|patient|person|record|row)(id|no|number)"
        r"|id(paciente|persona|registro)?|consecutiv[eo]?|(no|nro|número)?(documento|cédula|identificación)"
        r"|uuid|(unique|visual)id|epid(number|no)?|identifi(er|ant|cador)|fall(id|nr|nummer)|(case|patient)(code|ref)"
        r"|(cod|código)paciente|folio|(no|nro|num|número)(folio|ficha|expediente|registro|notificacao)",
    ),
    "age_group": (
        r"(age|edad)(group|grp|cat|category|from|band|range|desde)|(grupo|rango|grupos)(edad|etario|quinquenal)"
        r"(desc)?|quinquenio|faixaetaria",
    ),
    "age_unit": (
        r"unimed|unidad(medida)?edad|unidadmedida|(tipo|tp)(edad|idade)|age(units?|type)|edadañosmeses",
    ),
    "age": (r"(edad|age|idade)(años|anos|years|yrs|simple|declarada|paciente|cumplida|atonset)?",),
    "sex": (r"(cs)?sexo?|gender|género",),
    "imported": (rf"{_NEW}?(casos)?(imported|importados?)(cases)?",),
    "local": (r"(casos)?(local|locales|autóctonos)(cases)?",),
    "cumulative_cases": (
        rf"(total)?({SO_FAR}{_CASES_IN_FULL}|{_CASES_IN_FULL}{SO_FAR})",
        rf"(total)?{SO_FAR}(count)?",
    ),
    "cumulative_deaths": (rf"(total)?({SO_FAR}{_DEATHS}|{_DEATHS}{SO_FAR})",),
    "cases": (
        rf"{_HOW_MANY}({_NEW}{_CASES_IN_FULL}|{_CASES_IN_FULL}{_NEW}(confirmados)?)|nuevos|newconfirm",
        rf"{_HOW_MANY}{_CASES_IN_FULL}(count|byonset|onset|report)?|confirm",
        rf"total{_CASES_IN_FULL}|{_CASES_IN_FULL}total(es)?|i|incidence|incidencia",
    ),
    "deaths": (
        rf"{_HOW_MANY}({_NEW}{_DEATHS}|{_DEATHS}{_NEW})",
        rf"{_HOW_MANY}{_DEATHS}(count)?|deathcount",
        rf"total{_DEATHS}|{_DEATHS}total(es)?",
    ),
    "admissions": (
        rf"{_HOW_MANY}{_NEW}?{_ADMISSIONS}{_NEW}?",
        rf"(total|{SO_FAR}){_ADMISSIONS}|{_ADMISSIONS}{SO_FAR}",
    ),
    "doses": (rf"{_HOW_MANY}{_NEW}?{_DOSES}{_NEW}?", rf"(total|{SO_FAR}){_DOSES}|{_DOSES}{SO_FAR}"),
    "recovered": (rf"(total)?{SO_FAR}?(recovered|recuperados){SO_FAR}?",),
    "capacity": (
        rf"{_BEDS}(capacity|capacidad|asignadas|habilitadas|instaladas?|totales){_BEDS}{_DISEASE}",
        rf"(?!total$)(total{_BEDS}|{_BEDS}total){_DISEASE}(reportadas.*)?|capacidad(total|instalada)",
        rf"{_BEDS}(disponibles|available|libres|free){_BEDS}{_DISEASE}|camas|beds",
    ),
    "occupied": (
        rf"{_BEDS}(ocupad[oa]s|occupied|use|uso){_BEDS}{_DISEASE}",
        rf"{_DISEASE}(total(?=hospitali[sz][ae]d|pa))?(pacientes|patients)?"
        rf"({_ICU}|ward|hospitalizados|hospitali[sz]ed|hosp|hospital)(patients|beds)?{_DISEASE}",
        rf"{_BEDS}(occupancy|ocupación){_BEDS}{_DISEASE}",
    ),
    "population": (r"(total)?(population|población|habitantes|pop|personas)(total)?([0-9]{4})?|ambossexos",),
    "count": (
        rf"{_NEW}?counts?|n|frecuencia|freq|frequency|cantidad|conteo|value|valor",
        r"(grand)?total(general)?",
    ),
}
