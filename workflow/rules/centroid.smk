rule invert_centroid:
    """Find one event's centroid and tensor, and choose the solution for its other analyses."""
    input:
        event="<results>/events/{id}/event.json",
        records=study.centroid_records,
        cmt_catalog="<results>/events/{id}/nearby_cmt.nc",
        modes="<results>/earth/modes.nc",
        path_model="<results>/earth/path_model.nc" if corrections.enabled else [],
        crust=crust_file,
        bodywave=lambda w: study.optional(w, "bodywave", "bodywave.nc"),
    output:
        result="<results>/events/{id}/centroid.nc",
        quakeml="<results>/events/{id}/centroid.quakeml",
        cmtsolution="<results>/events/{id}/centroid.cmtsolution",
        source="<results>/events/{id}/source.json",
    log:
        "<logs>/invert_centroid/{id}.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        settings=study.settings("centroid"),
        prepare=lambda w: study.config.prepare.for_band("long", w.id),
        asked=lambda w: "centroid" in study.analyses(w.id),
        needed=lambda w: study.may_rest_on_centroid(w.id),
        code=study.code("invert_centroid"),
    script:
        "../../scripts/invert_centroid.py"
