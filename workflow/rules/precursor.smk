rule simulate_rupture:
    """Write the records of a simulated earthquake, fast or slow, as an archive."""
    input:
        event="<results>/events/{id}/event.json",
        modes="<results>/earth/modes.nc",
    output:
        directory("<results>/scenarios/rupture/{id}"),
    log:
        "<logs>/simulate_rupture/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.scenario,
        code=study.code("simulate_rupture"),
    script:
        "../../scripts/simulate_rupture.py"


rule measure_spectra:
    """Measure each station's source spectrum against its synthetic."""
    input:
        event=study.source_event,
        records="<results>/events/{id}/records_long.nc",
        paths="<results>/events/{id}/paths.nc",
        modes="<results>/earth/modes.nc",
    output:
        "<results>/events/{id}/spectra.nc",
    log:
        "<logs>/measure_spectra/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("spectra"),
        code=study.code("measure_spectra"),
    script:
        "../../scripts/measure_spectra.py"


rule judge_precursor:
    """Stack the spectra, fit them, test for a slow precursor, and audit that test."""
    input:
        event=study.source_event,
        spectra="<results>/events/{id}/spectra.nc",
        paths="<results>/events/{id}/paths.nc",
        modes="<results>/earth/modes.nc",
        location=lambda w: study.optional(w, "location", "location.nc"),
        bodywave=lambda w: study.optional(w, "bodywave", "bodywave.nc"),
    output:
        "<results>/events/{id}/precursor.nc",
    log:
        "<logs>/judge_precursor/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("precursor"),
        code=study.code("judge_precursor"),
    script:
        "../../scripts/judge_precursor.py"


rule judge_simulations:
    """Simulate one batch of transform earthquakes, and analyse them as real ones are."""
    input:
        modes="<results>/earth/modes.nc",
    output:
        "<results>/calibration/batch_{batch}.nc",
    log:
        "<logs>/judge_simulations/{batch}.log",
    wildcard_constraints:
        batch=r"\d+",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("calibration"),
        spectra=study.settings("spectra"),
        precursor=study.settings("precursor"),
        code=study.code("judge_simulations"),
    script:
        "../../scripts/judge_simulations.py"


rule count_errors:
    """Count the false alarms and detections of both precursor tests."""
    input:
        expand("<results>/calibration/batch_{batch}.nc", batch=range(study.config.calibration.batches)),
    output:
        "<results>/calibration.nc",
    log:
        "<logs>/count_errors.log",
    localrule: True
    conda:
        "../../envs/telesource.yaml"
    params:
        confidence=study.config.precursor.confidence,
        settings=study.settings("calibration"),
        code=study.code("count_errors"),
    script:
        "../../scripts/count_errors.py"
