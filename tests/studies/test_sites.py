import pytest
from inputs.samples import LATITUDE, LONGITUDE, sky, table, write

from dynsim import DynsimWarning, InputError
from dynsim.studies.sites import read_sites


def test_many_files_read_on_several_cores_give_the_same_sites_warnings_and_errors(tmp_path):
    days = sky(30, start="2018-06-01", rows=48)
    paths = [write(tmp_path, table(days.assign(temperature=20 - site)), f"{site}.csv") for site in range(21)]
    sources = [f"{path}#latitude={LATITUDE}#longitude={LONGITUDE}" for path in paths]
    with pytest.warns(DynsimWarning, match="20.csv: every temperature"):
        together = read_sites(sources, 2)
    assert [site.facts["mean_temperature_degC"] for site in together.values()] == list(range(20, -1, -1))
    assert list(read_sites(sources[:-1], 1).items()) == list(together.items())[:-1]
    with pytest.raises(InputError, match=r"3.csv: the file does not say where(?s:.*)missing.csv: there is no such"):
        read_sites([*sources[:-1], paths[3], tmp_path / "missing.csv"], 2)
