import re

import pandas as pd
import xarray as xr


def test_the_demo_finds_what_it_simulated_and_says_so(cli, tmp_path):
    outcome, out = cli("demo", "--out", "here"), tmp_path / "here"
    assert (outcome.status, "SIMULATED" in outcome.out) == (0, True)
    assert (outcome.out.splitlines()[1:], outcome.err) == (["Open here/report.html"], "")
    page = (out / "report.html").read_text(encoding="utf-8")
    scores = dict(re.findall(r"<tr><td>([^<]*)</td><td>([^<]*)</td></tr>", page))
    lines = {name: line for name, line in scores.items() if " false (" in line}
    found = {name: re.match(r"found ([\d.]+)%", line)[1] for name, line in lines.items()}
    del found["cloud_phase.spectral, ice"]
    assert {"cloud_mask.suh_lee", "fog.texture, fog", "fire.contextual", "flood.extent"} <= set(
        found
    )
    assert min(map(float, found.values())) > 80
    # These two take cumulus for their class, so their counts must add up to what the map shows.
    for name, chain, code in (("fog.texture, stratus", "fog", 2), ("fog.difference", "night", 4)):
        counts = re.search(r"found ([\d.]+)% of (\d+) .*?; (\d+) false", lines.pop(name))
        percent, simulated, false = map(float, counts.groups())
        (path,) = out.glob(f"*_{chain}.nc")
        shown = int((xr.load_dataset(path)["fog"] == code).sum())
        assert abs(percent / 100 * simulated + false - shown) <= 0.0005 * simulated
    assert max(map(float, re.findall(r"([\d.]+)% of the rest", "".join(lines.values())))) < 10
    assert len(list((out / "simulated-input").glob("gk2a_ami_le1b_ir112_ko020lc_*.nc"))) == 11
    assert {xr.load_dataset(path).attrs["simulated"] for path in out.glob("*.nc")} == {"true"}

    ranking = pd.read_csv(out / "comparison/comparison.csv")
    assert list(ranking["variant"]) == ["method 0", "method 1", "method 2"]
    # The accuracy that the GK-2A document asks for.
    assert ((ranking["bias"].abs() < 1) & (ranking["rmse"] < 3) & (ranking["r"] > 0.7)).all()

    assert "The data here is simulated" in page
    assert page.index("<iframe ") < page.index("<h2 ") < page.index(">Sea fog by day</h2>")
    assert "planted" not in page + outcome.out
    assert page.count("<img ") > 12
    links = re.findall(r'(?:src|href)="(?!data:|#)([^"]*)', page)
    assert len(links) > 20
    assert all((out / link).exists() for link in links)

    landfall = "08:00 KST on 16 April (23:00 UTC on 15 April)"
    assert f"reaches Gunsan airport at {landfall}" in page
    assert f"first finds it there at {landfall}" in page
    assert "nowcast.advection, bt_11" in scores
