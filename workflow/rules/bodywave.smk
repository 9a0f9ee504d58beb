rule invert_body_waves:
    """Find an event's centroid depth, tensor and subevents from its P and SH waves."""
    input:
        event="<results>/events/{id}/event.json",
        records="<results>/events/{id}/records_body.nc",
        travel_times="<results>/earth/travel_times.nc",
        crust=lambda w: [] if study.config.bodywave.choices(w.id).structure else crust_file,
        plates=lambda w: plates_file if study.maps_plates() else [],
        location=lambda w: study.optional(w, "location", "location.nc"),
    output:
        "<results>/events/{id}/bodywave.nc",
    log:
        "<logs>/invert_body_waves/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=lambda w: study.config.bodywave.for_event(w.id),
        code=study.code("invert_body_waves"),
    script:
        "../../scripts/invert_body_waves.py"


rule export_body_waves:
    """Write the body-wave solution as QuakeML and as CMTSOLUTION."""
    input:
        event="<results>/events/{id}/event.json",
        result="<results>/events/{id}/bodywave.nc",
    output:
        quakeml="<results>/events/{id}/bodywave.quakeml",
        cmtsolution="<results>/events/{id}/CMTSOLUTION",
    log:
        "<logs>/export_body_waves/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        code=study.code("export_body_waves"),
    script:
        "../../scripts/export_body_waves.py"


rule simulate_outer_rise:
    """Write simulated P and SH records of a rupture in subevents as an archive folder."""
    input:
        event="<results>/events/{id}/event.json",
        travel_times="<results>/earth/travel_times.nc",
    output:
        directory("<results>/scenarios/outer_rise/{id}"),
    log:
        "<logs>/simulate_outer_rise/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.scenario,
        code=study.code("simulate_outer_rise"),
    script:
        "../../scripts/simulate_outer_rise.py"
