rule gather_survey:
    """Class all events with a precursor test, and count the detections."""
    input:
        events=lambda w: [study.source_file(each) for each in study.ids("precursor")],
        tests=lambda w: expand("<results>/events/{id}/precursor.nc", id=study.ids("precursor")),
        plates=plates_file,
    output:
        "<results>/survey.nc",
    log:
        "<logs>/gather_survey.log",
    conda:
        "../../envs/telesource.yaml"
    params:
        code=study.code("gather_survey"),
    script:
        "../../scripts/gather_survey.py"
