import pandas as pd
import pytest

from synthetic import ZONE, load_rows

CONFIGURATION = f"[defaults]\ntimezone = '{ZONE}'\n[series.x]\n[series.total]\nsum_of = ['x']"
EVERYTHING = "select series, time, load, provisional, summed from load order by 1, 2"


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_an_export_of_load_comes_back_without_its_sums_and_with_its_estimates_as_such(product, spare, suffix):
    product.apply(CONFIGURATION)
    product.ingest("load", load_rows("2024-03-01", "2024-03-03"))
    product.ingest("load", load_rows("2024-03-03", "2024-03-04"), "--provisional")
    product.run("features")
    product.run("export", "load", "-o", path := product.folder / f"load.{suffix}")

    spare.run("db", "upgrade")
    spare.apply(CONFIGURATION)
    assert "import it again with --provisional" in " ".join(spare.attempt("ingest", "load", path).output.split())
    spare.run("ingest", "load", path, "--provisional")
    spare.run("features")
    pd.testing.assert_frame_equal(spare.sql(EVERYTHING), product.sql(EVERYTHING))
