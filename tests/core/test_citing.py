from pathlib import Path

import nephoscope as ns


def test_a_chain_lists_each_source_once_with_its_steps(cli):
    out = cli("describe", "cloud", "--cite").out
    assert out.count("GK-2A Cloud Amount Algorithm Theoretical Basis Document") == 1
    assert "cloud_fraction.disc, cloud_amount.solid_angle:" in out
    Path("mine.toml").write_text('[[step]]\nuse = "snow.ndsi"\n')
    assert "Hall, Riggs and Salomonson" in cli("describe", "mine.toml", "--cite").out
    assert "no source: regrid.mean" in cli("describe", "regrid.mean", "--cite").out
    assert cli("describe", "absent", "--cite").status == 2


def test_the_citation_file_is_of_this_version():
    text = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {ns.__version__}\n" in text
