"""Labels that reach the report with the results, listed so that `pybabel extract` finds them."""


def N_(message: str) -> str:  # gettext's name for marking a message without translating it
    return message


TERMS = (
    # Plans and scenarios.
    N_("Business as usual"),
    N_("Business as usual, with insecticides in rotation"),
    N_("No campaigns"),
    N_("No campaigns or routine ITNs"),
    N_("Routine ITNs only"),
    N_("Not fitted: business as usual"),
    N_("business as usual"),
    N_("budget"),
    N_("full need"),
    # Interventions and products.
    N_("ITNs"),
    N_("IRS"),
    N_("SMC"),
    N_("Vaccine"),
    N_("Case management"),
    N_("treatment"),
    N_("pyrethroid ITNs"),
    N_("PBO ITNs"),
    N_("chlorfenapyr ITNs"),
    N_("pyriproxyfen ITNs"),
    N_("IRS with Actellic"),
    N_("IRS with SumiShield"),
    N_("IRS with Fludora Fusion"),
    N_("IRS with bendiocarb"),
    N_("R21 vaccine"),
    N_("RTS,S vaccine"),
    # Commodities, and their units.
    N_("ACTs"),
    N_("RDTs"),
    N_("consultations"),
    N_("community health workers"),
    N_("nets"),
    N_("people in sprayed houses"),
    N_("courses of seasonal drugs"),
    N_("courses of vaccine"),
    N_("doses"),
    N_("courses"),
    N_("tests"),
    N_("episodes treated"),
    N_("more episodes treated"),
    N_("people newly reached, for a year"),
    # Countries with shipped estimates.
    N_("Uganda"),
    N_("Malawi"),
    N_("DR Congo"),
    # Ages, periods and states.
    N_("under 5"),
    N_("5 and over"),
    N_("day"),
    N_("week"),
    N_("fortnight"),
    N_("month"),
    N_("two months"),
    N_("quarter"),
    N_("half year"),
    N_("year"),
    N_("preview"),
    N_("not converged"),
    N_("contradicts a known level"),
    N_("seasonal naive"),
)
