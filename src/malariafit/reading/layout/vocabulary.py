"""Words in column names that matter to more than one kind of column. All are folded."""

CASES = {"cases", "case", "cas", "casos", "caso"}
RATES = {
    *("incidence", "incidencia", "prevalence", "percent"),
    *("rate", "rates", "taux", "tasa", "taxa"),
    *("1000", "000", "100000", "capita"),  # per so many people
}
PLACE_CODES = {"organisationunitid", "organisationunitcode", "pcode", "geocode", "ubigeo", "ibge", "divipola", "fips"}
IDENTIFIERS = {"id", "uid", "code", "codigo", "periodid", "periodcode", *PLACE_CODES}
# Whole names, of the column that says what each row of a long export counts.
INDICATORS = {
    *("data", "dataelement", "data element", "dataname", "data name", "data element name", "dx"),
    *("indicator", "indicatorcode", "indicator name", "indicateur", "indicador"),
}
STRATA = {
    *("age", "ageband", "agegroup", "ages", "edad", "idade", "sex", "gender", "sexe", "sexo", "species", "espece"),
    *("especie", "categoryoptioncombo", "catoptcombo"),
}
