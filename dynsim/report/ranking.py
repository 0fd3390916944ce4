"""Which way a summary key is ranked, in a sweep's report and on an optimisation's front."""

MORE_IS_BETTER = (
    *("heat_delivered_MWh", "electricity_exported_MWh", "solar_heat_MWh", "solar_fraction", "solar_yield_kWh_per_m2"),
    "collector_yield_kWh_per_m2",
    *("energy_efficiency", "exergy_efficiency", "co2_saved_fraction", "npv_EUR", "irr", "owner_npv_EUR", "owner_irr"),
)
