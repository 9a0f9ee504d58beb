rule invert_tensor:
    """Invert for the moment tensor band by band, and judge its trace against model error."""
    input:
        event=study.source_event,
        records="<results>/events/{id}/cleaned_long.nc",
        paths="<results>/events/{id}/paths.nc",
        modes="<results>/earth/modes.nc",
        bodywave=lambda w: study.optional(w, "bodywave", "bodywave.nc"),
    output:
        "<results>/events/{id}/tensor.nc",
    log:
        "<logs>/invert_tensor/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("tensor"),
        code=study.code("invert_tensor"),
    script:
        "../../scripts/invert_tensor.py"


rule run_experiments:
    """Run the bias experiments on a ring of stations, and the observability experiments."""
    input:
        modes="<results>/earth/modes.nc",
        travel_times="<results>/earth/travel_times.nc",
    output:
        "<results>/experiments.nc",
    log:
        "<logs>/run_experiments.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("experiments") or {},
        code=study.code("run_experiments"),
    script:
        "../../scripts/run_experiments.py"
