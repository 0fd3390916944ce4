"""Prints the expected values of test_finance.py. Needs NREL's PySAM (nrel-pysam), which the tests do not.

SAM's commercial model is given a system whose yearly output is the heat, and whose bill savings are the reference's
cost. All else that it offers (property tax, insurance, credits, state tax) is switched off.
"""

import PySAM
from PySAM import Cashloan, Utilityrate5

YEARS, KWH = 20, 2e6
CASE = "CustomGenerationProfileCommercial"
# Cashloan will not start without the tables of a bill, although the savings are given below.
bill = Utilityrate5.default(CASE)
for name, value in {"gen": [1.0] * 8760, "load": [1.0] * 8760, "degradation": [0], "analysis_period": YEARS}.items():
    bill.value(name, value)
bill.value("system_use_lifetime_output", 0)
bill.execute()
model = Cashloan.from_existing(bill, CASE)
inputs = {
    "analysis_period": YEARS,
    "inflation_rate": 0,
    "real_discount_rate": 8,
    "debt_fraction": 60,
    "loan_rate": 5,
    "loan_term": 12,
    "federal_tax_rate": [30],
    "state_tax_rate": [0],
    "property_tax_rate": 0,
    "insurance_rate": 0,
    "salvage_percentage": 5,
    "total_installed_cost": 1e6,
    "om_fixed": [20e3],
    "om_fixed_escal": 2,
    "om_capacity": [0],
    "om_production": [30],
    "om_production_escal": 3,
    "om_fuel_cost": [0],
    "depr_fed_type": 2,
    "depr_fed_sl_years": 10,
    "depr_sta_type": 0,
    "itc_fed_percent": [0],
    "ptc_fed_amount": [0],
    "ibi_fed_amount": 150e3,
    "ibi_fed_amount_tax_fed": 0,
    "ibi_fed_amount_tax_sta": 0,
    "ibi_fed_amount_deprbas_fed": 1,
    "system_capacity": 1000,
    "utility_bill_w_sys": [0] * (YEARS + 1),
    "gen": [KWH / 8760] * 8760,
    "degradation": [0],
    "system_use_lifetime_output": 0,
    "annual_energy_value": [0, *(200e3 * 1.03**year for year in range(YEARS))],
}
for name, value in inputs.items():
    model.value(name, value)
model.execute()
print("PySAM", PySAM.__version__)
print("npv", model.Outputs.npv)
print("lcoe_nom", model.Outputs.lcoe_nom)
print("cf_after_tax_cash_flow", [round(each) for each in model.Outputs.cf_after_tax_cash_flow])
