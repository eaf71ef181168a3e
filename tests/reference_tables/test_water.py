from soillab.reference_tables import water
from tests.transforms.formula_cases import T, worst


def test_water():
    assert worst("water", water.density(T), "density_g_cm3") < 5e-5
    assert worst("water", water.viscosity(T), "viscosity_poise", relative=True) < 0.005
