rule invert_moment_rate:
    """Invert one event's source spectra for its source time function."""
    input:
        event=study.source_event,
        precursor="<results>/events/{id}/precursor.nc",
        bodywave=lambda w: study.optional(w, "bodywave", "bodywave.nc"),
    output:
        "<results>/events/{id}/moment_rate.nc",
    log:
        "<logs>/invert_moment_rate/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("moment_rate"),
        code=study.code("invert_moment_rate"),
    script:
        "../../scripts/invert_moment_rate.py"
