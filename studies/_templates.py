"""Write PyRates YAML of each study's model, from studies/mixtures, and of the library's models."""

import argparse
from dataclasses import replace
from pathlib import Path

import fit_quality
import interneurons
import kuramoto_heterogeneity
import pyramidal_cells
import rational_densities
from _cortex import layers
from _study import FOLDER

import lmmf_bif as lb

MIXTURES = FOLDER / "mixtures"
# For each study of sampled frequencies: its mixture's file, and what was sampled.
SAMPLED = {
    fit_quality: ("two_modes", "two Gaussians"),
    rational_densities: ("g16", "Skardal's density with n = 16"),
    kuramoto_heterogeneity: ("four_modes", "four Gaussians"),
}
CORTICAL = {interneurons: "pv", pyramidal_cells: "pyramidal"}


def sampled_fits() -> dict[Path, lb.Mixture]:
    source = "Lorentzian fit by lmmf-bif to 5000 draws from {}."
    return {
        MIXTURES / f"{name}.json": replace(study.fitted().mixture, source=source.format(density))
        for study, (name, density) in SAMPLED.items()
    }


def cortical_fits(tables: Path) -> dict[Path, lb.Mixture]:
    return {x.file: x.mixture for kind in CORTICAL.values() for x in layers(kind, tables)}


def models() -> dict[str, lb.Model]:
    # From files, as the last digits of a fit vary between machines.
    found = {
        study.__name__: study.model(lb.Mixture.load(MIXTURES / f"{name}.json"))
        for study, (name, _) in SAMPLED.items()
    }
    found["rational_densities_skardal"] = rational_densities.model(lb.Mixture.skardal(16))
    for study, kind in CORTICAL.items():
        for layer in layers(kind, None):
            found[layer.file.stem.replace(kind, study.__name__)] = study.model(layer.mixture)
    library = sorted(Path(lb.__file__).parent.rglob("*.toml"))
    return found | {f"library/{file.stem}": lb.Circuit.load(file.stem) for file in library}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = FOLDER.parent / "model_templates"
    parser.add_argument("-o", "--output", type=Path, default=default, metavar="DIR")
    purpose = "first fit all of studies/mixtures again, with the Allen tables in this folder"
    parser.add_argument("--refit", type=Path, metavar="DIR", help=purpose)
    options = parser.parse_args(arguments)
    if options.refit:
        for file, mixture in (sampled_fits() | cortical_fits(options.refit)).items():
            mixture.save(file)
    for name, model in models().items():
        print(f"Wrote {lb.export(model, options.output / name, overwrite=True)}")


if __name__ == "__main__":
    main()
