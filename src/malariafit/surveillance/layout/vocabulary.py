"""Words in column names that bear on more than one kind of column. All are folded."""

CASES = {"cases", "case", "cas", "casos", "caso"}
RATES = {
    *("incidence", "incidencia", "prevalence", "percent"),
    *("rate", "rates", "taux", "tasa", "taxa"),
    *("1000", "000", "100000", "capita"),  # per so many people
}
IDENTIFIERS = {"id", "uid", "code", "codigo", "periodid", "periodcode", "organisationunitid", "organisationunitcode"}
# Whole names, of the column that says what each row of a long export counts.
INDICATORS = {"data", "dataelement", "data element", "dataname", "indicator", "indicatorcode"}
STRATA = {
    *("age", "ageband", "agegroup", "ages", "edad", "idade", "sex", "gender", "sexe", "sexo", "species", "espece"),
    *("especie", "categoryoptioncombo", "catoptcombo"),
}
