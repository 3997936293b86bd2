"""The publishers' own files give the values that stand in them."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest

from engine.calibration.svensson import Svensson
from pipelines.readers.publishers import Hints, read_download
from pipelines.readers.source import Source

BUND = "BBSIS.D.I.ZST.{}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
BUND_10Y = "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R10XX.R.A.A._Z._Z.A"
CURVE = "spot.1 spot.10 spot.20 ufr llp convergence alpha cra va alpha_with_va spot_with_va.10"


def on_days(series, days, *values):
    return [(series, day, value) for day, value in zip(days.split(), values, strict=True)]


def on_day(day, pattern, names, *values):
    return [(pattern.format(name), day, value) for name, value in zip(names.split(), values, strict=True)]


def eiopa(day, workbook, names, *values):
    return {
        f"eiopa/EIOPA_RFR_{day.replace('-', '')}_{workbook}.xlsx": on_day(day, "EIOPA.EUR.{}", names, *values)
    }


def keyed(folder, key, days, *values):
    return {f"{folder}/{key}.csv": on_days(key, days, *values)}


def svensson(name, *values):
    return keyed("bundesbank", BUND.format(name), "1997-08-07 2020-12-30 2025-06-06", *values)


def hmd(file, series, *values):
    return {
        f"hmd/{file}_1x1.txt": on_day("2015-12-31", f"HMD.{series}.{{}}.65", "female male total", *values)
    }


# fmt: off
SPOT_VALUES = {
    **eiopa("2015-12-31", "Term_Structures", CURVE,
            -0.00157, 0.00921, 0.01527, 0.042, 20, 40, 0.125837, 0.001, 0.0022, 0.123027, 0.01141),
    **eiopa("2020-12-31", "Term_Structures", CURVE,
            -0.00623, -0.00367, -0.00093, 0.0375, 20, 40, 0.136588, 0.001, 0.0007, 0.136091, -0.00297),
    **eiopa("2022-12-31", "Term_Structures", CURVE,
            0.03176, 0.03092, 0.02765, 0.0345, 20, 40, 0.120275, 0.001, 0.0019, 0.117071, 0.03282),
    **eiopa("2025-12-31", "Term_Structures", CURVE,
            0.02076, 0.02863, 0.03209, 0.033, 20, 40, 0.073632, 0.001, 0.0014, 0.0873, 0.03003),
    **eiopa("2026-06-30", "Term_Structures", CURVE,
            0.02592, 0.0285, 0.03098, 0.033, 20, 40, 0.073103, 0.001, 0.0014, 0.05, 0.0299),
    **eiopa("2020-12-31", "Qb_SW", "qb.1 qb.10 qb.20", -1.65673952, 0.7188782436, 1.67040103),
    **eiopa("2022-12-31", "Qb_SW", "qb.1 qb.10 qb.20", 10.41035573, 5.078942228, 0.7701037616),
    **eiopa("2025-12-31", "Qb_SW", "qb.1 qb.10 qb.20", -0.08092804959, -10.73840155, -0.09517437974),
    **eiopa("2026-06-30", "Qb_SW", "qb.1 qb.10 qb.20", 2.071496921, -88.77441954, 1.37863794),
    "eiopa/EIOPA_RFR_20251231_PD_CoD.xlsx": on_day(
        "2025-12-31", "EIOPA.EUR.financial.{}",
        "default_probability.step_3.1 default_probability.step_3.10 fundamental_spread.step_3.10",
        0.0015, pytest.approx(0.025304, abs=5e-7), 0.011),
    "eiopa/EIOPA_RFR_20251231_VA_portfolios.xlsx": [
        *on_day("2025-12-31", "EIOPA.{}.VA_National_Weights.Central_Govts", "DE AT", 0.174, 0.173),
        *on_day("2025-12-31", "EIOPA.{}.VA_National_Weights.Other_assets", "DE AT", 0.362, 0.336)],
    "eiopa/Curves_no_VA.csv": on_day("2023-03-31", "EIOPA.EUR.spot.{}", "1 10 150", 0.03472, 0.0285, 0.03278),
    "eiopa/Param_no_VA.csv": on_day(
        "2023-03-31", "EIOPA.EUR.{}", "ufr alpha qb.1", 0.0345, 0.117567, -1.792554734),
    **svensson("B0", 0.07351, 0.0015429, 0.0097167),
    **svensson("B1", -0.04332, -0.0102398, 0.009468),
    **svensson("B2", -0.01015, -0.0144649, 0.0041144),
    **svensson("B3", -0.00848, 0.0061031, 0.0669678),
    **svensson("T1", 2.458, 3.76681, 0.67508),
    **svensson("T2", 1.548, 0.6737, 13.44612),
    **keyed("bundesbank", BUND_10Y, "1997-08-07 2020-12-30 2022-02-16", 0.0595, -0.0057, 0.0026),
    "ecb/ECB Data Portal_20260706200507.csv": on_day(
        "2026-05-31", "IRS.M.{}.L.L40.CI.0000.EUR.N.Z", "DE FR IT NL ES",
        0.0305, 0.0374, 0.0384, 0.0317, 0.0349),
    "ecb/ECB Data Portal_Euribor_3M.csv": on_days(
        "FM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA", "1994-01-31 2020-12-31 2025-02-28",
        0.0691, -0.005381, 0.025249),
    "ecb/eur_sr_30y.csv": on_days(
        "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_30Y", "2004-09-06 2010-11-22 2017-02-09",
        0.0498868, 0.0334167, 0.01228092),
    **keyed("fred", "IRLTLT01DEM156N", "1956-05-01 2020-12-01 2026-01-01", 0.064, -0.006185, 0.028066666667),
    **keyed("fred", "IRLTLT01FRM156N", "1960-01-01 2020-12-01 2025-01-01", 0.0582, -0.0034, 0.0332),
    **keyed("fred", "BAMLC0A1CAAA", "1996-12-31 2008-12-15 2026-03-12", 0.003, 0.0385, 0.0045),
    **keyed("fred", "BAMLC0A4CBBB", "1996-12-31 2008-12-15 2026-03-12", 0.0083, 0.0802, 0.0112),
    **keyed("fred", "AAA", "1990-01-01 2020-12-01 2026-03-01", 0.0899, 0.0226, 0.0548),
    **keyed("fred", "BAA", "1990-01-01 2020-12-01 2026-03-01", 0.0994, 0.0316, 0.0604),
    **keyed("fred", "QDEN628BIS", "1970-01-01 1995-01-01 2020-01-01", 37.6187, 104.76, 155.9),
    **keyed("yahoo", "^GDAXI", "1987-12-30 2019-12-30 2022-10-10", 1005.190002, 13249.009766, 12272.94043),
    **keyed("yahoo", "^STOXX50E", "2007-03-30 2019-12-30 2022-10-10", 4181.029785, 3748.469971, 3356.879883),
    **keyed("yahoo", "^FCHI", "1990-03-01 2005-01-27 2019-09-30", 1832, 3891.399902, 5677.790039),
    **keyed("yahoo", "^GDAXI_yfinance", "1987-12-30 2019-12-30 2026-02-23",
            1005.1900024, 13249.009765625, 24991.970703125),
    **keyed("metastock", "^AEX", "2002-01-02 2010-02-17 2018-05-04", 497.529999, 323.130005, 555.700012),
    **keyed("stooq", "^dax_d", "1959-09-28 1999-12-30 2013-01-22", 371.93, 6958.14, 7696.21),
    "investing/DAX Historical Data.csv": on_days(
        "DAX", "2015-01-02 2017-12-27 2020-12-30", 9764.73, 13070.02, 13718.78),
    **hmd("DEUTNP.Deaths", "Germany.deaths", 4108.45, 7405.33, 11513.78),
    **hmd("DEUTNP.Mx", "Germany.m", 0.008065, 0.015582, 0.011693),
    **hmd("DEUTNP.Exposures", "Germany.exposures", 509433.37, 475261.04, 984694.40),
    **hmd("DEUTW.Deaths", "West_Germany.deaths", 3414.42, 5826.26, 9240.68),
    **hmd("DEUTW.Mx", "West_Germany.m", 0.008298, 0.015172, 0.011616),
    **hmd("ESP.Mx", "Spain.m", 0.004879, 0.012327, 0.008454),
    **hmd("ESP.Exposures", "Spain.exposures", 245535.49, 226568.48, 472103.97),
    "dav/Germany_Endowments_DAV2008T.csv": on_day(
        "2008-12-31", "DAV.2008T.first_order_aggregate.{}", "male.40 female.40 male.0 female.0",
        0.001301, 0.000872, 0.006113, 0.005088),
    "dav/Germany_Annuities_DAV2004R.csv": on_day(
        "1999-12-31", "DAV.2004R.first_order_aggregate.{}.65", "male female", 0.008886, 0.00483),
    "dav/Germany_Annuities_DAV2004R_Trends.csv": on_day(
        "1999-12-31", "DAV.2004R.first_order_trend.{}.65", "male female", 0.02591357, 0.02494674),
    "dav/Germany_Annuities_DAV2004R_Select.csv": on_day(
        "1999-12-31", "DAV.2004R.selection.{}.1", "male female", 0.670538, 0.712823),
    "destatis/Sterbetafel2022-2024.csv": on_day(
        "2024-12-31", "Destatis.12621-0001.{}.65", "q.male q.female e.male e.female",
        0.01543007, 0.00829459, 17.71, 20.91),
}
# fmt: on


@cache
def read(path):
    hints = Hints(day=date(2023, 3, 31) if path.name.endswith("no_VA.csv") else None)
    return read_download(Source.read(path), hints).observations


@pytest.mark.parametrize("file", SPOT_VALUES)
def test_spot_values(shared_data, file):
    rows = read(shared_data / file)
    for series, day, value in SPOT_VALUES[file]:
        found = rows.filter(series=series, date=date.fromisoformat(day))["value"].item()
        assert found == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), series


def test_svenssons_parameters_give_the_published_ten_year_rate_on_every_day(shared_data):
    keys = [*map(BUND.format, ("B0", "B1", "B2", "B3", "T1", "T2")), BUND_10Y]
    rows = pl.concat(read(shared_data / "bundesbank" / f"{key}.csv") for key in keys)
    days = rows.pivot("series", index="date", values="value").drop_nulls().select(keys).rows()
    names = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
    gaps = [
        Svensson(**dict(zip(names, day, strict=False))).spot_rates(np.array(10.0)) - day[-1] for day in days
    ]
    assert len(gaps) == 6222
    assert np.abs(gaps).max() < 0.56e-4  # the published rate has two decimals


@pytest.mark.parametrize(
    "file",
    [
        f"bundesbank/{BUND.format('T1')}.csv",
        "ecb/ECB Data Portal_Euribor_3M.csv",
        "fred/AAA.csv",
        "hmd/DEUTNP.Mx_1x1.txt",
        "dav/Germany_Endowments_DAV2008T.csv",
        "destatis/Sterbetafel2022-2024.csv",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_another_name_encoding_and_line_ending_change_nothing(shared_data, file, encoding):
    text = (shared_data / file).read_text("utf-8-sig").replace("\n", "\r\n")
    other = read_download(Source.of("download.xlsx", text.encode(encoding)), Hints())
    assert other.observations.equals(read(shared_data / file))


def test_deaths_that_have_lost_title_and_name_are_known_by_their_shape(shared_data):
    source = Source.of("x.txt", (shared_data / "hmd/DEUTNP.Deaths_1x1.txt").read_bytes())
    named = read_download(source, Hints(series="Germany")).observations
    assert named.equals(read(shared_data / "hmd/DEUTNP.Deaths_1x1.txt"))
