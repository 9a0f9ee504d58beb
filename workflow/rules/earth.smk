corrections = study.config.corrections
uses_tomography = corrections.enabled and corrections.tomography
uses_phase_maps = corrections.enabled and corrections.phase_maps

# As inputs: each is a file, or nothing if it is switched off.
crust_file = "<results>/earth/crust.nc" if study.config.earth.crust else []
plates_file = "<results>/earth/plates.nc" if study.config.earth.plates else []

# Checksums fix what the data are. As params, these would rerun every event for a new mirror.
config["earth_data"] = study.config.earth_data
config["earth"] = study.settings("earth")


rule fetch_earth_data:
    """Find or download one model of the Earth, check it, and store it as NetCDF."""
    output:
        "<results>/earth/{model}.nc",
    log:
        "<logs>/fetch_earth_data/{model}.log",
    wildcard_constraints:
        model="crust|mantle|phase_maps|plates",
    localrule: True
    conda:
        "../../envs/telesource.yaml"
    resources:
        connections=1,
    params:
        code=study.code("fetch_earth_data"),
    script:
        "../../scripts/fetch_earth_data.py"


rule build_path_model:
    """Combine the models of the Earth with the modes' kernels, once for all events."""
    input:
        modes="<results>/earth/modes.nc",
        mantle="<results>/earth/mantle.nc" if uses_tomography else [],
        crust="<results>/earth/crust.nc" if uses_tomography else [],
        phase_maps="<results>/earth/phase_maps.nc" if uses_phase_maps else [],
    output:
        "<results>/earth/path_model.nc",
    log:
        "<logs>/build_path_model.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("corrections"),
        code=study.code("build_path_model"),
    script:
        "../../scripts/build_path_model.py"


rule correct_paths:
    """Average the structure along one event's paths, and look up the crust at its source."""
    input:
        event=study.source_event,
        records="<results>/events/{id}/records_long.nc",
        path_model="<results>/earth/path_model.nc" if corrections.enabled else [],
        crust=crust_file,
    output:
        "<results>/events/{id}/paths.nc",
    log:
        "<logs>/correct_paths/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        code=study.code("correct_paths"),
    script:
        "../../scripts/correct_paths.py"
